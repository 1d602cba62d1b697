"""What the earlier waves leave to the next one, for each chain of a block."""

import numpy as np

from ...arrays import Arms, Floats, Ints
from ...runtime import kernel

WHOLE = 2**30  # expected counts are whole multiples of one part in this many


@kernel
def earlier_imbalance(z: Arms, w_by_column: Floats, offsets: Floats) -> None:
    """`z` is chains × earlier units, and `offsets` chains × arms × r."""
    members = np.empty(z.shape[1])
    for case in range(len(z)):
        for k in range(offsets.shape[1]):
            for i in range(len(members)):
                members[i] = z[case, i] == k
            for j in range(len(w_by_column)):
                total = 0.0
                for i in range(len(members)):
                    total += members[i] * w_by_column[j, i]
                offsets[case, k, j] = total


@kernel
def wave_quotas(z: Arms, spans: Ints, sizes: Ints, shares: Floats, quotas: Ints) -> None:
    """A stratum's m newcomers make up the share m / (m + 2) of each arm's shortfall among its earlier units.

    Those are z[:, spans[s, 0] : spans[s, 1]]. `quotas` is chains × strata × arms.
    """
    expected = np.empty(len(shares))
    for case in range(len(z)):
        for s in range(len(sizes)):
            earlier, m, total = z[case, spans[s, 0] : spans[s, 1]], sizes[s], 0.0
            for k in range(len(shares)):
                held = 0
                for i in range(len(earlier)):
                    held += earlier[i] == k
                expected[k] = max(0.0, shares[k] * m + (shares[k] * len(earlier) - held) * m / (m + 2))
                total += expected[k]
            reached, given = 0.0, 0
            for k in range(len(shares)):
                reached += expected[k]
                due = m * WHOLE if k == len(shares) - 1 else min(m * WHOLE, round(reached / total * m * WHOLE))
                quotas[case, s, k], given = due - given, due
