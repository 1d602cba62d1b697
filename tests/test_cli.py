"""Who gets the store, and what the command asks of the network."""

import os
import socket

import pytest
from streamlit import config, net_util
from streamlit.web import bootstrap

from pages.ui.session import privacy
from rerand_core import cli

LOCAL = ("localhost", "http://localhost:8501/start", {"Host": "localhost:8501"})


@pytest.mark.parametrize(
    ("visit", "private"),
    [
        (LOCAL, True),
        (("127.0.0.1", "http://127.0.0.1:1/", {"host": "127.0.0.1:1"}), True),
        (("::1", "http://[::1]:1/", {"Host": "[::1]:1"}), True),
        *(((address, *LOCAL[1:]), False) for address in ("0.0.0.0", "::", "", None, "192.0.2.1", "unix://socket")),
        *(((LOCAL[0], url, LOCAL[2]), False) for url in ("https://localhost.example/", "http://[", None)),
        ((*LOCAL[:2], {"Host": "class.example"}), False),
        *(((*LOCAL[:2], LOCAL[2] | {name: "x"}), False) for name in ("X-Forwarded-For", "Forwarded", "X-Real-IP")),
    ],
)
def test_only_someone_at_this_computer_gets_the_store(visit, private):
    assert privacy.is_private(*visit) == private


@pytest.fixture
def look_ups(monkeypatch):
    """Runs the command as far as Streamlit's welcome, with no server and no network."""
    asked = []
    for name in ("get_external_ip", "get_internal_ip"):
        monkeypatch.setattr(net_util, name, lambda name=name: asked.append(name))
    monkeypatch.setattr(bootstrap, "run", lambda *_, **__: bootstrap._print_url(False))
    monkeypatch.setattr(cli, "warm_up_in_background", lambda: None)
    monkeypatch.setattr(cli, "_free_port", lambda: 8502)
    monkeypatch.setattr(socket, "gethostname", lambda: "lectern")
    for name in ("_config_options", "_main_script_path"):
        monkeypatch.setattr(config, name, getattr(config, name))
    monkeypatch.setenv("RERAND_NO_SAVE", "")
    return asked


def serve(*options):
    with pytest.raises(SystemExit) as ended:
        cli.main(["--no-browser", *options])
    assert not ended.value.code


def test_the_class_command_prints_its_address_and_asks_no_outside_host(look_ups, capsys):
    serve("--server.address=0.0.0.0")
    assert look_ups == [] and "http://lectern:8502" in capsys.readouterr().out
    serve("--server.address=0.0.0.0", "--logger.hideWelcomeMessage=false")
    assert "get_external_ip" in look_ups


def test_no_save_turns_the_store_off(look_ups, monkeypatch):
    monkeypatch.setattr(privacy, "is_private", lambda *_: True)
    serve()
    assert str(privacy.visitors_store().path).startswith(os.environ["RERAND_HOME"])
    serve("--no-save")
    assert privacy.visitors_store() is None and look_ups == []
