"""Work the Analysis page without a browser."""

import pandas as pd
from streamlit.testing.v1 import AppTest

import rerand_core as rc
from pages.ui.widgets.reading import Upload
from tests.helpers import ROOT

RECORD = (ROOT / "tests" / "promises" / "record-v1.json").read_bytes()
ALLOCATION = rc.load_record(RECORD)  # 40 people in two arms


def settle(app):
    """Run the page until its background work is done."""
    while app.run().get("progress") and not app.exception:
        for job in list(app.session_state["jobs"].values()):
            job.wait()
    assert not app.exception
    return app


def opened(kept=None, **state):
    app = AppTest.from_file(str(ROOT / "app.py"), default_timeout=120).switch_page("pages/analysis.py")
    app.query_params.update({"kept": kept} if kept else {})
    for key, value in {"test-draws": 199, **state}.items():
        app.session_state[key] = value
    return settle(app)


def as_upload(outcomes):
    return Upload("outcomes.csv", outcomes.to_csv(index=False).encode())


def with_outcomes(record, outcomes):
    files = {"record-file-copy": Upload("record.json", record), "outcome-file-copy": as_upload(outcomes)}
    return opened(**{"trial-kind": "Locked trial"}, **files)


def with_columns(**columns):
    return with_outcomes(RECORD, pd.DataFrame({"id": ALLOCATION.design.data["id"], **columns})[::-1])


def control(app, kind, label):
    return next(each for each in getattr(app, kind) if label in each.label.replace("\\", ""))


def choose(app, kind, label, value):
    control(app, kind, label).set_value(value)
    return settle(app)


def answer(app, *answers):
    """Each of these questions has no default, and holds the test back."""
    for kind, label, value in answers:
        assert control(app, "button", "Run test").disabled and not control(app, kind, label).value
        choose(app, kind, label, value)
    return app


def press(app, label):
    control(app, "button", label).click()
    return settle(app)


def run(app):
    return press(app, "Run test")


def analysed(app):
    return app.session_state["jobs"]["test"].result


def text(app):
    kinds = ("markdown", "caption", "info", "success", "warning", "error")
    parts = (each.value for kind in kinds for each in getattr(app, kind))
    return " ".join(parts).replace("\\", "").replace("\u2060", "")


def table(app, heading):
    """The rows of the first table that has a column with this in its heading."""
    frame = next(each.value for each in app.table if heading in " ".join(each.value.columns).replace("\\", ""))
    return frame.replace(r"\\", "", regex=True).values.tolist()
