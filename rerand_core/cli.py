"""The `rerand` command: start the app, or verify a design record."""

import argparse
import os
import socket
import sys
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from .errors import RerandError
from .records import verify_record
from .startup import warm_up_in_background
from .version import __version__

_USUAL_PORT = 8501


def app_script() -> Path:
    """app.py, inside an installed wheel or at the top of a checkout."""
    package = Path(__file__).parent
    installed = package / "_app" / "app.py"
    return installed if installed.exists() else package.parent / "app.py"


def _verify(path: str) -> int:
    try:
        result = verify_record(path)
    except RerandError as error:
        print(error, file=sys.stderr)
        return 2
    print(f"Record SHA-256: {result.sha256}")
    if (waves := len(result.allocation.waves)) > 1:
        print(f"Waves replayed: {waves:,}")
    print("Data:", "match" if result.data_match else "DO NOT MATCH")
    print("Assignment:", "matches the replay" if result.assignment_match else "DOES NOT MATCH the replay")
    for difference in result.differences:
        print("-", difference)
    print("Verified." if result.ok else "Verification failed.")
    return 0 if result.ok else 1


def _free_port() -> int:
    """The port that Streamlit would take: the first free one from 8501."""
    for port in range(_USUAL_PORT, _USUAL_PORT + 100):
        with suppress(OSError), socket.create_server(("", port)):
            return port
    return _USUAL_PORT


def _serve(port: int | None, address: str | None, browser: bool, streamlit_options: list[str]) -> int:
    from streamlit.web import cli

    options = [] if browser else ["--server.headless=true"]
    if address in ("0.0.0.0", "::", ""):
        # Streamlit's own welcome would ask an outside host for this computer's public address.
        options.append("--logger.hideWelcomeMessage=true")
        port = port or _free_port()
        print(f"Rerand is starting. On this computer: http://localhost:{port}")
        print(f"For others on the network: http://{socket.gethostname()}:{port}, or this computer's IP address.")
        print("Trials are not kept while others can connect.", flush=True)
    options += [
        f"--server.{name}={value}" for name, value in (("port", port), ("address", address)) if value is not None
    ]
    warm_up_in_background()
    return cli.main(["run", str(app_script()), *options, *streamlit_options], prog_name="rerand") or 0


def main(arguments: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser(
        prog="rerand",
        description="Start the Rerand app on this computer.",
        epilog="Other options go to Streamlit, written as --server.maxUploadSize=10.",
        allow_abbrev=False,
    )
    parser.add_argument("--version", action="version", version=f"Rerand {__version__}")
    parser.add_argument(
        "--port",
        "--server.port",
        type=int,
        default=os.environ.get("STREAMLIT_SERVER_PORT"),
        help="the port to listen on (default: 8501)",
    )
    parser.add_argument(
        "--server.address",
        dest="address",
        default=os.environ.get("STREAMLIT_SERVER_ADDRESS"),
        help="0.0.0.0 lets other computers in (default: localhost)",
    )
    parser.add_argument("--no-save", action="store_true", help="neither keep trials nor show those that are kept")
    parser.add_argument("--no-browser", action="store_true", help="do not open a browser")
    verify = parser.add_subparsers(dest="command").add_parser(
        "verify",
        help="replay a design record",
        description="Replay a design record. Exits with 0 if it matches, 1 if not, and 2 if it cannot be read.",
    )
    verify.add_argument("record", help="the design record: a .json file, or the zip that holds it")
    options, others = parser.parse_known_args(arguments)
    if options.command != "verify":
        if options.no_save:
            os.environ["RERAND_NO_SAVE"] = "1"
        return _serve(options.port, options.address, not options.no_browser, others)
    if others:
        parser.error(f"verify takes one record; unexpected: {' '.join(others)}")
    return _verify(options.record)
