from dataclasses import replace

import streamlit as st

import rerand_core as rc
from pages.ui.session import jobs
from pages.ui.session.plan import SEED, Plan, current_plan, design_of, randomness_of, vault
from pages.ui.session.state import Setting
from pages.ui.widgets.downloads import download
from pages.ui.widgets.layout import halves, next_step, open_data_page
from pages.ui.widgets.randomness import show_verdict
from pages.ui.widgets.text import literal, show_cautions, show_error, show_facts, show_warnings
from rerand_core.analysis import strata_table
from rerand_core.design import Progress, allocate, parse_seed
from rerand_core.errors import cautions
from rerand_core.records import named_arms
from rerand_core.reports import RECORD_NAME, Bundle, allocation_table, cluster_table, design_facts, number

FILES = {
    "allocation.csv": ("Allocation (CSV)", "Each participant's arm."),
    "allocation.xlsx": ("Allocation (Excel)", "The same, with the balance table."),
    "clusters.csv": ("Clusters (CSV)", "Each cluster's arm."),
    RECORD_NAME: ("Design record", "Everything needed to verify the allocation and to analyse the trial."),
    "report.html": ("Report", "Balance, the randomness check and a methods paragraph. Opens offline and prints."),
    "reproduce.py": ("Python script", "Draws the allocation again. Keep it beside the design record."),
}
REPLACING = Setting("replacing", False)
locked = vault()


def show_downloads(bundle: Bundle) -> None:
    if package := jobs.result_of("files", bundle, bundle.package, "Writing the files"):
        help = "Every file below, in one archive."
        download("Download all files (zip)", "rerand-allocation.zip", package.archive, help, type="primary")
        with st.container(horizontal=True):
            for name, content in package.files.items():
                download(FILES[name][0], name, content, FILES[name][1])
        show_warnings(package.left_out)


def show_locked(bundle: Bundle, plan: Plan) -> None:
    allocation, design = bundle.allocation, bundle.allocation.design
    st.success(
        f"**Locked** on {allocation.created[:10]} at {allocation.created[11:16]} UTC, for "
        f"{literal(plan.criterion.dataset.name)}, with distance M = {number(allocation.distance, 3)}. "
        "Download the files now: closing or reloading this tab discards them.",
        icon=":material/lock:",
    )
    if plan != current_plan():
        st.info("The data or settings have changed since. The locked allocation keeps the design shown below.")
    show_warnings(allocation.notes)
    left, right = halves(1, 1)
    with left:
        with st.container():
            show_downloads(bundle)
        st.warning(
            "The design record holds participants' data and every arm. Keep it safe for the analysis, "
            "and **away from those who recruit**.",
            icon=":material/shield:",
        )
        show_facts(design_facts(design))
        next_step("analysis", "When outcomes are in: analyse")
    with right:
        tables = {"Participants": allocation_table(allocation)}
        tables |= {"Clusters": cluster_table(allocation)} if design.clusters else {}
        tables |= {"Strata": strata_table(design, allocation.assignment)} if design.strata else {}
        for tab, table in zip(st.tabs(list(tables)), tables.values(), strict=True):
            tab.dataframe(table, hide_index=True, height=380)
    st.button("Replace this allocation…", on_click=REPLACING.set, args=[True], help="You will be asked to confirm.")


def lock(
    plan: Plan, design: rc.Design, seed: int | None, names: tuple[str, ...], check: rc.RandomnessCheck | None
) -> None:
    def draw(progress: Progress) -> bool:
        bundle = Bundle(replace(allocate(design, seed, progress), arm_names=names), check)
        locked.plan, locked.bundle = plan, bundle
        return True

    REPLACING.set(False)
    jobs.start("lock", plan, draw)
    st.rerun()


def show_form() -> None:
    plan, confirmed = current_plan(), True
    if locked.bundle:
        st.warning(
            "An allocation is already locked. A new one replaces it for good, so download its files first.",
            icon=":material/lock:",
        )
        with st.container(horizontal=True, vertical_alignment="center"):
            confirmed = st.checkbox(
                "Discard the locked allocation", help="Only for a mistake in the data or design. Record why."
            )
            st.button("Keep it", on_click=REPLACING.set, args=[False], help="Go back to the locked allocation.")
    design = design_of(plan) or st.stop()
    left, right = halves(1, 1)
    with left:
        st.subheader("The design to lock", anchor=False)
        show_facts(design_facts(design))
        if design.id_column is None:
            st.info(
                "There is no ID column, so participants are listed by row number. "
                "Choose one on the Data page if you can."
            )
        show_cautions(cautions(plan.criterion.dataset.table.notes), "Still to check on the Data page")
        if check := randomness_of(plan, design):
            show_verdict(check)
    with right:
        st.subheader("Draw it once", anchor=False)
        st.markdown(
            "Accept the first result. Redrawing until it pleases adds a hidden rule that no test can replay, "
            "so the p-value would be wrong, and the allocation open to favouritism."
        )
        first, second = st.columns(2)
        control = first.text_input(
            "Name of the control arm", help="As it should appear in the files.", **Setting("arm-0", "Control").tie()
        )
        treatment = second.text_input(
            "Name of the treatment arm", help="As it should appear in the files.", **Setting("arm-1", "Treatment").tie()
        )
        help = "A fresh seed cannot be foreseen. A pre-registered one was written down before the data were seen."
        origin = st.radio(
            "Seed",
            ("Fresh and random", "Pre-registered"),
            horizontal=True,
            help=help,
            **Setting("seed-origin", "Fresh and random").tie(),
        )
        typed = None
        if origin == "Pre-registered":
            typed = st.text_input(
                "Pre-registered seed", help="A whole number, from the protocol.", **Setting("registered-seed", "").tie()
            )
            if typed.strip() == str(SEED.value):
                st.warning("This is also the seed of your previews, which show the same allocation.")
        job = jobs.find("randomness")
        checking = job is not None and job.running
        # A test needs thousands of draws too, so a design whose check failed could never be analysed.
        failed = job is not None and isinstance(job.error, rc.ThresholdNotReached)
        help = (
            "Wait for the randomness check, or stop it."
            if checking
            else "First choose a threshold that can be reached, on the Design page."
            if failed
            else "Fix the design and draw the real allocation."
        )
        if st.button(
            "Lock and draw",
            type="primary",
            icon=":material/lock:",
            disabled=checking or failed or not confirmed,
            help=help,
        ):
            try:
                lock(
                    plan, design, None if typed is None else parse_seed(typed), named_arms([control, treatment]), check
                )
            except rc.InputError as error:
                show_error(error)


open_data_page("Allocation", "Who gets what, and how do I prove it later?")
if (
    (drawing := jobs.find("lock"))
    and (drawing.running or drawing.result is None)
    and drawing.signature == current_plan()
):
    jobs.follow(drawing, "Drawing the allocation")
if drawing and drawing.running:
    st.stop()
if locked.bundle and locked.plan and not REPLACING.value:
    show_locked(locked.bundle, locked.plan)
else:
    show_form()
