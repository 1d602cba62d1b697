import pytest


@pytest.fixture(autouse=True)
def home(tmp_path_factory, monkeypatch):
    """Each test has a store of its own, so that none can touch the user's."""
    folder = tmp_path_factory.mktemp("home") / "rerand"
    monkeypatch.setenv("RERAND_HOME", str(folder))
    return folder
