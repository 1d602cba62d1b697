"""From a file to a typed table to numeric covariates, and back out to safe exports."""

from .covariates import Covariates, encode_covariates
from .export import to_csv_bytes, to_xlsx_bytes
from .kinds import column_kind
from .labels import id_key, labels_of, unit_ids
from .reader import Table, read_table
from .roles import Roles, suggest_roles
from .workbooks import sheet_names

__all__ = [
    "Covariates",
    "Roles",
    "Table",
    "column_kind",
    "encode_covariates",
    "id_key",
    "labels_of",
    "read_table",
    "sheet_names",
    "suggest_roles",
    "to_csv_bytes",
    "to_xlsx_bytes",
    "unit_ids",
]
