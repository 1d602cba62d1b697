"""The active data: a sample, an upload or a simulation, and the roles of its columns."""

import secrets
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd
import streamlit as st

import rerand_core as rc
from rerand_core.arrays import Floats
from rerand_core.covariates import Roles, suggest_roles
from rerand_core.studies import paper_setting
from rerand_core.tables import is_id_name

from .state import Setting, kept

_FOLDER = Path(__file__).parents[3] / "sample_data"

BASELINE_FILE = "covariate-file"  # the upload box's key
UPLOAD, NOBODY_YET, SAMPLE, SIMULATE = SOURCES = ("Upload", "Nobody yet", "Sample", "Simulate")
SOURCE = Setting("source", SAMPLE)
COLUMN_NAMES = Setting("column-names", "")
_TYPED = "typed"  # the origin of columns that were typed in


class Sample(NamedTuple):
    file: str
    about: str
    clusters: str | None = None
    covariates: tuple[str, ...] | None = None


SAMPLES = {
    "NSW job training": Sample(
        "nsw.csv",
        "A real experiment on job training, with its assignment (treat) and outcome (re78, earnings in 1978). "
        "From LaLonde (1986) and Dehejia and Wahba (1999).",
    ),
    "NHEFS health survey": Sample(
        "nhefs.csv",
        "Many baseline measures of smokers in 1971, with gaps. From the US National Center for Health "
        "Statistics, as prepared by Hernán and Robins.",
    ),
    "Insurance in Chinese villages": Sample(
        "insurance.csv",
        "Rice farmers in 44 villages, which serve here as clusters. From Cai, de Janvry and Sadoulet (2015).",
        clusters="village",
        covariates=("age", "agpop", "ricearea_2010", "disaster_prob", "male", "risk_averse", "literacy"),
    ),
    "Colon cancer trial (three arms)": Sample(
        "colon.csv",
        "A real trial of chemotherapy after surgery, with its three arms (arm) and the days to death and to "
        "recurrence. From Laurie et al. (1989) and Moertel et al. (1990), by way of Terry Therneau's R package "
        "survival.",
    ),
}


@dataclass(frozen=True, eq=False)
class Dataset:
    name: str
    table: rc.Table
    about: str = ""
    content: bytes | None = field(default=None, repr=False)  # the file, for reading it again
    options: Mapping[str, Any] = field(default_factory=dict)
    sample: Sample | None = None
    untreated: Floats | None = None  # simulated data know their outcomes
    effect: float = 0.5
    is_sample: bool = False  # sample or simulated data, which every result must say
    origin: str = field(default_factory=lambda: secrets.token_hex(4))  # the same however the file is read

    @cached_property
    def suggested(self) -> Roles:
        roles = suggest_roles(self.table.frame)
        if not len(self.table.frame):
            return _by_name_alone(self.table.frame, roles)
        if self.sample and self.sample.covariates:
            return replace(roles, covariates=self.sample.covariates)
        return roles

    @property
    def is_typed(self) -> bool:
        """Whether these are column names that were typed in, with nobody under them."""
        return self.origin == _TYPED

    @property
    def later_options(self) -> dict[str, Any]:
        """For a trial to keep: the options that were chosen, and those that the file itself settled."""
        return {**self.table.settled, **self.options}

    def frame_with_labels(self, columns: tuple[str, ...]) -> pd.DataFrame:
        """The table with these columns exactly as typed: as numbers, the IDs 1.1 and 1.10 would be one."""
        if self.content is None or not columns:
            return self.table.frame
        return read_with_labels(self.content, self.name, self.options, columns).frame


def _by_name_alone(frame: pd.DataFrame, roles: Roles) -> Roles:
    """With no rows, that a column is empty is no reason to leave it out."""
    id_column = next((name for name in frame.columns if is_id_name(name) and frame[name].dtype == "str"), None)
    left_out = {name: reason for name, reason in roles.left_out.items() if reason != "empty"}
    left_out |= {name: "text" for name in frame.columns if frame[name].dtype == "str"}
    covariates = tuple(name for name in frame.columns if name not in left_out)
    return replace(roles, id_column=id_column, covariates=covariates, left_out=left_out)


