"""Dates in their usual spellings. The order of day and month is never assumed."""

import datetime
import re

import numpy as np
import pandas as pd
from numpy.typing import NDArray

Moments = NDArray[np.datetime64]

_MONTH_NAMES = (
    "jan january januar janv janvier ene enero",
    "feb february februar févr février febrero",
    "mar march mär mrz märz mars marzo",
    "apr april avr avril abr abril",
    "may mai mayo",
    "jun june juni juin junio",
    "jul july juli juil juillet julio",
    "aug august août ago agosto",
    "sep sept september septembre septiembre",
    "oct october okt oktober octobre octubre",
    "nov november novembre noviembre",
    "dec december dez dezember déc décembre dic diciembre",
)
_MONTHS = {name: month for month, names in enumerate(_MONTH_NAMES, 1) for name in names.split()}
_MONTH = f"({'|'.join(_MONTHS)})"
_DAY = r"([0-9]{1,2})(?:st|nd|rd|th)?"
_YEAR = "([0-9]{4}|[0-9]{2})"
_WEEKDAY = r"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*,? )?"
_TIME = (
    r"(?:(?:t|,? +|:)([0-9]{1,2}):([0-9]{2})(?::([0-9]{2}(?:\.[0-9]+)?))? ?(am|pm)?"
    r" ?(?:z|utc|gmt|([+-])([0-9]{2}):?([0-9]{2})?)?)?"
)
# Each spelling with the order of its fields; "?" is day and month in an order to be settled.
_SPELLINGS = {
    r"([0-9]{4})[-/.]([0-9]{1,2})[-/.]([0-9]{1,2})": "ymd",
    r"([0-9]{4})年([0-9]{1,2})月([0-9]{1,2})日": "ymd",
    rf"([0-9]{{4}})[-/ ]{_MONTH}[-/ ]([0-9]{{1,2}})": "ymd",
    rf"([0-9]{{1,2}})(?:[-/]|\. ?)([0-9]{{1,2}})(?:[-/]|\. ?){_YEAR}": "?",
    rf"{_WEEKDAY}{_DAY}[-/. ]*{_MONTH}[-/., ]*{_YEAR}": "dmy",
    rf"{_WEEKDAY}{_MONTH}[-/. ]*{_DAY}[-/, ]+{_YEAR}": "mdy",
}
_PARSERS = [(re.compile(spelling + _TIME), order) for spelling, order in _SPELLINGS.items()]
_ANY_DATE = re.compile(f"(?:{'|'.join(_SPELLINGS)}){_TIME}")
# Arrow compiles a pattern anew at each call, which for this one costs as much as matching so many cells.
_FEW_CELLS = 5_000
_ISO = r"[0-9]{4}-[0-9]{2}-[0-9]{2}(?:[T ][0-9]{2}:[0-9]{2}(?::[0-9]{2}(?:\.[0-9]{1,6})?)?)?"
# Two-digit years follow Excel, which wrote most of them.
_FIRST_SHORT_YEAR = 1930


def looks_like_date(cells: pd.Series) -> NDArray[np.bool_]:
    """Which cells have the shape of a date, possible or not."""
    if len(cells) > _FEW_CELLS:
        return cells.str.lower().str.fullmatch(_ANY_DATE.pattern).to_numpy()
    return np.array([bool(_ANY_DATE.fullmatch(cell.lower())) for cell in cells.tolist()], dtype=bool)


def has_short_years(cells: pd.Series) -> bool:
    """Whether any of these dates leaves out the century."""
    return not cells.str.replace(":.*", "", regex=True).str.contains("[0-9]{4}").all()


def has_open_order(cells: pd.Series) -> bool:
    """Whether any of these dates is spelled like 13/03/2024, with nothing but its size to mark the day."""
    return bool(cells.str.match(r"[0-9]{1,2}[-/.] ?[0-9]").any())


def is_month(word: str) -> bool:
    """Whether a word is the name of a month."""
    return word.lower().removesuffix(".") in _MONTHS


def spelled_out(cells: pd.Series) -> pd.Series:
    """Rewrite the dates that pass for numbers: 20240131, and Excel's day count 45322."""
    serial = cells.str.fullmatch("[1-6][0-9]{4}")
    days = np.datetime64("1899-12-30") + cells[serial].astype("int64").to_numpy().astype("timedelta64[D]")
    cells = cells.mask(serial, pd.Series(days.astype(str), cells.index[serial], dtype="str"))
    return cells.str.replace("^([0-9]{4})([0-9]{2})([0-9]{2})$", r"\1-\2-\3", regex=True)


def read_dates(cells: pd.Series, *, day_first: bool) -> Moments:
    """Read unpadded cells, giving NaT for what is no date. Times with a zone become UTC."""
    if cells.str.fullmatch(_ISO).all():
        return pd.to_datetime(cells, format="ISO8601", errors="coerce").to_numpy(dtype="datetime64[us]")
    codes, spellings = pd.factorize(cells.str.lower())
    moments = [_moment(spelling, day_first) for spelling in spellings.tolist()]
    return np.array(moments, dtype="datetime64[us]")[codes]


def _moment(text: str, day_first: bool) -> datetime.datetime | None:
    for parser, order in _PARSERS:
        if match := parser.fullmatch(text):
            order = order.replace("?", "dmy" if day_first else "mdy")
            fields = dict(zip(order, match.groups()[:3], strict=True))
            year = int(fields["y"])
            if len(fields["y"]) == 2:
                year = _FIRST_SHORT_YEAR + (year - _FIRST_SHORT_YEAR) % 100
            month = _MONTHS.get(fields["m"]) or int(fields["m"])
            try:
                return _at_time(datetime.datetime(year, month, int(fields["d"])), *match.groups("")[3:])
            except (ValueError, OverflowError):
                return None
    return None


def _at_time(day: datetime.datetime, *clock: str) -> datetime.datetime:
    hours, minutes, seconds, half, sign, zone_hours, zone_minutes = clock
    hour = int(hours or 0)
    if half:
        hour = hour % 12 + 12 * (half == "pm")
    zone = datetime.timedelta(hours=int(zone_hours or 0), minutes=int(zone_minutes or 0))
    moment = day.replace(hour=hour, minute=int(minutes or 0))
    return moment + datetime.timedelta(seconds=float(seconds or 0)) + (zone if sign == "-" else -zone)
