"""A trial: a locked allocation with its name, its source and its history."""

import re
from dataclasses import dataclass

from ..design import Allocation


@dataclass(frozen=True, eq=False, kw_only=True)
class Trial:
    allocation: Allocation
    name: str = ""
    sample: bool = False  # made from sample or simulated data

    def file_name(self, ending: str) -> str:
        """A download's name: "Knee pilot" and "report.html" give "Knee-pilot-report.html"."""
        stem = "-".join(re.findall(r"\w+", self.name))[:50]
        return "-".join(filter(None, ["sample" * self.sample, stem, ending]))
