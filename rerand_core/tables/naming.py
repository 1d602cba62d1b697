"""What the name of a column suggests about its job."""

import re

_ID_WORDS = {"id", "ids", "identifier", "uuid", "guid", "mrn", "seqn", "barcode"}
_ID_NAME = re.compile(
    r"(?:u?subj|subject|patient|pat|pt|participant|person|record|case|study|unit|user|hh|p|u|s)id"
    r"|(?:subject|patient|participant|respondent|record|case|unit|screening|serial)(?:no|nr|num|number|code|name)?"
    # On their own these name a group, such as one of several studies.
    r"|(?:study|row|rand|random|randomi[sz]ation)(?:no|nr|num|number|code)"
)
_NOT_AN_ID = {"has", "is", "valid", "verified", "checked", "shown"}
_GROUP = re.compile(
    r"(?:site|cent(?:er|re|ro)|zentrum|clinic|hospital|ward|station|practice|provider|doctor|physician|therapist|cluster|group"
    r"|block|strat(?:um|a)|pair|household|hh|family|fam|mother|village|district|region|county|country|school|class"
    r"|classroom|teacher|team|batch|plate|cage|litter|arm|treatment|trial|rater|interviewer|enumerator)(?:id)?"
)
_EVENT = re.compile(
    r"event|evento|ereignis|a?visit[ae]?|a?visitn(?:um)?|besuch|time|timepoint|zeitpunkt|messzeitpunkt|temps|tiempo"
    r"|wave|welle|vague|round|period[eo]?|phase|session|occasion|week|woche|semaine|semana|month|day|year|repeat"
)
_BIRTH = re.compile(r"dob|born|birth|brth|bday|geb(?:urt|oren|dat|oorte|$)|naiss|nacim|nasc|рожд|出生|生年")


def words_of(name: object) -> list[str]:
    """The lower-case words and numbers of a name such as "patientID_2".

    Parameters
    ----------
    name : object
        A column's name.

    Returns
    -------
    list of str
    """
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", str(name))
    return re.findall(r"[^\W\d_]+|[0-9]+", spaced.lower())


def is_id_name(name: object) -> bool:
    """Whether the name is one that people give to identifiers.

    Parameters
    ----------
    name : object
        A column's name.

    Returns
    -------
    bool
    """
    words = words_of(name)
    if not words or _NOT_AN_ID.intersection(words):
        return False
    return bool(_ID_WORDS.intersection([words[0], words[-1]]) or _ID_NAME.fullmatch("".join(words)))


def is_group_name(name: object) -> bool:
    """Whether the name is that of something which units share, as in "site_id"."""
    return any(map(_GROUP.fullmatch, words_of(name)))


def is_event_name(name: object) -> bool:
    """Whether the name is one that people give to the visit at which a row was recorded."""
    return any(map(_EVENT.fullmatch, words_of(name)))


def is_birth_name(name: object) -> bool:
    """Whether the name speaks of a birth."""
    return any(map(_BIRTH.search, words_of(name)))
