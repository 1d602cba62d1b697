"""Show text from a user's file as text, never as Markdown."""

import re
from collections.abc import Iterable, Sequence

import streamlit as st

_PUNCTUATION = re.compile(r"([!-/:-@\[-`{-~])")
# Streamlit turns these into emoji, icons, arrows or links even when escaped. An invisible joiner breaks them up.
_REWRITTEN = re.compile(r"(:(?=[\w+/-]+:|//)|www(?=\.)|@|-(?=[->])|<(?=[-=])|[>~](?==))", re.IGNORECASE)
_OPTION = re.compile(
    r" \((column_types|missing_codes|day_first|header_row|encoding|decimal|separator|sheet|max_iterations|n_treated"
    r"|proposals_per_unit|keep_rows|skip_rows|hidden_rows|last_year|swapped_dates)\)(?=[.,])"
)


def literal(text: object) -> str:
    return _PUNCTUATION.sub(r"\\\1", _REWRITTEN.sub("\\1\u2060", " ".join(str(text).split())))


def _for_the_page(message: object) -> str:
    """Messages name the Python option that settles them. Here a control does, so the name is noise."""
    return literal(_OPTION.sub("", str(message)))


def bullets(lines: Iterable[str]) -> str:
    return "\n".join(f"- {_for_the_page(line)}" for line in lines)


def show_error(error: Exception) -> None:
    st.error(_for_the_page(error), icon=":material/error:")


def show_warnings(lines: Iterable[str]) -> None:
    for line in lines:
        st.warning(_for_the_page(line), icon=":material/warning:")


def show_cautions(lines: Sequence[str], heading: str) -> None:
    """One box for them all, which scrolls if they are many."""
    if lines:
        with st.container(height=230 if len(lines) > 4 else "content", border=False):
            st.warning(f"**{heading}**\n{bullets(lines)}")


def show_facts(facts: dict[str, str]) -> None:
    st.markdown("  \n".join(f"**{name}:** {literal(text)}" for name, text in facts.items()))
