"""What is stored: the design record, and its verification."""

from .document import Document, to_bytes, to_document
from .record import Verification, load_record, named_arms, save_record, verify_record
from .trial import Trial

__all__ = [
    "Document",
    "Trial",
    "Verification",
    "load_record",
    "named_arms",
    "save_record",
    "to_bytes",
    "to_document",
    "verify_record",
]
