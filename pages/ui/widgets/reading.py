"""Uploading a table, with the controls that settle how it is read."""

import secrets
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import streamlit as st

from rerand_core.tables import Fix, fixes_of, merged_options, sheet_names

from ..session.state import Setting
from .text import bullets, literal

_AUTOMATIC = "Automatic"
_SEPARATORS = {_AUTOMATIC: None, "Comma": ",", "Semicolon": ";", "Tab": "\t", "Vertical bar": "|", "Spaces": " "}
_DECIMALS = {_AUTOMATIC: None, "Point (1.5)": ".", "Comma (1,5)": ","}
_DATE_ORDERS = {_AUTOMATIC: None, "Day first (31/01)": True, "Month first (01/31)": False}
_ENCODINGS = (
    _AUTOMATIC,
    "utf-8",
    "utf-16",
    "cp1252",
    "cp1250",
    "cp1251",
    "cp1254",
    "mac-roman",
    "gb18030",
    "cp932",
)
_FIXES_IN_A_ROW = 2
_MOST_FIXABLE = 20
_TYPES = {
    "category": ("Read as categories", "For codes such as 1, 2, 3 that name groups and measure nothing."),
    "number": ("Read as numbers", "For a column of numbers that was read as something else."),
    "date": ("Read as dates", "A date is balanced as a number of days."),
    "text": ("Keep as typed", "No repairs: for labels that must stay exactly as they are."),
}


@dataclass(frozen=True, eq=False)
class Upload:
    name: str
    content: bytes = field(repr=False)
    token: str = field(default_factory=lambda: secrets.token_hex(4))

    @cached_property
    def sheets(self) -> tuple[str, ...]:
        return sheet_names(self.content)


def uploaded(key: str, label: str, help: str) -> Upload | None:
    """The last file given to this uploader. It is copied, since an uploader forgets when the page changes."""
    copy: Setting[Upload | None] = Setting(f"{key}-copy", None)

    def remember() -> None:
        file = st.session_state.get(key)
        copy.set(file and Upload(file.name, file.getvalue()))

    file = st.file_uploader(label, key=key, help=help, on_change=remember)
    if file is None and copy.value is not None:
        st.text(f"Using {copy.value.name}")
    return copy.value


def reading_options(upload: Upload) -> dict[str, Any]:
    """Controls for `read_table`'s options about the whole file. Gives those that are set, and the fixes chosen."""

    def choose(column: Any, label: str, choices: Any, help: str, **options: Any) -> str:
        setting = Setting(f"{label}-{upload.token}", _AUTOMATIC)
        return column.selectbox(label, list(choices), help=help, **setting.tie(), **options)

    left, right = st.columns(2)
    header = left.number_input(
        "Header row",
        min_value=0,
        value=None,
        placeholder="Auto",
        help="The row that holds the column names, counted from 1. Use 0 if there is none.",
        **Setting(f"header-{upload.token}", None).tie(),
    )
    options: dict[str, Any] = {"header_row": header}
    if upload.sheets:
        sheet = Setting(f"sheet-{upload.token}", None)
        options["sheet"] = right.selectbox(
            "Sheet",
            upload.sheets,
            index=None,
            placeholder=_AUTOMATIC,
            help="The sheet that holds the table.",
            **sheet.tie(),
        )
    else:
        options["separator"] = _SEPARATORS[choose(right, "Separator", _SEPARATORS, "The character between cells.")]
        advice = "Change this if letters such as é look wrong. Any codec name can be typed."
        encoding = choose(right, "Encoding", _ENCODINGS, advice, accept_new_options=True)
        options["encoding"] = None if encoding == _AUTOMATIC else encoding
    options["decimal"] = _DECIMALS[choose(left, "Decimal mark", _DECIMALS, "Settles whether 1,234 is about one.")]
    options["day_first"] = _DATE_ORDERS[choose(right, "Date order", _DATE_ORDERS, "Settles what 01/02/2024 means.")]
    codes = left.text_input(
        "Missing codes",
        placeholder="-99; 999",
        help="Values that mean “missing” in any column, separated by semicolons.",
        **Setting(f"missing-{upload.token}", "").tie(),
    )
    options["missing_codes"] = [code.strip() for code in codes.split(";") if code.strip()]
    return merged_options(_fixed_options(upload.token), options)


def _chosen_fixes(token: str) -> Setting[tuple[Fix, ...]]:
    return Setting(f"fixes-{token}", ())


def _fixed_options(token: str) -> dict[str, Any]:
    """The options of the fixes that were chosen, each of which can be undone here."""
    chosen = _chosen_fixes(token)
    options: dict[str, Any] = {}
    for at, fix in enumerate(chosen.value):
        options = merged_options(options, fix.options)
        columns = [name for value in fix.options.values() if isinstance(value, dict) for name in value]
        with st.container(horizontal=True, vertical_alignment="center", wrap=False):
            about = f" for {literal(columns[0])}" if columns else ""
            st.caption(f"Chosen{about}: {literal(fix.label)}", width="stretch")
            rest = chosen.value[:at] + chosen.value[at + 1 :]
            st.button("Undo", f"undo-{token}-{at}", "Take this choice back.", chosen.set, [rest])
    return options


def show_file_cautions(upload: Upload | None, doubts: Sequence[str], heading: str = "Check these") -> None:
    """Cautions, each with its fixes as buttons. `reading_options(upload)` then includes those that were pressed."""
    if not doubts:
        return
    token = upload.token if upload else ""
    fixable = [doubt for doubt in doubts if token and fixes_of(doubt)]
    plain = [doubt for doubt in doubts if doubt not in fixable]
    with st.container(height=380 if len(doubts) > 3 else "content", border=len(doubts) > 3, gap="xsmall"):
        title = f"**{heading}**" + (f" ({len(doubts)})" if len(doubts) > 3 else "") + "\n"
        for at, doubt in enumerate(fixable[:_MOST_FIXABLE]):
            st.warning(title + bullets([doubt]))
            _fix_buttons(token, at, fixes_of(doubt))
            title = ""
        if rest := plain + fixable[_MOST_FIXABLE:]:
            st.warning(title + bullets(rest))


def _fix_buttons(token: str, place: int, fixes: tuple[Fix, ...]) -> None:
    chosen = _chosen_fixes(token)

    def choose(fix: Fix) -> None:
        chosen.set((*(other for other in chosen.value if other != fix), fix))

    row = st.container(horizontal=True, gap="xsmall")
    for at, fix in enumerate(fixes):
        if at == _FIXES_IN_A_ROW and len(fixes) > at + 1:
            row = row.popover("Others")
        help = "Read the file again this way. It can be undone under “How the file is read”."
        # The key holds the fix, so that a second click cannot land on the next caution's button.
        key = f"fix-{token}-{place}-{hash(repr(fix)):x}"
        row.button(literal(fix.label), key, help, choose, [fix], icon=":material/build:")


def column_type_options(token: str, columns: list[str]) -> dict[str, str]:
    types: dict[str, str] = {}
    for kind, (label, help) in _TYPES.items():
        setting: Setting[list[str]] = Setting(f"type-{kind}-{token}", [])
        free = [name for name in columns if name not in types]
        setting.set([name for name in setting.value if name in free])
        types |= dict.fromkeys(st.multiselect(label, free, help=help, placeholder="None", **setting.tie()), kind)
    return types
