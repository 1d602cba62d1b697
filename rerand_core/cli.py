"""The `rerand` command: start the app, or verify a design record."""

import argparse
import sys
from collections.abc import Sequence
from pathlib import Path

from .design import warm_up_in_background
from .errors import RerandError
from .records import verify_record
from .version import __version__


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
    print("Data:", "match" if result.data_match else "DO NOT MATCH")
    print("Assignment:", "matches the replay" if result.assignment_match else "DOES NOT MATCH the replay")
    for difference in result.differences:
        print("-", difference)
    print("Verified." if result.ok else "Verification failed.")
    return 0 if result.ok else 1


def _serve(port: int | None, browser: bool, streamlit_options: list[str]) -> int:
    from streamlit.web import cli

    warm_up_in_background()
    options = [*([f"--server.port={port}"] if port else []), *([] if browser else ["--server.headless=true"])]
    return cli.main(["run", str(app_script()), *options, *streamlit_options], prog_name="rerand") or 0


def main(arguments: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser(
        prog="rerand",
        description="Start the Rerand app on this computer.",
        epilog="Other options go to Streamlit, written as --server.address=VALUE.",
        allow_abbrev=False,
    )
    parser.add_argument("--version", action="version", version=f"Rerand {__version__}")
    parser.add_argument("--port", "--server.port", type=int, help="the port to listen on (default: 8501)")
    parser.add_argument("--no-browser", action="store_true", help="do not open a browser")
    verify = parser.add_subparsers(dest="command").add_parser(
        "verify",
        help="replay a design record",
        description="Replay a design record. Exits with 0 if it matches, 1 if not, and 2 if it cannot be read.",
    )
    verify.add_argument("record", help="the design record, a .json file")
    options, others = parser.parse_known_args(arguments)
    if options.command != "verify":
        return _serve(options.port, not options.no_browser, others)
    if others:
        parser.error(f"verify takes one record; unexpected: {' '.join(others)}")
    return _verify(options.record)
