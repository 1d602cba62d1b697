"""From a file to a typed table to numeric covariates, and back out to safe exports."""

from .covariates import Covariates, encode_covariates
from .export import to_csv_bytes, to_xlsx_bytes
from .kinds import column_kind
from .labels import id_key, labels_of, unit_ids

__all__ = [
    "Covariates",
    "column_kind",
    "encode_covariates",
    "id_key",
    "labels_of",
    "to_csv_bytes",
    "to_xlsx_bytes",
    "unit_ids",
]
