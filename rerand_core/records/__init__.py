"""What is stored: the design record, and its verification."""

from .database import StoreError
from .document import stated_threshold, stated_treated
from .newcomers import Intake, intake
from .provenance import Provenance, Verdict
from .record import RECORD_NAME, Verification, load_record, save_record, unzipped, verify_record
from .store import Entry, Store
from .trial import LONGEST_NAME, Trial, import_trial, new_trial, open_trial, trial_name

__all__ = [
    "LONGEST_NAME",
    "RECORD_NAME",
    "Entry",
    "Intake",
    "Provenance",
    "Store",
    "StoreError",
    "Trial",
    "Verdict",
    "Verification",
    "import_trial",
    "intake",
    "load_record",
    "new_trial",
    "open_trial",
    "save_record",
    "stated_threshold",
    "stated_treated",
    "trial_name",
    "unzipped",
    "verify_record",
]
