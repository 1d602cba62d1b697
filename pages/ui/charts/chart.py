"""Charts that update in place. `st.plotly_chart` remounts for each new figure, which flickers."""

from functools import cache
from pathlib import Path

import plotly.graph_objects as go
import streamlit as st
from plotly.offline import get_plotlyjs

from ..session.state import Setting

_LOADER = """
export default function () {
  if (window.rerandPlotly) return;
  const module = { exports: {} };
  (function (module, exports) { %s
  }).call(window, module, module.exports);
  window.rerandPlotly = module.exports;
  document.querySelectorAll(".rerand-chart").forEach((plot) => plot.redraw?.());
}
"""
_PROBE = """
export default function ({ setTriggerValue }) {
  if (!window.rerandPlotly) setTriggerValue("missing", true);
}
"""
_HTML = '<div class="rerand-chart" role="figure" style="overflow: hidden; color: var(--st-text-color)"></div>'


@cache
def _scripts() -> tuple[str, str]:
    return _LOADER % get_plotlyjs(), (Path(__file__).parent / "chart.js").read_text(encoding="utf-8")


def load_plotly(page: str) -> None:
    """Call outside any fragment. The library is several megabytes, so only the first page that needs it sends it."""
    sender = Setting("plotly-sender", page)
    sender.set(page if sender.value == page else "")
    if sender.value:
        st.components.v2.component("rerand_plotly", js=_scripts()[0], isolate_styles=False)(key="plotly-library")
    else:
        probe = st.components.v2.component("rerand_plotly_probe", js=_PROBE, isolate_styles=False)
        probe(key="plotly-probe", on_missing_change=lambda: sender.set(page))


def chart(figure: go.Figure, key: str, description: str, caption: str = "") -> None:
    """`description` is for screen readers. A saved picture is named after `key`, and carries the plain `caption`."""
    mount = st.components.v2.component("rerand_chart", html=_HTML, js=_scripts()[1], isolate_styles=False)
    data = {"figure": figure.to_json(), "description": description, "caption": caption, "name": key}
    # Panels may be stacked, so only the browser knows their height.
    mount(key=f"chart-{key}", data=data, height="content" if figure.layout.meta else figure.layout.height)
