"""Files built in memory, and short ways to look at what was read."""

import io
import json
from pathlib import Path

import pandas as pd
import xlsxwriter

from rerand_core.tables import fixes_of, merged_options, read_table

FILES = Path(__file__).parent / "files"
ROOT = Path(__file__).parents[2]


def read(text, **options):
    return read_table(text.encode(), **options)


def values(table):
    """The columns as lists, with None for missing."""
    return {name: [None if pd.isna(v) else v for v in column] for name, column in table.frame.items()}


def noted(result, *phrases):
    return any(all(phrase in note for phrase in phrases) for note in result.notes)


def column_of(cells, separator=";", **options):
    """A table whose column "x" holds `cells`."""
    lines = [f'{row}{separator}"{cell}"' for row, cell in enumerate(cells, 1)]
    return read("\n".join([f"id{separator}x", *lines]), **options)


def workbook(edit=None, **sheets):
    buffer = io.BytesIO()
    with xlsxwriter.Workbook(buffer, {"in_memory": True, "default_date_format": "dd/mm/yyyy"}) as book:
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            for number, row in enumerate(rows):
                sheet.write_row(number, 0, row)
        if edit:
            edit(sheet)
    return buffer.getvalue()


def stata(frame, **options):
    buffer = io.BytesIO()
    frame.to_stata(buffer, write_index=False, **options)
    return buffer.getvalue()


def fixed(source, label, **options):
    """The table after pressing the button that starts with `label`. Its options must survive being stored."""
    source = source.encode() if isinstance(source, str) else source
    offered = [fix for note in read_table(source, **options).notes for fix in fixes_of(note)]
    (fix,) = (fix for fix in offered if fix.label.startswith(label))
    return read_table(source, **json.loads(json.dumps(merged_options(options, fix.options))))


def csv_of(**columns):
    return pd.DataFrame(columns).to_csv(index=False)
