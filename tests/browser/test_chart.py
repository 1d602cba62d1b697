"""The chart component, called the way Streamlit calls it."""

import plotly.graph_objects as go
from plotly.offline import get_plotlyjs

from tests.helpers import ROOT

LIFE = """async ([source, figure]) => {
  window.rerandPlotly = Plotly;
  const mount = (await import(URL.createObjectURL(new Blob([source], { type: "text/javascript" })))).default;
  const plot = document.querySelector(".rerand-chart");
  const call = () => mount({ data: { figure, description: "" }, parentElement: document.body });
  const pointsSoon = async () => {
    for (let frame = 0; frame < 3; frame++) await new Promise(requestAnimationFrame);
    return plot.querySelectorAll(".point").length;
  };
  const overtaken = call(), latest = call();
  const points = [await pointsSoon()];
  overtaken();
  points.push(await pointsSoon());
  plot.remove();
  latest();
  return [...points, await pointsSoon()];
}"""


def test_a_chart_is_cleared_only_when_it_leaves_the_page(browser):
    figure = go.Figure(go.Scatter(y=[1, 2, 3], mode="markers"), layout={"height": 300})
    with browser.new_context() as context:
        page = context.new_page()
        page.set_content('<div class="rerand-chart"></div>')
        page.add_script_tag(content=get_plotlyjs())
        source = (ROOT / "pages" / "ui" / "charts" / "chart.js").read_text(encoding="utf-8")
        assert page.evaluate(LIFE, [source, figure.to_json()]) == [3, 3, 0]
