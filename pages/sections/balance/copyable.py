"""A table that pastes into a word processor as a table. `st.dataframe` is a canvas, and `st.table` reads Markdown."""

from pathlib import Path

import pandas as pd
import streamlit as st

_HTML = """<div class="rerand-table">
<button type="button" title="For a word processor, which pastes it as a table."></button>
<div class="shown" tabindex="0"></div>
</div>"""
_CSS = """
.rerand-table { color: var(--st-text-color); font-size: 0.9rem; }
.rerand-table .shown { overflow-x: auto; margin-top: 0.5rem; }
.rerand-table caption { caption-side: top; text-align: left; color: inherit; font-weight: 600; padding: 4px 10px; }
.rerand-table td + td { font-variant-numeric: tabular-nums; }
.rerand-table p { font-size: 0.85rem; opacity: 0.7; margin: 0.5rem 10px 0; }
.rerand-table button {
  font: inherit; color: inherit; background: none; cursor: pointer; padding: 0.35rem 0.8rem;
  border: 1px solid var(--st-border-color); border-radius: var(--st-button-radius);
}
"""
_SCRIPT = Path(__file__).with_suffix(".js").read_text(encoding="utf-8")


def copyable_table(frame: pd.DataFrame, caption: str, note: str, key: str) -> None:
    """`frame` holds text, and its index is the first column."""
    rows = [[frame.index.name, *frame.columns], *frame.itertuples(name=None)]
    cells = [[" ".join(cell.split()) for cell in row] for row in rows]
    mount = st.components.v2.component("rerand_table", html=_HTML, css=_CSS, js=_SCRIPT, isolate_styles=False)
    mount(key=key, data={"caption": caption, "rows": cells, "note": note})
