"""Reads an SPSS or SAS file, as a process of its own: ReadStat is written in C, and damaged bytes can crash it.

Input: a line of JSON, then the file, then any SAS catalog. Output: a line of JSON with the numbers of rows and
columns, then a line for each variable unless those are past the limits.
"""

import io
import json
import sys
from typing import Any

import pyreadstat


def main() -> None:
    request = json.loads(sys.stdin.buffer.readline())
    data, catalog = sys.stdin.buffer.read(request["size"]), sys.stdin.buffer.read()
    try:
        _send_table(request, data, catalog, request["encoding"])
    except (UnicodeDecodeError, pyreadstat.ReadstatError):
        if request["kind"] != "xport" or request["encoding"]:
            raise
        # A transport file does not name its encoding, and SAS for Windows writes this one.
        _send_table(request, data, catalog, "cp1252")


def _send_table(request: dict[str, Any], data: bytes, catalog: bytes, encoding: str | None) -> None:
    read = getattr(pyreadstat, f"read_{request['kind']}")
    options: dict[str, Any] = {"output_format": "dict"}
    if request["kind"] != "por":  # which carries its own table of characters
        options["encoding"] = encoding
    _, about = read(io.BytesIO(data), metadataonly=True, **options)
    rows, width = about.number_rows or 0, about.number_columns
    most = min(request["rows"], request["cells"] // max(width, 1))
    if rows > most or width > request["columns"]:
        print(json.dumps([rows, width]))
        return
    if request["kind"] == "xport" and _ends_within_a_row(data, sum(about.variable_storage_width.values())):
        raise EOFError
    if request["kind"] == "sav":
        options["user_missing"] = True
    columns, about = read(io.BytesIO(data), row_limit=0 if rows > 0 else most + 1, **options)
    label_sets = about.value_labels
    if catalog:
        label_sets = pyreadstat.read_sas7bcat(io.BytesIO(catalog), output_format="dict")[1].value_labels
    print(json.dumps([max(map(len, columns.values()), default=0), width]))
    for name, values in columns.items():
        variable = {
            "name": name,
            "values": list(values),
            "format": about.original_variable_types.get(name) or "",
            "labels": list(label_sets.get(about.variable_to_label.get(name), {}).items()),
            "missing": [[span["lo"], span["hi"]] for span in about.missing_ranges.get(name, [])],
        }
        print(json.dumps(variable, default=str))  # dates and times, in ISO form


def _ends_within_a_row(xport: bytes, row_bytes: int) -> bool:
    """ReadStat drops half a row without a word. In a whole file, only blanks follow the last row."""
    rows = xport[xport.index(b"HEADER RECORD*******OBS") + 80 :]
    return bool(rows[len(rows) - len(rows) % row_bytes :].strip(b" \0"))


if __name__ == "__main__":
    main()
