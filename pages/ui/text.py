"""Show text from a user's file as text, never as Markdown."""

import re
from collections.abc import Iterable

import streamlit as st

_PUNCTUATION = re.compile(r"([!-/:-@\[-`{-~])")
# Streamlit turns these into emoji, icons, arrows or links even when escaped. An invisible joiner breaks them up.
_REWRITTEN = re.compile(r"(:(?=[\w+/-]+:|//)|www(?=\.)|@|-(?=[->])|<(?=[-=])|[>~](?==))", re.IGNORECASE)


def literal(text: object) -> str:
    return _PUNCTUATION.sub(r"\\\1", _REWRITTEN.sub("\\1\u2060", " ".join(str(text).split())))


def bullets(lines: Iterable[str]) -> str:
    return "\n".join(f"- {literal(line)}" for line in lines)


def show_error(error: Exception) -> None:
    st.error(literal(error), icon=":material/error:")


def show_warnings(lines: Iterable[str]) -> None:
    for line in lines:
        st.warning(literal(line), icon=":material/warning:")


def show_facts(facts: dict[str, str]) -> None:
    st.markdown("  \n".join(f"**{name}:** {literal(text)}" for name, text in facts.items()))
