"""The apostrophe that keeps a spreadsheet from running CSV text as a formula."""

import pandas as pd

# Excel splits at semicolons in much of Europe, so a cell can begin after one too.
_START = "(^|;)"
_FORMULA = "[ \t\r\n]*[-=+@＝＋－＠]"

ANY_GUARDS = f"{_START}'+({_FORMULA})"


def guarded(text: pd.Series) -> pd.Series:
    """Put an apostrophe before text that a spreadsheet would run as a formula.

    Parameters
    ----------
    text : Series of str

    Returns
    -------
    Series of str
        Text that already looked guarded has another apostrophe, so that `unguarded` is exact.
    """
    return text.str.replace(f"{_START}('*{_FORMULA})", r"\1'\2", regex=True)


def unguarded(text: pd.Series) -> pd.Series:
    """Undo `guarded`."""
    return text.str.replace(f"{_START}'('*{_FORMULA})", r"\1\2", regex=True)
