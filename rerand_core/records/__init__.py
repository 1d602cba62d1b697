"""What is stored: the design record and its verification, a trial with its history, and the store of trials."""

from .amending import correct, data_as_enrolled, reinstate, withdraw
from .archive import RECORD_NAME, unzipped, zipped
from .attachments import Attachment, Kind
from .events import Amended, Draw, Event
from .newcomers import PendingWave, pending_wave
from .packing import import_trial, kept_files
from .provenance import Provenance, Verdict, drawn_with
from .record import Verification, load_record, save_record, verify_record
from .settings import stated_threshold
from .store import Backup, DamagedStore, Entry, Fork, Imported, Store, StoreError
from .trial import LONGEST_NAME, Trial, new_trial, open_trial, trial_name

__all__ = [
    "LONGEST_NAME",
    "RECORD_NAME",
    "Amended",
    "Attachment",
    "Backup",
    "DamagedStore",
    "Draw",
    "Entry",
    "Event",
    "Fork",
    "Imported",
    "Kind",
    "PendingWave",
    "Provenance",
    "Store",
    "StoreError",
    "Trial",
    "Verdict",
    "Verification",
    "correct",
    "data_as_enrolled",
    "drawn_with",
    "import_trial",
    "kept_files",
    "load_record",
    "new_trial",
    "open_trial",
    "pending_wave",
    "reinstate",
    "save_record",
    "stated_threshold",
    "trial_name",
    "unzipped",
    "verify_record",
    "withdraw",
    "zipped",
]
