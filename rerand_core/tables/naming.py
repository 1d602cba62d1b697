"""What the name of a column suggests about its job."""

import re

_ID_WORDS = {"id", "ids", "identifier", "uuid", "guid", "mrn", "seqn", "barcode"}
_ID_NAME = re.compile(
    r"(?:u?subj|subject|patient|pat|pt|participant|person|record|case|study|unit|user|hh|p|u|s)id"
    r"|(?:subject|patient|participant|respondent|record|case|unit|study|screening|serial|row)"
    r"(?:no|nr|num|number|code|name)?"
)
_NOT_AN_ID = {"has", "is", "valid", "verified", "checked", "shown"}


def words_of(name: object) -> list[str]:
    """The lower-case words and numbers of a name such as "patientID_2"."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", str(name))
    return re.findall(r"[^\W\d_]+|[0-9]+", spaced.lower())


def is_id_name(name: object) -> bool:
    """Whether the name is one that people give to identifiers."""
    words = words_of(name)
    if not words or _NOT_AN_ID.intersection(words):
        return False
    return bool(_ID_WORDS.intersection([words[0], words[-1]]) or _ID_NAME.fullmatch("".join(words)))
