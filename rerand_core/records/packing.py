"""All that a trial holds beside its record, in the forms that the store and the zip keep."""

import re
from dataclasses import replace
from typing import Any

import pandas as pd

from ..errors import Caution, InputError
from ..runtime import Progress
from .allocation import replay_differences
from .archive import Archive, is_zip
from .attachments import Attachment, attachment_from_json, in_order
from .checksums import digest, record_digest
from .columns import column_to_json, frame_from_json
from .document import MALFORMED, parse_json, rebuild, to_bytes
from .trial import LONGEST_NAME, Trial, trial_of

_FOLDER, _INDEX = "kept", "trial-data.json"


def table_to_json(trial: Trial) -> dict[str, Any]:
    return {
        "columns": [column_to_json(column, as_labels=False) for _, column in trial.table.frame.items()],
        "notes": [{"text": note, "caution": isinstance(note, Caution)} for note in trial.table.notes],
        "differences": trial.differences,
    }


def with_table(trial: Trial, saved: dict[str, Any]) -> Trial:
    """The trial with every column of its table, from what `table_to_json` gave."""
    frame: pd.DataFrame = frame_from_json(saved["columns"], len(trial.table.frame))
    if len(frame) != len(trial.table.frame) or not set(trial.table.frame) <= set(frame):
        raise ValueError("its table does not fit its record")
    notes = tuple(Caution(note["text"]) if note["caution"] else str(note["text"]) for note in saved["notes"])
    return replace(
        trial,
        table=replace(trial.table, frame=frame, notes=notes),
        differences=tuple(dict.fromkeys([*trial.differences, *map(str, saved["differences"])])),
    )


def _file_of(number: int, attachment: Attachment) -> str | None:
    if not attachment.content:
        return None
    own = re.sub(r"[^\w.]+", "-", str(attachment.details.get("file", "")))[-60:]
    return "-".join(filter(None, [attachment.kind, str(number), own]))


def kept_files(trial: Trial) -> dict[str, bytes]:
    """The files that, with the record, are all that the store holds of a trial.

    Parameters
    ----------
    trial : Trial

    Returns
    -------
    dict of bytes
        By their names in the zip.
    """
    files, replaced, attachments = {}, [], []
    for sha256, record in trial.replaced_records.items():
        name = f"replaced-{trial.draw_number(sha256)}-{sha256[:8]}-not-for-use.json"
        files[name] = record
        replaced.append({"file": name, "sha256": sha256})
    for number, attachment in enumerate(trial.attachments, 1):
        if file := _file_of(number, attachment):
            files[file] = attachment.content
        attachments.append({**attachment.description, "file": file, "sha256": attachment.key})
    index = {
        "name": trial.name,
        "record": trial.sha256,
        "replaced": replaced,
        "attachments": attachments,
        "table": table_to_json(trial),
    }
    files[_INDEX] = to_bytes({"sha256": digest(index), **index})
    return {f"{_FOLDER}/{name}": content for name, content in files.items()}


def _kept_file(archive: Archive, name: str) -> bytes:
    if (content := archive.read(f"{_FOLDER}/{name}")) is None:
        raise ValueError(f"{name} is missing")
    return content


def _with_kept_files(trial: Trial, archive: Archive, index: dict[str, Any]) -> Trial:
    if index.pop("sha256") != digest(index):
        raise ValueError(f"{_INDEX} was changed")
    if index["record"] != trial.sha256:
        raise ValueError("they belong to another record")
    replaced, attachments = {}, []
    for entry in index["replaced"]:
        replaced[entry["sha256"]] = _kept_file(archive, entry["file"])
        if record_digest(parse_json(replaced[entry["sha256"]])) != entry["sha256"]:
            raise ValueError(f"{entry['file']} was changed")
    for entry in index["attachments"]:
        attachments.append(attachment_from_json(entry, _kept_file(archive, entry["file"]) if entry["file"] else b""))
        if attachments[-1].key != entry["sha256"]:
            raise ValueError(f"{entry['file']} was changed")
    trial = with_table(trial, index["table"]).named(str(index["name"]))
    return replace(trial, replaced_records=replaced, attachments=in_order(attachments))


def import_trial(content: bytes, file: str, progress: Progress | None = None) -> Trial:
    """Open the trial in a record or in the app's zip, and replay every wave.

    Parameters
    ----------
    content : bytes
        Refused if it lacks its checksums.
    file : str
        Its name, which a trial without one takes.
    progress : callable, optional
        Called with (done, total). Raise from it to stop.

    Returns
    -------
    Trial
        Its `differences` hold what the replay found. There is no replay if its method is not installed.
    """
    archive = Archive(content) if is_zip(content) else None
    rebuilt = rebuild(archive.record() if archive else content, progress)
    if not rebuilt.intact:
        raise InputError(
            f"This record cannot be imported. {' '.join(rebuilt.saved.differences)} Use another copy of the file, "
            "or open this one on the Analysis page."
        )
    # A method that is missing today is no flaw of the trial's, to be kept with it for good.
    can_replay = rebuilt.allocation.design.method.installed
    trial = trial_of(rebuilt, replay_differences(rebuilt.allocation, progress) if can_replay else ())
    if archive and (index := archive.read(f"{_FOLDER}/{_INDEX}")) is not None:
        try:
            trial = _with_kept_files(trial, archive, parse_json(index))
        except InputError:
            raise
        except MALFORMED as error:
            raise InputError(
                f'The files in this zip\'s folder "{_FOLDER}" cannot be used: {error}. Use another copy, or unpack '
                "this one and import its design record alone, without the unused columns and the outcomes."
            ) from None
    return trial.named(" ".join((trial.name.strip() or file.rpartition(".")[0]).split())[:LONGEST_NAME] or "Imported")
