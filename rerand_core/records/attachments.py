"""What is kept with a trial beside its record: outcome files, answers about them, plans of analysis and analyses."""

import hashlib
import json
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import UTC, datetime, timedelta
from functools import cached_property
from typing import Any, Literal

import numpy as np

from .checksums import digest

Kind = Literal["outcomes", "answers", "plan", "analysis"]


@dataclass(frozen=True, eq=False, kw_only=True)
class Attachment:
    """Something kept with a trial beside its record. None is ever changed or removed: a later one takes over.

    Attributes
    ----------
    kind : {"outcomes", "answers", "plan", "analysis"}
    created : str
        ISO 8601, UTC.
    record : str
        The SHA-256 of the trial's record at that time.
    details : dict
        Plain JSON values.
    content : bytes
        The file, if there is one.
    key : str
        A checksum of all these.
    """

    kind: Kind
    created: str
    record: str
    details: Mapping[str, Any]
    content: bytes = field(default=b"", repr=False)

    @property
    def description(self) -> dict[str, Any]:
        """All but the content, as JSON values."""
        return {"kind": self.kind, "created": self.created, "record": self.record, "details": dict(self.details)}

    @cached_property
    def key(self) -> str:
        return digest([self.description, hashlib.sha256(self.content).hexdigest()])


def attachment_from_json(saved: Mapping[str, Any], content: bytes) -> Attachment:
    created, details = _stamp(datetime.fromisoformat(saved["created"])), dict(saved["details"].items())
    return Attachment(
        kind=saved["kind"], created=created, record=str(saved["record"]), details=details, content=content
    )


def _stamp(moment: datetime) -> str:
    return moment.astimezone(UTC).isoformat(timespec="microseconds")


def _builtin(value: Any) -> Any:
    if isinstance(value, np.generic | np.ndarray):
        return value.tolist()
    if isinstance(value, Mapping):
        return dict(value)
    raise TypeError(f"A {type(value).__name__} cannot be kept as JSON.")


def next_attachment(
    earlier: Sequence[Attachment], record: str, kind: Kind, details: Mapping[str, Any], content: bytes
) -> Attachment:
    """A new attachment, or the latest of its kind if that says the same."""
    details = json.loads(json.dumps(details, default=_builtin), parse_constant=lambda _: None)
    for latest in [attachment for attachment in earlier if attachment.kind == kind][-1:]:
        if (latest.details, latest.content) == (details, content):
            return latest
    now = datetime.now(UTC)
    if earlier:  # the order of events must outlast a clock that is set back
        now = max(now, datetime.fromisoformat(earlier[-1].created) + timedelta(microseconds=1))
    return Attachment(kind=kind, created=_stamp(now), record=record, details=details, content=content)


def in_order(attachments: Iterable[Attachment]) -> tuple[Attachment, ...]:
    """Each once, oldest first."""
    return tuple(sorted({each.key: each for each in attachments}.values(), key=lambda each: each.created))
