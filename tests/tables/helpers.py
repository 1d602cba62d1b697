"""Files built in memory, and short ways to look at what was read."""

import io
from pathlib import Path

import pandas as pd
import xlsxwriter

from rerand_core.tables import read_table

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
