"""What the XML of an xlsx or ods sheet says besides its values: hidden rows, merges, padded numbers, formulas.

Parsing it in Python is slow, so it is done only where a search of the bytes has shown a sign of one of these.
"""

import posixpath
import re
import zipfile
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

from ... import limits

# A sign is looked for only in a block that has its first bytes.
_SIGNS = {
    "hidden": (b' hidden="', re.compile(rb'row [^>]*hidden="(?:1|true)"')),
    "formula": (b"</f>", re.compile(rb"</f><v>0</v>")),
    "stale": (b"fullCalcOnLoad", re.compile(rb'fullCalcOnLoad="(?:1|true)"')),
    "format": (b"formatCode", re.compile(rb'formatCode="[^"]*00')),
    "collapsed": (b':visibility="', re.compile(rb'table-row [^>]*:visibility="(?:collapse|filter)"')),
    "spanned": (b"rows-spanned", re.compile(rb'rows-spanned="(?!1")')),
    "digits": (b"min-integer-digits", re.compile(rb'min-integer-digits="(?![01]")')),
}
# Zeros, with nothing but fixed text among them: 000, "P"000, 000\-00.
_FORMAT_PIECE = re.compile(r'0|"[^"]*"|\\.|[- /()]')
_LAST_ROW = 2**20  # of any sheet


@dataclass
class Markup:
    """Rows and columns count from 0. `shown` gives, by row and column, the text that replaces a stored value."""

    hidden: list[int] = field(default_factory=list)
    merges: list[tuple[int, int, int]] = field(default_factory=list)  # first row, last row, column
    shown: dict[int, dict[int, str]] = field(default_factory=dict)
    uncalculated: set[int] = field(default_factory=set)


def signs_in(block: bytes) -> set[str]:
    """Which kinds of markup a stretch of XML may hold."""
    return {name for name, (start, pattern) in _SIGNS.items() if start in block and pattern.search(block)}


def read_markup(archive: zipfile.ZipFile, sheet: str, signs: Mapping[str, set[str]]) -> Markup:
    """The markup of one sheet. `signs` are those found in each part of the archive."""
    anywhere = set().union(*signs.values())
    if "content.xml" in signs:
        return _of_ods(archive, sheet) if anywhere & {"collapsed", "spanned", "digits"} else Markup()
    stale = {"stale", "formula"} <= anywhere
    if not stale and not anywhere & {"hidden", "format"}:
        return Markup()
    parts = {name.replace("\\", "/").lstrip("/").lower(): name for name in signs}

    def tree(path: str) -> Element:
        return ElementTree.fromstring(archive.read(parts[path]))

    book = next((path for path in parts if posixpath.basename(path) == "workbook.xml"), None)
    if book is None:
        return Markup()  # xlsb
    folder = posixpath.dirname(book)
    links = {
        link.get("Id"): posixpath.normpath(posixpath.join(folder, link.get("Target", ""))).lstrip("/").lower()
        for link in tree(posixpath.join(folder, "_rels/workbook.xml.rels"))
    }
    entry = next(entry for entry in tree(book).iterfind(".//{*}sheet") if entry.get("name") == sheet)
    part = parts[links[_attributes(entry)["id"]]]
    styles = next((path for path in parts if posixpath.basename(path) == "styles.xml"), None)
    formats = _padding_formats(tree(styles)) if styles and "format" in anywhere else {}
    if not (formats or "hidden" in signs[part] or (stale and "formula" in signs[part])):
        return Markup()
    return _of_xlsx(archive, part, formats, stale)


