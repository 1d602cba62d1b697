// Draws a Plotly figure in place. Plotly.react keeps the element, so a live chart never blinks.

const NARROW = 440; // pixels; in less, panels go one above the other
const PANEL_HEIGHT = 240;
const PRINT = { width: 900, scale: 4, lineLength: 145, ink: "#1A1A1A", family: "Arial, Helvetica, sans-serif" };

function stacked(layout) {
  const count = layout.meta.panels;
  const gap = 0.3 / count;
  const share = (1 + gap) / count;
  const result = { ...layout, height: PANEL_HEIGHT * count + 60 };
  for (let place = 0; place < count; place++) {
    const suffix = place ? place + 1 : "";
    const top = 1 - place * share;
    const up = layout[`yaxis${suffix}`];
    result[`xaxis${suffix}`] = { ...layout[`xaxis${suffix}`], domain: [0, 1] };
    result[`yaxis${suffix}`] = { ...up, domain: [Math.max(0, top - share + gap), top] };
    if (up?.matches) result[`yaxis${suffix}`].showticklabels = true;
  }
  return result;
}

// A picture for paper: dark on white whatever the theme, of one width whatever the window, with its caption.
async function printable(plot) {
  const layout = plot.isStacked ? JSON.parse(plot.source.figure).layout : plot.layout;
  const page = { ...layout, font: { color: PRINT.ink, family: PRINT.family }, paper_bgcolor: "white" };
  const options = { format: "svg", width: PRINT.width, height: Math.max(layout.height, 380), imageDataOnly: true };
  const markup = await window.Plotly.toImage({ data: plot.data, layout: page }, options);
  const svg = new DOMParser().parseFromString(markup, "image/svg+xml").documentElement;
  const element = (tag, attributes) => {
    const made = svg.ownerDocument.createElementNS(svg.namespaceURI, tag);
    for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, value);
    return made;
  };
  const lines = plot.source.caption.match(new RegExp(`\\S.{0,${PRINT.lineLength}}(?=\\s|$)`, "g")) ?? [];
  const height = options.height + 16 * lines.length + 10;
  lines.forEach((line, place) => {
    const style = { fill: PRINT.ink, "font-family": PRINT.family, "font-size": 12 };
    svg.appendChild(element("text", { x: 10, y: options.height + 16 * (place + 1), ...style })).textContent = line;
  });
  svg.prepend(element("rect", { width: PRINT.width, height, fill: "white" }));
  svg.setAttribute("height", height);
  svg.setAttribute("viewBox", `0 0 ${PRINT.width} ${height}`);
  return new Blob([new XMLSerializer().serializeToString(svg)], { type: "image/svg+xml" });
}

async function rasterized(svg) {
  const image = Object.assign(new Image(), { src: URL.createObjectURL(svg) });
  await image.decode();
  const [width, height] = [PRINT.scale * image.width, PRINT.scale * image.height];
  const canvas = Object.assign(document.createElement("canvas"), { width, height });
  canvas.getContext("2d").drawImage(image, 0, 0, width, height);
  URL.revokeObjectURL(image.src);
  return new Promise((done) => canvas.toBlob(done));
}

async function save(plot, format) {
  const svg = await printable(plot);
  const href = URL.createObjectURL(format === "png" ? await rasterized(svg) : svg);
  Object.assign(document.createElement("a"), { href, download: `rerand-${plot.source.name}.${format}` }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

function saveButton(format) {
  const word = format.toUpperCase();
  const text = `<text x="15" y="12" font-size="12" text-anchor="middle" fill="#858B96">${word}</text>`;
  const svg = `<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 30 16" style="width: 30px">${text}</svg>`;
  return { name: format, title: `Save as ${word}`, icon: { svg }, click: (plot) => save(plot, format) };
}

const CONFIG = { displaylogo: false, modeBarButtons: [[saveButton("svg"), saveButton("png"), "resetScale2d"]] };

// The library is several megabytes, so it is fetched once, by the first chart that a visitor sees.
function loadPlotly(src) {
  if (window.Plotly || document.getElementById("rerand-plotly")) return;
  const script = Object.assign(document.createElement("script"), { id: "rerand-plotly", src });
  script.onload = () => document.querySelectorAll(".rerand-chart").forEach((plot) => plot.redraw?.());
  script.onerror = () => script.remove(); // the next chart tries again
  document.head.append(script);
}

export default function ({ data, parentElement }) {
  const plot = parentElement.querySelector(".rerand-chart");
  const figure = JSON.parse(data.figure);
  loadPlotly(data.plotlyAddress);
  plot.source = data;
  plot.setAttribute("aria-label", data.description);
  if (!plot.isStacked) plot.style.height = `${figure.layout.height}px`;

  const draw = () => {
    const width = plot.clientWidth;
    if (!window.Plotly || !width) return;
    const { color, fontFamily } = getComputedStyle(plot);
    const picture = [width, color, data.figure].join();
    if (picture === plot.shown) return;
    plot.shown = picture;
    plot.isStacked = width < NARROW && figure.layout.meta?.panels > 1;
    const layout = plot.isStacked ? stacked(figure.layout) : figure.layout;
    plot.style.height = `${layout.height}px`;
    const font = { color, family: fontFamily };
    const modebar = { bgcolor: "rgba(0,0,0,0)", color: "#858B96", activecolor: color };
    // On a touch screen a drag must scroll the page, not zoom the chart.
    const touch = matchMedia("(pointer: coarse)").matches && { dragmode: false };
    window.Plotly.react(plot, figure.data, { ...layout, ...touch, font, modebar, width }, CONFIG);
  };
  // A slow browser skips frames instead of falling behind.
  plot.redraw = () => {
    cancelAnimationFrame(plot.frame);
    plot.frame = requestAnimationFrame(draw);
  };
  if (!plot.observer) {
    plot.observer = new ResizeObserver(() => plot.redraw());
    plot.observer.observe(plot);
  }
  plot.redraw();

  // Streamlit also cleans up after a call that a newer one overtook, while the chart is still on the page.
  const releaseIfGone = () => {
    if (plot.isConnected) return;
    cancelAnimationFrame(plot.frame);
    plot.observer?.disconnect();
    plot.observer = plot.shown = null;
    plot.redraw = () => {};
    window.Plotly?.purge(plot);
  };
  return () => setTimeout(releaseIfGone);
}
