// A table of text with a button that copies it as HTML, which a word processor pastes as a table.
function tableOf({ caption, rows, note }) {
  const table = document.createElement("table");
  table.createCaption().textContent = caption;
  const sections = [table.createTHead(), table.createTBody()];
  rows.forEach((cells, place) => {
    const row = sections[place ? 1 : 0].insertRow();
    cells.forEach((text, column) => {
      const cell = row.appendChild(document.createElement(place ? "td" : "th"));
      cell.textContent = text;
      cell.style.cssText = `text-align: ${column ? "right" : "left"}; padding: 4px 10px; border-bottom: 1px solid #858b9660`;
    });
  });
  table.style.borderCollapse = "collapse";
  const footnote = document.createElement("p");
  footnote.textContent = note;
  return [table, footnote];
}

export default function ({ data, parentElement }) {
  const [button, shown] = ["button", ".shown"].map((part) => parentElement.querySelector(`.rerand-table ${part}`));
  const parts = tableOf(data);
  shown.replaceChildren(...parts);
  button.textContent = "Copy table";
  button.onclick = () => {
    const fill = (event) => {
      event.preventDefault();
      event.clipboardData.setData("text/html", `<meta charset="utf-8">${parts.map((part) => part.outerHTML).join("")}`);
      event.clipboardData.setData("text/plain", data.rows.map((cells) => cells.join("\t")).join("\n"));
    };
    // Unlike navigator.clipboard, this also works where a class's server has no HTTPS.
    document.addEventListener("copy", fill);
    getSelection().selectAllChildren(shown);
    const copied = document.execCommand("copy");
    document.removeEventListener("copy", fill);
    if (copied) getSelection().removeAllRanges();
    button.textContent = copied ? "Copied: paste it into your document" : "Selected: copy it with your keyboard";
  };
}
