"""Trials are kept only for someone who sits at the computer that runs Rerand."""

import ipaddress
import os
from collections.abc import Mapping
from urllib.parse import urlsplit

import streamlit as st

from rerand_core.records import Store

_FORWARDING = ("forwarded", "x-forwarded-", "x-real-ip", "via", "cf-connecting-ip", "true-client-ip", "x-client-ip")


def _is_loopback(host: str | None) -> bool:
    try:
        return host == "localhost" or ipaddress.ip_address(host or "").is_loopback
    except ValueError:
        return False


def is_private(listening_on: str | None, page_address: str | None, headers: Mapping[str, str]) -> bool:
    """A proxy or tunnel reaches a loopback server too, and shows in the page's address or in the headers."""
    sent = {name.lower(): value for name, value in headers.items()}
    try:
        hosts = [urlsplit(address).hostname for address in (page_address or "", f"//{sent.get('host', '')}")]
    except ValueError:
        return False
    return all(map(_is_loopback, [listening_on, *hosts])) and not any(name.startswith(_FORWARDING) for name in sent)


def visitors_store() -> Store | None:
    """None if the store is off for this visitor."""
    private = is_private(st.get_option("server.address"), st.context.url, st.context.headers)
    return Store.of_user() if private and not os.environ.get("RERAND_NO_SAVE") else None