def read_with_labels(content: bytes, name: str, options: Mapping[str, Any], columns: tuple[str, ...]) -> rc.Table:
    types = {**options.get("column_types", {}), **dict.fromkeys(columns, "text")}
    return rc.read_table(content, name=name, **{**options, "column_types": types})


def sample_dataset(name: str) -> Dataset:
    sample = SAMPLES[name]
    content = (_FOLDER / sample.file).read_bytes()
    table = rc.read_table(content, name=sample.file)
    return Dataset(name, table, sample.about, content, sample=sample, is_sample=True, origin=sample.file)


def simulated_dataset(n: int, d: int, correlation: float, effect: float) -> Dataset:
    frame, untreated = paper_setting(n, d, correlation)
    about = "The paper's setting: normal covariates, and an outcome that is their sum plus noise plus the effect."
    table = rc.Table(frame=frame, notes=(), name="simulated", sheets=())
    name = f"Simulated (d = {d}, correlation {correlation:g})"
    return Dataset(name, table, about, untreated=untreated, effect=effect, is_sample=True)


def stored_dataset(
    name: str, frame: pd.DataFrame, *, options: Mapping[str, Any] | None = None, is_sample: bool = False
) -> Dataset:
    """Data that a trial kept, with no file behind them. `options` are those that the file was read with."""
    return Dataset(name, rc.Table(frame=frame, notes=(), name=name), options=options or {}, is_sample=is_sample)


def dataset_of_columns(frame: pd.DataFrame) -> Dataset:
    return Dataset("New trial", rc.Table(frame=frame, notes=(), name=""), origin=_TYPED)


def active_dataset() -> Dataset:
    return kept("dataset", lambda: sample_dataset(next(iter(SAMPLES))))


def has_practised() -> bool:
    """Whether the settings so far were made on sample or simulated data."""
    return "dataset" in st.session_state and active_dataset().is_sample


def awaiting_data() -> bool:
    """Whether the visitor has set out to bring data of their own, and has brought none yet."""
    dataset = active_dataset()
    if SOURCE.value == NOBODY_YET:
        return not (dataset.is_typed and COLUMN_NAMES.value.strip())
    return SOURCE.value == UPLOAD and (dataset.sample is not None or dataset.untreated is not None or dataset.is_typed)


class RoleSettings(NamedTuple):
    id_column: Setting[str | None]
    covariates: Setting[list[str]]
    strata: Setting[list[str]]
    clusters: Setting[str | None]


def role_settings(dataset: Dataset) -> RoleSettings:
    """Each file keeps its own roles, for as long as its columns keep their names."""
    suffix, suggested = f"{dataset.origin}-{hash(tuple(dataset.table.frame.columns)):x}", dataset.suggested
    return RoleSettings(
        Setting(f"id-{suffix}", suggested.id_column),
        Setting(f"covariates-{suffix}", list(suggested.covariates)),
        Setting(f"strata-{suffix}", []),
        Setting(f"clusters-{suffix}", dataset.sample.clusters if dataset.sample else None),
    )


def activate(dataset: Dataset) -> None:
    before, roles = active_dataset(), role_settings(dataset)
    if roles.covariates.key == role_settings(before).covariates.key:
        # The same file, read in another way: the roles follow the suggestions wherever those have changed.
        old, new = before.suggested.covariates, dataset.suggested.covariates
        kept_on = [name for name in roles.covariates.value if name in new or name not in old]
        roles.covariates.set(list(dict.fromkeys([*kept_on, *(name for name in new if name not in old)])))
        if roles.id_column.value == before.suggested.id_column:
            roles.id_column.set(dataset.suggested.id_column or roles.id_column.value)
    if dataset.content is None and dataset.untreated is None:
        # Else the upload box would put its last file in the place of a trial's data.
        st.session_state.pop(f"{BASELINE_FILE}-copy", None)
    st.session_state["dataset"] = dataset
