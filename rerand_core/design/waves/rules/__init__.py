"""The rules that draw a wave. A new rule is one file, and one line in `NEWCOMER_RULES`."""

from .balancing_coin import BalancingCoin
from .in_turn import InTurn, NewcomerRule
from .minimization import Minimization
from .permuted_blocks import PermutedBlocks
from .rerandomization import SequentialRerandomization
from .rule import Stage, Terms, WaveRule

_IN_ORDER: tuple[type[NewcomerRule], ...] = (BalancingCoin, Minimization, PermutedBlocks)
NEWCOMER_RULES = {rule.key: rule for rule in _IN_ORDER}

__all__ = [
    "NEWCOMER_RULES",
    "BalancingCoin",
    "InTurn",
    "Minimization",
    "NewcomerRule",
    "PermutedBlocks",
    "SequentialRerandomization",
    "Stage",
    "Terms",
    "WaveRule",
]
