"""A trial's draws, and the check before its lock, in words."""

import pandas as pd

from ...analysis.diagnostics import RandomnessCheck
from ...design import Design
from ...records import Provenance, Verdict
from ..balance_wording import randomness_facts


def moment(created: str) -> str:
    return f"{created[:10]} {created[11:16]} UTC"


def verdict_of(check: RandomnessCheck, design: Design) -> Verdict:
    """For a design that is being locked: a failed check has by then been acknowledged."""
    return Verdict(
        passed=check.passed,
        text=check.verdict,
        draws=check.draws,
        concerns=check.concerns,
        facts=randomness_facts(check, design),
        acknowledged=not check.passed,
    )


def history_table(provenance: Provenance) -> pd.DataFrame:
    rows, draws, replaced = [], 0, len(provenance.replaced)
    for place, draw in enumerate(provenance.history):
        draws += draw.wave == 1
        title = f"Draw {draws}" if draw.wave == 1 else f"Wave {draw.wave}"
        notes = [
            draw.reason and f'Replaces draw {draws - 1}, for this reason: "{draw.reason}".',
            draw.file and f"Data: {draw.file}.",
            *draw.notes,
        ]
        title += " (replaced)" * (place < replaced)
        text = " ".join(filter(None, notes))
        rows.append((title, moment(draw.created), draw.participants, text, draw.sha256, draw.follows or ""))
    return pd.DataFrame(rows, columns=["Draw", "Time", "Participants", "Notes", "Checksum", "Record before"])
