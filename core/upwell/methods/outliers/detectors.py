"""The five point detectors. Each scores the points of `around`; higher is more outlying."""

from collections.abc import Callable

import numpy as np
from scipy import sparse
from scipy.special import erf

from upwell.arrays import Floats, Integers
from upwell.compiled import kernel
from upwell.methods.outliers.neighbourhoods import Neighbourhoods, References

# Duplicates have no spread, and the ratios below would be infinite beside them. So no spread counts as less than this
# share of the typical one.
_LEAST_SPREAD_SHARE = 0.01
# The settings of the LoOP and LOCI papers.
_LOOP_DEVIATIONS = 3
_LOCI_COUNTING_SHARE = 0.5


def average_distance(around: Neighbourhoods, references: References) -> Floats:
    """The mean distance to the neighbours."""
    means: Floats = around.distances.mean(axis=1)
    return means


def ldof(around: Neighbourhoods, references: References) -> Floats:
    """Local distance-based outlier factor (Zhang et al., 2009): distance to the neighbours over distance among them.

    Distances are squared, so the mean over all pairs of neighbours follows from their centre, in linear time.
    """
    count, size = around.numbers.shape
    starts = np.arange(count + 1) * size
    means = sparse.csr_array(
        (np.full(count * size, 1 / size), around.numbers.ravel(), starts), shape=(count, len(references.own.points))
    )
    outer = (around.distances**2).mean(axis=1)
    variance = outer - ((means @ references.own.points - around.points) ** 2).sum(axis=1)
    inner = 2 * size / max(size - 1, 1) * variance
    factors: Floats = outer / np.maximum(inner, _least_spread(references) ** 2)
    return factors


def lof(around: Neighbourhoods, references: References) -> Floats:
    """Local outlier factor (Breunig et al., 2000): the neighbours' mean density over the point's own."""
    radii = np.maximum(references.own.distances[:, -1], _least_spread(references))

    def densities(of: Neighbourhoods) -> Floats:
        return np.asarray(1 / np.maximum(of.distances, radii[of.numbers]).mean(axis=1))

    factors: Floats = densities(references.own)[around.numbers].mean(axis=1) / densities(around)
    return factors


def loop(around: Neighbourhoods, references: References) -> Floats:
    """Local outlier probability (Kriegel et al., 2009), from root-mean-square distances to the neighbours."""
    least = _least_spread(references)

    def spreads(of: Neighbourhoods) -> Floats:
        return np.asarray(np.maximum(np.sqrt((of.distances**2).mean(axis=1)), least))

    reference_spreads = spreads(references.own)

    def factors(of: Neighbourhoods) -> Floats:
        return np.asarray(spreads(of) / reference_spreads[of.numbers].mean(axis=1) - 1)

    scale = _LOOP_DEVIATIONS * np.sqrt(2 * (factors(references.own) ** 2).mean())
    probabilities: Floats = erf(np.maximum(factors(around), 0) / (scale or 1))
    return probabilities


def loci(around: Neighbourhoods, references: References) -> Floats:
    """Local correlation integral (Papadimitriou et al., 2003) at one radius, that of the farthest neighbour.

    The point and its neighbours each count the points within half that radius of themselves. The score is how many
    standard deviations the point's count lies below their mean.
    """
    radii = (_LOCI_COUNTING_SHARE * around.distances[:, -1]).astype(np.float32)
    counts = np.empty(around.numbers.shape)
    _count_within(references.all_distances, np.ascontiguousarray(around.numbers), radii, counts)
    own = 1 + (around.distances.astype(np.float32) <= radii[:, None]).sum(axis=1)
    counts = np.column_stack([own, counts])
    deviations = counts.std(axis=1)
    # At radius 0 the neighbourhood is all duplicates, whose counts are equal.
    scores: Floats = (counts.mean(axis=1) - own) / np.where((deviations > 0) & (radii > 0), deviations, np.inf)
    return scores


POINT_DETECTORS: dict[str, Callable[[Neighbourhoods, References], Floats]] = {
    "average kNN distance": average_distance,
    "LDOF": ldof,
    "LOF": lof,
    "LOCI": loci,
    "LoOP": loop,
}


def _least_spread(references: References) -> float:
    radii = references.own.distances[:, -1]
    return _LEAST_SPREAD_SHARE * float(np.median(radii[radii > 0])) if radii.any() else _LEAST_SPREAD_SHARE


@kernel
def _count_within(all_distances: Floats, numbers: Integers, radii: Floats, counts: Floats) -> None:
    for point in range(numbers.shape[0]):
        for place in range(numbers.shape[1]):
            distances = all_distances[numbers[point, place]]
            # Most counts are small, so doubling from the front touches less memory than halving the whole row.
            low, high = 0, 1
            while high < len(distances) and distances[high] <= radii[point]:
                low, high = high, min(2 * high, len(distances))
            while high - low > 1:
                middle = (low + high) // 2
                if distances[middle] <= radii[point]:
                    low = middle
                else:
                    high = middle
            counts[point, place] = high
