"""One p-value per node from several features, by ranking twice: for the short windows of a live tick.

Comparing every pair of rows is fastest there. `empirical_p_values` sorts instead, which suits long histories.
"""

import numpy as np

from upwell.arrays import Floats
from upwell.compiled import kernel


@kernel
def two_stage(rows: Floats, tie_breaks: Floats) -> Floats:
    """The p-value of each node's last row among its float64 `rows` (nodes, slices, features); large is unusual.

    The last row is ranked with the others, so no p-value is 0. Rows that tie with it count by the node's entry of
    `tie_breaks`: 1 is conservative, and a uniform draw makes the p-value exactly uniform. NaN is missing, and a node
    whose last row is all missing gets 1.
    """
    node_count, slice_count, feature_count = rows.shape
    p_values = np.ones(node_count)
    smallest = np.empty(slice_count)
    for node in range(node_count):
        smallest[:] = np.inf
        for feature in range(feature_count):
            values = rows[node, :, feature]
            known = 0
            for row in range(slice_count):
                known += not np.isnan(values[row])
            for row in range(slice_count):
                as_large = 0
                for other in range(slice_count):
                    as_large += values[other] >= values[row]
                if as_large:
                    smallest[row] = min(smallest[row], as_large / known)
        if smallest[-1] < np.inf:
            rarer, tied, known = 0, 0, 0
            for row in range(slice_count):
                rarer += smallest[row] < smallest[-1]
                tied += smallest[row] == smallest[-1]
                known += smallest[row] < np.inf
            p_values[node] = (rarer + tie_breaks[node] * tied) / known
    return p_values
