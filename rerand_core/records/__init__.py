"""What is stored: the design record, and its verification."""

from .allocation import stated_threshold, stated_treated
from .database import StoreError
from .newcomers import PendingWave, pending_wave
from .provenance import Provenance, Verdict
from .record import RECORD_NAME, Verification, load_record, save_record, unzipped, verify_record
from .store import Entry, Store
from .trial import LONGEST_NAME, Trial, import_trial, new_trial, open_trial, trial_name

__all__ = [
    "LONGEST_NAME",
    "RECORD_NAME",
    "Entry",
    "PendingWave",
    "Provenance",
    "Store",
    "StoreError",
    "Trial",
    "Verdict",
    "Verification",
    "import_trial",
    "load_record",
    "new_trial",
    "open_trial",
    "pending_wave",
    "save_record",
    "stated_threshold",
    "stated_treated",
    "trial_name",
    "unzipped",
    "verify_record",
]
