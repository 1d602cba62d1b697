"""Download buttons that build their file when it is asked for."""

import mimetypes
from collections.abc import Callable
from typing import Any

import pandas as pd
import streamlit as st

from rerand_core.tables import to_csv_bytes


def download(label: str, name: str, build: Callable[[], bytes], help: str, **options: Any) -> None:
    mime = mimetypes.guess_type(name)[0]
    st.download_button(
        label, build, name, mime, f"download-{name}", help, "ignore", icon=":material/download:", **options
    )


def download_table(label: str, name: str, frame: pd.DataFrame, **options: Any) -> None:
    download(label, name, lambda: to_csv_bytes(frame), "A CSV file, which any spreadsheet opens.", **options)
