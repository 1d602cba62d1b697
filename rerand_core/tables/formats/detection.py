"""What a file is, judged by its first bytes: names and extensions often lie."""

import re
from typing import Literal

from ...errors import InputError

Format = Literal["text", "workbook", "stata", "parquet", "sav", "por", "sas7bdat", "xport", "sas with labels"]

ZIP = b"PK\x03\x04"
OLE = b"\xd0\xcf\x11\xe0"

_READABLE: dict[Format, bytes] = {
    "workbook": re.escape(ZIP) + b"|" + re.escape(OLE),
    "parquet": rb"PAR1[\x00-\x08\x15-\x1f]|PAR1.*\x00",
    "stata": rb"<stata_dta>|[\x66-\x73][\x01\x02]\x01",
    "sav": rb"\$FL[23]@",
    "sas7bdat": rb"\x00{12}\xc2\xea\x81\x60",
    "xport": rb"HEADER RECORD\*{7}",
}
_UNREADABLE = {
    rb"%PDF-": "a PDF",
    rb"\x89PNG|\xff\xd8\xff|GIF8[79]a|II\*\x00|MM\x00\*|RIFF....WEBP|\x00...ftyp": "a picture or a video",
    rb"\x1f\x8b|BZh\d1AY|\xfd7zXZ|7z\xbc\xaf|Rar!\x1a|\x28\xb5\x2f\xfd": "a compressed archive or R data",
    rb"\x00{12}\xc2\xea\x81\x63": "a SAS catalog of labels",
    rb"\*\*COMPRESSED\*\*": "a SAS CPORT archive",
    rb".{8}ENCRYPTEDSAV": "an SPSS file with a password",
    rb"RD[XA][23]\n": "R data",
    rb"SQLite format 3": "a database",
    rb"\{\\rtf": "a text document",
    rb"(?i)(\xef\xbb\xbf)?\s*<(\?xml|!doctype|html|table[ >])": "a web page or XML",
    rb'(\xef\xbb\xbf)?\s*(\[\s*[{\[]|\{\s*")': "JSON",
    rb"version https://git-lfs": "a Git LFS pointer to the data",
}


def format_of(data: bytes) -> Format:
    """The reader that `data` needs. What is known to be no table is refused by name."""
    start = data[:256]
    # An archive lists its parts at its end.
    if start.startswith(ZIP) and re.search(rb"(?is)PK\x01\x02.{42}[^\x00]{1,300}?\.sas7bdat", data[-4096:]):
        return "sas with labels"
    # A portable file is lines of text: a banner, a table of characters, and then its mark.
    if re.match(rb"(?s).{456}SPSSPORT|.{0,200}ASCII SPSS PORT FILE", re.sub(rb"[\r\n]", b"", data[:700])):
        return "por"
    for found, signature in _READABLE.items():
        if re.match(signature, start, re.DOTALL):
            return found
    for signature, what in _UNREADABLE.items():
        if re.match(signature, start, re.DOTALL):
            raise InputError(
                f"The file is {what}, whatever its name says, and cannot be read as a table. "
                "Save the data as CSV or as an Excel workbook."
            )
    return "text"
