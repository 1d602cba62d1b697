"""What each column is for, and what follows from that."""

import streamlit as st

import rerand_core as rc
from pages.ui.session.datasets import Dataset, role_settings
from pages.ui.session.plan import Criterion
from rerand_core.errors import Caution
from rerand_core.reports import count_of


def choose_roles(dataset: Dataset) -> None:
    columns, roles = list(dataset.table.frame.columns), role_settings(dataset)
    help = "The columns to balance. Text categories become one indicator for each level."
    st.multiselect("Covariates", columns, help=help, wrap=True, **roles.covariates.tie())
    st.caption("Only variables measured **before treatment** belong here: never an ID, the arm or an outcome.")
    first, second = st.columns(2)
    help = "Names each participant. Needed to join outcomes later, and makes the order of the rows irrelevant."
    first.selectbox("ID column", columns, index=None, placeholder="None", help=help, **roles.id_column.tie())
    help = "If whole groups, such as villages or schools, get the same arm: the column that names them."
    second.selectbox("Clusters", columns, index=None, placeholder="None", help=help, **roles.clusters.tie())
    help = "Groups, such as sites, that must each be split between the arms in the same ratio."
    st.multiselect("Strata", columns, placeholder="None", help=help, **roles.strata.tie())


def role_notes(chosen: Criterion) -> list[str]:
    """Why columns were not suggested as covariates; a caution if one was chosen all the same."""
    suggested = chosen.dataset.suggested
    used = {*chosen.covariates, *chosen.strata, chosen.id_column, chosen.clusters}
    notes = list(suggested.hints)
    for name, reason in suggested.left_out.items():
        if chosen.more_to_come and reason in ("constant", "empty"):
            if name not in used:
                notes.append(f'"{name}" is {reason} so far. If it will vary in later waves, make it a covariate now.')
        elif name in chosen.covariates:
            notes.append(Caution(f'"{name}" is a covariate, but was not suggested as one: {reason}.'))
        elif name not in used:
            notes.append(f'"{name}" is not suggested as a covariate: {reason}.')
    return notes


def summary_of(design: rc.Design) -> str:
    units = count_of(design.n_units, design.model.structure.unit_word.removesuffix("s"))
    arms = f" across {len(design.arm_names)} arms" if len(design.arm_names) > 2 else ""
    covariates = count_of(len(design.covariates), "covariate")
    if design.more_to_come:
        return (
            f"**{units}** will start the trial, and more will follow. Each wave is balanced{arms} on **{covariates}**."
        )
    directions = count_of(design.rank, "independent direction")
    return f"**{units}** will be balanced{arms} on **{covariates}**, with {directions}."
