from functools import cache

import pytest
from streamlit.components.v2 import manifest_scanner


@pytest.fixture(autouse=True)
def home(tmp_path_factory, monkeypatch):
    """Each test has a store of its own, so that none can touch the user's."""
    folder = tmp_path_factory.mktemp("home") / "rerand"
    monkeypatch.setenv("RERAND_HOME", str(folder))
    return folder


@pytest.fixture(autouse=True, scope="session")
def no_work_in_the_background():
    """A page that a test opens would start draws and an analysis beside whichever tests follow."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("rerand_core.startup.get_ready", lambda _: None)
        patch.setattr("rerand_core.startup._Helpers.fork_for_first_trace", lambda _: None)
        yield


@pytest.fixture(autouse=True, scope="session")
def one_search_for_components():
    """Streamlit would read every installed package's metadata again for each page that a test opens."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(manifest_scanner, "scan_component_manifests", cache(manifest_scanner.scan_component_manifests))
        yield
