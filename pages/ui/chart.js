// Draws a Plotly figure in place. Plotly.react keeps the element, so a live chart never blinks.
export default function ({ data, parentElement }) {
  const plot = parentElement.querySelector(".rerand-chart");
  const figure = JSON.parse(data.figure);
  const height = figure.layout.height;
  plot.style.height = `${height}px`;
  plot.setAttribute("aria-label", data.description);

  plot.redraw = () => {
    if (!window.rerandPlotly || !plot.clientWidth) return;
    const { color, fontFamily } = getComputedStyle(plot);
    const font = { color, family: fontFamily };
    const modebar = { bgcolor: "rgba(0,0,0,0)", color: "#858B96", activecolor: color };
    window.rerandPlotly.react(
      plot,
      figure.data,
      { ...figure.layout, font, modebar, width: plot.clientWidth, height },
      { displaylogo: false, modeBarButtons: [["toImage", "resetScale2d"]] },
    );
  };
  if (!plot.observer) {
    plot.observer = new ResizeObserver(() => requestAnimationFrame(() => plot.redraw()));
    plot.observer.observe(plot);
  }
  plot.redraw();

  return () => {
    plot.observer?.disconnect();
    plot.observer = null;
    plot.redraw = () => {};
    window.rerandPlotly?.purge(plot);
  };
}
