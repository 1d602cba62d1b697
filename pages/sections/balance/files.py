"""The Balance page's downloads. Once a trial is locked, the primary one is its real list."""

from collections.abc import Sequence

import pandas as pd

from pages.ui.session.state import remembered
from pages.ui.session.trial import list_columns
from pages.ui.widgets.downloads import download, download_table
from rerand_core.figures import Run
from rerand_core.records import Trial
from rerand_core.reports import to_csv_bytes
from rerand_core.reports.trial import Bundle, allocation_table
from rerand_core.tables import distinct_names

from .subject import PREVIEW_MARK, Subject
from .views import baseline_of


def _marked(frame: pd.DataFrame, subject: Subject) -> pd.DataFrame:
    """The marks come first on every row, so that sorting or cutting the file cannot lose them."""
    if not subject.marks:
        return frame
    marked = frame.copy()
    marked.insert(0, distinct_names([*frame.columns, "note"])[-1], "; ".join(subject.marks))
    return marked


def show_downloads(subject: Subject, runs: Sequence[Run], trial: Trial | None) -> None:
    if trial:
        columns = tuple(list_columns(trial).value)
        arms = remembered("locked-file", (trial, columns), lambda: to_csv_bytes(Bundle(trial, columns).whole_list))
        help = "The trial's real list, as CSV. The Allocation page has its other files."
        download("Download locked allocation", trial.file_name("allocation.csv"), arms, help, type="primary")
    if subject.trial is None:
        arms = remembered(
            "preview-file", subject, lambda: to_csv_bytes(_marked(allocation_table(subject.allocation), subject))
        )
        help = "This preview's arms, as CSV. A real trial's come from the Allocation page."
        download(f"Download {PREVIEW_MARK}", subject.file_name("assignment.csv"), arms, help)
    kind = "CSV" if subject.trial else "preview"
    balance = pd.concat({run.label: run.table for run in runs}, names=["run"]).reset_index()
    download_table(f"Balance table ({kind})", subject.file_name("balance.csv"), _marked(balance, subject))
    baseline = baseline_of(subject).reset_index(allow_duplicates=True)
    download_table(f"Table 1 ({kind})", subject.file_name("table-1.csv"), _marked(baseline, subject))
