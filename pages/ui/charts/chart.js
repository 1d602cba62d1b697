// Draws a Plotly figure in place. Plotly.react keeps the element, so a live chart never blinks.
export default function ({ data, parentElement }) {
  const plot = parentElement.querySelector(".rerand-chart");
  const figure = JSON.parse(data.figure);
  const height = figure.layout.height;
  plot.style.height = `${height}px`;
  plot.setAttribute("aria-label", data.description);

  const draw = () => {
    if (!window.rerandPlotly || !plot.clientWidth) return;
    const { color, fontFamily } = getComputedStyle(plot);
    const picture = [plot.clientWidth, color, data.figure].join();
    if (picture === plot.shown) return;
    plot.shown = picture;
    const font = { color, family: fontFamily };
    const modebar = { bgcolor: "rgba(0,0,0,0)", color: "#858B96", activecolor: color };
    window.rerandPlotly.react(
      plot,
      figure.data,
      { ...figure.layout, font, modebar, width: plot.clientWidth, height },
      { displaylogo: false, modeBarButtons: [["toImage", "resetScale2d"]] },
    );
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
    window.rerandPlotly?.purge(plot);
  };
  return () => setTimeout(releaseIfGone);
}
