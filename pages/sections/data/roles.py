"""What each column is for, and what follows from that."""

import streamlit as st

import rerand_core as rc
from pages.ui.session.datasets import Dataset, role_settings
from pages.ui.session.newcomers import MORE_TO_COME
from pages.ui.session.plan import Plan
from pages.ui.widgets.summary import balances_covariates, who
from rerand_core.errors import Caution
from rerand_core.reports import count_of

_WHEN = {False: "Everyone is known now", True: "People join over time"}


def choose_roles(dataset: Dataset) -> None:
    columns, roles = list(dataset.table.frame.columns), role_settings(dataset)
    help = "Names each participant. Needed to add people and outcomes later, and makes the rows' order irrelevant."
    st.selectbox("ID column", columns, index=None, placeholder="None", help=help, **roles.id_column.tie())
    with st.container(gap="xxsmall"):
        help = "The columns that the arms should be alike in. A few that predict the outcome serve better than many."
        st.multiselect("Covariates", columns, help=help, wrap=True, **roles.covariates.tie())
        st.caption("Measured **before treatment**: never an outcome.")


def ask_when_people_join(dataset: Dataset) -> None:
    if not len(dataset.table.frame):
        return  # the answer is plain
    help = (
        "If people join over time, the trial starts with those in the table, and each newcomer gets an arm on joining."
    )
    question = "Is everyone known now, or do people join over time?"
    st.radio(question, _WHEN, format_func=_WHEN.__getitem__, horizontal=True, help=help, **MORE_TO_COME.tie())


def choose_groups(dataset: Dataset) -> None:
    columns, roles = list(dataset.table.frame.columns), role_settings(dataset)
    in_use = bool(roles.strata.value or roles.clusters.value)
    with st.expander("Sites, villages or other groups", expanded=in_use):
        help = "Groups, such as sites, that must each be split between the arms in the same ratio."
        st.multiselect("Strata", columns, placeholder="None", help=help, **roles.strata.tie())
        help = "If whole groups, such as villages or schools, get the same arm: the column that names them."
        st.selectbox("Clusters", columns, index=None, placeholder="None", help=help, **roles.clusters.tie())


def role_notes(plan: Plan) -> list[str]:
    """Why columns were not suggested as covariates; a caution if one was chosen all the same."""
    chosen, suggested = plan.settings, plan.dataset.suggested
    covariates = tuple(chosen.covariates or ())
    used = {*covariates, *(chosen.strata or ()), chosen.id_column, chosen.clusters}
    notes = list(suggested.hints)
    for name, reason in suggested.left_out.items():
        if chosen.more_to_come and reason in ("constant", "empty"):
            if name not in used:
                notes.append(
                    f'"{name}" is {reason} so far. If it will vary among those who join, make it a covariate now.'
                )
        elif name in covariates:
            notes.append(Caution(f'"{name}" is a covariate, but was not suggested as one: {reason}.'))
        elif name not in used:
            notes.append(f'"{name}" is not suggested as a covariate: {reason}.')
    return notes


def summary_of(design: rc.Design) -> str:
    aim = f"be balanced on **{count_of(len(design.covariates), 'covariate')}**"
    if not balances_covariates(design):
        aim = "be allocated **without balancing the covariates**, as chosen on the Design page"
    if not design.n_units:
        return f"Those who join will {aim}."
    if design.more_to_come:
        return f"**{who(design)}** will start the trial. They and those who join will {aim}."
    return f"**{who(design)}** will {aim}."
