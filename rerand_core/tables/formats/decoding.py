"""From the bytes of a text file to UTF-8."""

import codecs
import itertools
import re

import charset_normalizer

from ...errors import InputError
from ..cells import shortened
from ..fixes import Fix, FixableCaution

# UTF-32 first: its little-endian mark begins with UTF-16's.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_CODE_PAGES = [
    *("cp1252", "cp1250", "cp1251", "cp1253", "cp1254", "cp1255", "cp1256", "cp1257", "cp874"),
    *("cp932", "gb18030", "cp949", "cp950", "mac_roman", "cp850"),
]
_CONTROLS = bytes([*range(9), *range(14, 26), *range(28, 31)])
_SAMPLE_BYTES = 2**16


def to_utf8(data: bytes, encoding: str | None, notes: list[str]) -> bytes:
    """Decode without ever replacing a character; a code page is a guess, and is noted as one."""
    marked = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    declared = encoding or marked or _unmarked_utf16(data)
    if declared is None:
        _check_is_text(data.rstrip(b"\0"))
    try:
        text = data.decode(declared or "utf-8")
    except UnicodeDecodeError as error:
        if declared or _is_mostly_utf8(data):
            line = data[: error.start].decode(declared or "utf-8", "replace").count("\n") + 1
            raise InputError(
                f"Line {line} is not valid {(declared or 'utf-8').upper()}: the file is cut off or in "
                'another encoding. Choose its encoding (encoding), or save it again as "CSV UTF-8".'
            ) from None
        text = _from_code_page(data, notes)
    if declared and not encoding and declared != "utf-8":
        notes.append(f"Read the text as {declared.upper()}.")
    # DOS programs end a file with Ctrl-Z; some others pad it with zeros.
    text = text.lstrip("\ufeff").rstrip("\x1a\0")
    if text.endswith(("\x1a\n", "\x1a\r\n")):
        text = text.rstrip("\r\n").rstrip("\x1a")
    result = text.encode("utf-8", "replace")
    _check_is_text(result)
    return result


def is_unicode(data: bytes) -> bool:
    """Whether the bytes themselves show their encoding."""
    if data.startswith(tuple(mark for mark, _ in _MARKS)):
        return True
    return b"\0" not in data[:_SAMPLE_BYTES] and _is_mostly_utf8(data)


def _check_is_text(data: bytes) -> None:
    sample = data[:_SAMPLE_BYTES]
    if 0 < data.count(0) <= len(data) // 100:
        line = data.count(b"\n", 0, data.index(0)) + 1
        raise InputError(f"Line {line} has a zero byte, so the file may be damaged. Export it again as CSV.")
    if b"\0" in data or len(sample.translate(None, _CONTROLS)) < 0.98 * len(sample):
        raise InputError(
            "The file is not a table: it is damaged, or neither text nor a workbook or a data file. "
            "Save the data as CSV or as an Excel workbook. If it is text, choose its encoding (encoding)."
        )


def _unmarked_utf16(data: bytes) -> str | None:
    sample = data[:_SAMPLE_BYTES]
    even, odd = sample[::2].count(0), sample[1::2].count(0)
    if max(even, odd) > len(sample) / 8 and min(even, odd) < max(even, odd) / 10:
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def _is_mostly_utf8(data: bytes) -> bool:
    """A file pasted together from two encodings would split each accented level in two."""
    text = _foreign_lines(data).decode("utf-8", "replace")
    invalid = text.count("\ufffd")
    return len(re.findall(r"[^\x00-\x7f]", text)) - invalid >= invalid


def _foreign_lines(data: bytes) -> bytes:
    """A sample of the stretches that are not ASCII, as only they tell encodings apart."""
    found = re.finditer(rb"[\x80-\xff][^\r\n]{0,400}", data)
    stretches = (data[max(match.start() - 20, 0) : match.end()] for match in itertools.islice(found, 2000))
    return b"\n".join(re.sub(rb"(?s)^.*[\r\n]", b"", stretch) for stretch in stretches)


def _from_code_page(data: bytes, notes: list[str]) -> str:
    sample = _foreign_lines(data)
    guesses = charset_normalizer.from_bytes(sample, cp_isolation=_CODE_PAGES)
    candidates = [guess.encoding for guess in guesses if guess.encoding != "cp1252"]
    # Detectors are unreliable on a few accents, and Windows-1252 is by far the likeliest.
    candidates.insert(0 if _looks_western(sample) else len(candidates), "cp1252")
    for candidate in candidates:
        try:
            text = data.decode(candidate)
        except UnicodeDecodeError:
            continue
        word = re.search(r"\w{0,15}[^\x00-\x7f]\w{0,15}", sample.decode(candidate, "ignore"))
        notes.append(
            FixableCaution(
                f"The file is not UTF-8, so it was read as {candidate.replace('cp125', 'Windows-125')}. If "
                f'"{shortened(word[0]) if word else ""}" looks wrong, choose another encoding (encoding).',
                Fix("It looks right", {"encoding": candidate}),
            )
        )
        return text
    raise InputError('The encoding of the file is unclear. Choose it (encoding), or save it as "CSV UTF-8".')


def _looks_western(sample: bytes) -> bool:
    """Accents come singly or in pairs, and symbols do not stand inside words."""
    text = sample.decode("cp1252", "replace")
    return not re.search(r"\ufffd|[^\x00-\x7f]{4}|[a-zA-Z][³¹¿¥£ŸŽš¾¼ƒ†‡ˆ‰][a-z]", text) and (
        len(re.findall(r"[^\x00-\x7f]{3}", text)) * 10 <= len(re.findall(r"[^\x00-\x7f]+", text))
    )
