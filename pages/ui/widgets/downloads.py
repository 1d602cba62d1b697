"""Download buttons. Streamlit deletes a file that no button holds as soon as any visitors finish two reruns."""

import mimetypes
from typing import Any

import pandas as pd
import streamlit as st

from rerand_core.reports import to_csv_bytes

from ..session.state import Setting, remembered

_PAGE = Setting("downloads-page", "")


def _offered() -> dict[str, bytes]:
    return remembered("downloads", _PAGE.value, dict)


def _button(label: str, name: str, content: bytes, **options: Any) -> None:
    # Not a callable: no button holds a file that is built on demand.
    st.download_button(label, content, name, mimetypes.guess_type(name)[0], **{"on_click": "ignore", **options})


def hold_downloads(page: str) -> None:
    """Call early. A rerun lets go of the page's files, so hidden buttons hold them until the real ones are back."""
    _PAGE.set(page)
    with st.sidebar.container(key="held-downloads"):
        for name, content in _offered().items():
            _button(name, name, content, key=f"held-{name}")


def download(label: str, name: str, content: bytes, help: str, **options: Any) -> None:
    _offered()[name] = content
    _button(label, name, content, key=f"download-{name}", help=help, icon=":material/download:", **options)


def download_table(label: str, name: str, frame: pd.DataFrame, *, growing: bool = False) -> None:
    if growing:
        download(label, name, b"", "Wait for the results, or stop.", disabled=True)
    else:
        download(label, name, to_csv_bytes(frame), "A CSV file, which any spreadsheet opens.")
