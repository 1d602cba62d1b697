"""Charts that update in place. `st.plotly_chart` remounts for each new figure, which flickers."""

from functools import cache
from pathlib import Path

import plotly
import plotly.graph_objects as go
import streamlit as st
from streamlit.components.v1 import declare_component

_HTML = '<div class="rerand-chart" role="figure" style="overflow: hidden; color: var(--st-text-color)"></div>'


@cache
def _script() -> str:
    return (Path(__file__).parent / "chart.js").read_text(encoding="utf-8")


@cache
def _plotly_address() -> str:
    """Streamlit serves a declared component's folder, so the browser gets Plotly from the installed package."""
    folder = declare_component(f"plotly-{plotly.__version__}", path=Path(plotly.__file__).parent / "package_data")
    return f"component/{folder.name}/plotly.min.js"


def chart(figure: go.Figure, key: str, description: str, caption: str = "") -> None:
    """`description` is for screen readers. A saved picture is named after `key`, and carries the plain `caption`."""
    mount = st.components.v2.component("rerand_chart", html=_HTML, js=_script(), isolate_styles=False)
    data = {"figure": figure.to_json(), "description": description, "caption": caption, "name": key}
    data["plotlyAddress"] = _plotly_address()
    # Panels may be stacked, so only the browser knows their height.
    mount(key=f"chart-{key}", data=data, height="content" if figure.layout.meta else figure.layout.height)
