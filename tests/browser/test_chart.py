"""The chart component, called the way Streamlit calls it."""

import io
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import plotly.graph_objects as go
from PIL import Image
from plotly.offline import get_plotlyjs

from rerand_core.figures.canvas import canvas, dots, panel
from tests.helpers import ROOT

SOURCE = (ROOT / "pages" / "ui" / "charts" / "chart.js").read_text(encoding="utf-8")
MOUNT = """
  const mount = (await import(URL.createObjectURL(new Blob([source], { type: "text/javascript" })))).default;
"""
SHOW = "async ([source, data]) => {" + MOUNT + "mount({ data, parentElement: document.body }); }"
LIFE = (
    """async ([source, figure]) => {"""
    + MOUNT
    + """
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
)


def test_a_chart_is_cleared_only_when_it_leaves_the_page(browser):
    figure = go.Figure(go.Scatter(y=[1, 2, 3], mode="markers"), layout={"height": 300})
    with browser.new_context() as context:
        page = context.new_page()
        page.set_content('<div class="rerand-chart"></div>')
        page.add_script_tag(content=get_plotlyjs())
        assert page.evaluate(LIFE, [SOURCE, figure.to_json()]) == [3, 3, 0]


def test_a_chart_stacks_on_a_phone_and_saves_for_print_from_a_dark_theme(browser):
    figure = canvas(("Across", "Up"), ("Second", "Up"), height=270)
    dots(figure, [1, 2], [1, 2], "Dots", "#0072B2")
    dots(figure, [1, 2], [1, 2], "More", "#0072B2", **panel(2))
    data = {"figure": figure.to_json(), "description": "", "caption": "Sample data <b> & more", "name": "dots"}
    with browser.new_context(viewport={"width": 390, "height": 800}) as context:
        page, requests = context.new_page(), []
        page.on("request", lambda request: requests.append(request.url))
        page.set_content('<body style="background: black; color: white"><div class="rerand-chart"></div>')
        page.add_script_tag(content=get_plotlyjs())
        page.evaluate(SHOW, [SOURCE, data])
        first, second = (page.locator(f".{axis}title").bounding_box() for axis in ("x", "x2"))
        assert second["y"] > first["y"] + 150
        files = {}
        for kind in ("SVG", "PNG"):
            page.locator(".rerand-chart").hover()
            with page.expect_download() as started:
                page.get_by_role("button", name=f"Save as {kind}").click()
            assert started.value.suggested_filename == f"rerand-dots.{kind.lower()}"
            files[kind] = Path(started.value.path()).read_bytes()
    assert all(url.startswith(("blob:", "data:")) for url in requests)
    texts = {text.text: text for text in ElementTree.fromstring(files["SVG"]).iterfind(".//{*}text")}
    assert data["caption"] in texts and "fill: rgb(26, 26, 26)" in texts["Across"].get("style")
    assert texts["Across"].get("y") == texts["Second"].get("y"), "side by side on paper"
    pixels = np.asarray(Image.open(io.BytesIO(files["PNG"])).convert("RGBA"))
    assert pixels.shape[1] >= 3_000 and pixels[..., 3].min() == 255
    assert np.median(pixels) == 255 and (pixels[..., :3].max(axis=2) < 60).mean() > 0.001, "dark ink on white"