def _of_xlsx(archive: zipfile.ZipFile, part: str, formats: dict[str, list[str]], stale: bool) -> Markup:
    markup, number = Markup(), -1
    zeros: dict[int, list[int]] = {}
    calculated = set()
    for row in _rows(archive, part, lambda element: _name(element) == "row"):
        number = int(row.get("r", number + 2)) - 1
        if row.get("hidden") in ("1", "true"):
            markup.hidden.append(number)
        column = -1
        for cell in row if formats or stale else ():
            column = _column_of(cell.get("r", "")) if "r" in cell.attrib else column + 1
            value = cell.findtext("{*}v") or ""
            if stale and cell.find("{*}f") is not None:
                if value == "0":
                    zeros.setdefault(column, []).append(number)
                else:
                    calculated.add(column)
            if cell.get("s") in formats and cell.get("t", "n") == "n" and value.isdecimal():
                markup.shown.setdefault(number, {})[column] = _padded(value, formats[cell.get("s", "")])
    # A program that cannot calculate writes 0 for every result, and asks the spreadsheet to work them out.
    for column in zeros.keys() - calculated:
        markup.uncalculated.update(zeros[column])
        for number in zeros[column]:
            markup.shown.setdefault(number, {})[column] = ""
    return markup


def _of_ods(archive: zipfile.ZipFile, sheet: str) -> Markup:
    markup, number, inside = Markup(), 0, False

    def is_row(element: Element) -> bool:
        nonlocal inside
        if _name(element) == "table":
            inside = _attributes(element).get("name") == sheet
        return _name(element) == "table-row"

    for row in _rows(archive, "content.xml", is_row):
        if not inside or number > _LAST_ROW:
            continue
        about = _attributes(row)
        numbers = range(number, min(number + int(about.get("number-rows-repeated", 1)), _LAST_ROW + 1))
        if about.get("visibility") in ("collapse", "filter"):
            markup.hidden += numbers
        shown: dict[int, str] = {}
        column = 0
        for cell in row:
            about = _attributes(cell)
            if (height := int(about.get("number-rows-spanned", 1))) > 1:
                markup.merges.append((number, number + height - 1, column))
            width, text = int(about.get("number-columns-repeated", 1)), "".join(cell.itertext()).strip()
            digits, value = re.sub(r"\D", "", text), about.get("value", "")
            padded = value.isdecimal() and digits.lstrip("0") == value.lstrip("0") and len(digits) > len(value)
            if padded and about.get("value-type") == "float" and not re.search("[.,]", text):
                shown |= dict.fromkeys(range(column, column + min(width, limits.MAX_COLUMNS)), text)
            column += width
        if shown:
            markup.shown |= dict.fromkeys(numbers, shown)
        number = numbers.stop
    return markup


def _rows(archive: zipfile.ZipFile, part: str, is_row: Callable[[Element], bool]) -> Iterator[Element]:
    """The rows, one at a time. `is_row` sees every element as it opens."""
    row = None
    with archive.open(part) as stream:
        for event, element in ElementTree.iterparse(stream, ("start", "end")):
            if row is None and event == "start" and is_row(element):
                row = element
            elif row is not None and element is row:
                yield row
                row.clear()
                row = None


def _padding_formats(styles: Element) -> dict[str, list[str]]:
    """By the number of a cell style, the pieces of its format if that pads whole numbers with zeros."""
    codes = {item.get("numFmtId"): item.get("formatCode", "") for item in styles.iterfind("{*}numFmts/{*}numFmt")}
    formats = {}
    for number, style in enumerate(styles.iterfind("{*}cellXfs/{*}xf")):
        code = codes.get(style.get("numFmtId"), "").partition(";")[0]
        pieces = _FORMAT_PIECE.findall(code)
        if "".join(pieces) == code and pieces.count("0") > 1:
            formats[str(number)] = pieces
    return formats


def _padded(value: str, pieces: list[str]) -> str:
    places = pieces.count("0")
    digits = value.zfill(places)
    first = len(digits) - places + 1
    filling = iter([digits[:first], *digits[first:]])
    return "".join(next(filling) if piece == "0" else piece.strip('"').removeprefix("\\") for piece in pieces)


def _column_of(reference: str) -> int:
    column = 0
    for letter in reference.rstrip("0123456789").upper():
        column = 26 * column + ord(letter) - ord("A") + 1
    return column - 1


def _name(element: Element) -> str:
    return element.tag.rpartition("}")[2]


def _attributes(element: Element) -> dict[str, str]:
    return {name.rpartition("}")[2]: value for name, value in element.attrib.items()}
