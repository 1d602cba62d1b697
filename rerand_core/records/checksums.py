"""SHA-256 of JSON values, whatever their layout."""

import hashlib
import json
from typing import Any


def _canonical(value: Any) -> Any:
    """1.0 and 1 are the same JSON number, and other tools rewrite one as the other."""
    if isinstance(value, float):
        return int(value) if value.is_integer() and abs(value) < 1e16 else value
    if isinstance(value, dict):
        return {key: _canonical(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_canonical(item) for item in value]
    return value


def digest(value: Any) -> str:
    text = json.dumps(_canonical(value), sort_keys=True, separators=(",", ":"))
    return hashlib.sha256(text.encode("ascii")).hexdigest()


def record_digest(document: dict[str, Any]) -> str:
    """Covers every field but itself; the data enter through their own digest."""
    return digest({key: value for key, value in document.items() if key not in ("sha256", "data")})
