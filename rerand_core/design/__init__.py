"""From a table to a criterion, and from a criterion to allocations."""

from .design import Design
from .results import Allocation, Pool, Step

__all__ = ["Allocation", "Design", "Pool", "Step"]
