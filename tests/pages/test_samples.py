"""Every page works with every sample."""

import pytest

from pages.ui.session import jobs
from pages.ui.session.datasets import SAMPLES
from tests.pages.working import design_page, enter, go, press, said


@pytest.mark.slow
@pytest.mark.parametrize("sample", SAMPLES)
def test_every_page_works_with_the_sample(sample, monkeypatch):
    monkeypatch.setattr(jobs, "_PATIENCE_SECONDS", 120)
    app = enter(design_page(page="data", designs_trials=500, test_draws=199), "Sample data set", sample)
    for page in ("design", "balance", "allocation", "power", "analysis"):
        assert sample in said([*go(app, page).caption, *app.markdown]) and not app.error, page
    assert press(app, "Run test").session_state["jobs"]["test"].result and not app.error
    app.session_state[f"designs-size-{len(app.session_state['dataset'].table.frame)}"] = 120
    assert go(app, "compare").table and not app.error
