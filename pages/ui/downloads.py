"""Download buttons."""

import mimetypes
from typing import Any

import pandas as pd
import streamlit as st

from rerand_core.tables import to_csv_bytes


def download(label: str, name: str, content: bytes, help: str, **options: Any) -> None:
    # Not a callable: Streamlit deletes a file built on demand after any visitor's next two reruns, fetched or not.
    mime = mimetypes.guess_type(name)[0]
    st.download_button(
        label, content, name, mime, f"download-{name}", help, "ignore", icon=":material/download:", **options
    )


def download_table(label: str, name: str, frame: pd.DataFrame, *, growing: bool = False) -> None:
    if growing:
        download(label, name, b"", "Wait for the results, or stop.", disabled=True)
    else:
        download(label, name, to_csv_bytes(frame), "A CSV file, which any spreadsheet opens.")
