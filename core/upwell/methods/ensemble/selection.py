"""Which lists to trust, judged without labels. Each strategy gives the rising numbers of those that it keeps."""

import numpy as np

from upwell.arrays import Flags, Floats, Integers
from upwell.methods.ensemble.lists import ScoreLists
from upwell.methods.ensemble.probabilities import standardise
from upwell.methods.ensemble.ranks import average_ranks, order_p_values

# A rise in correlation that is smaller than this is rounding.
_LEAST_GAIN = 1e-12
# A list passes the screen with this share of the best list's agreement. At a third, shuffled lists of 100 items get in.
_LEAST_AGREEMENT = 0.5


def select_all(lists: ScoreLists) -> Integers:
    """The paper's Full."""
    return np.arange(len(lists))


def select_vertically(lists: ScoreLists) -> Integers:
    """SelectV: try the lists most like the ensemble first, and keep those that bring it nearer to the mean of all."""
    return _grow_towards_mean(lists.unified, preference=1)


def select_diverse(lists: ScoreLists) -> Integers:
    """DivE (Schubert et al., 2012) as the paper runs it: SelectV, but trying the least alike first."""
    return _grow_towards_mean(lists.unified, preference=-1)


def select_horizontally(lists: ScoreLists) -> Integers:
    """SelectH: discard the lists that often rank low what most lists call an outlier.

    A list gets a strike for each such item that it ranks after the place of the least p-value; the paper's line 10
    prints `min` for that place. A list that ties with the one at that place gets none. Where all struck lists have
    one count there are no clusters, and they go if they were struck for most items.
    """
    targets = 2 * (lists.posteriors > 0.5).sum(axis=0) > len(lists)
    ranks = lists.ranks[:, targets]
    ordered = np.sort(ranks, axis=0)
    places = order_p_values(ordered / lists.item_count).argmin(axis=0)
    strikes = (ranks > ordered[places, np.arange(len(places))]).sum(axis=1)
    if len(np.unique(strikes[strikes > 0])) < 2:
        return np.flatnonzero(2 * strikes <= len(places))
    return np.flatnonzero(~_higher_cluster(strikes))


def select_screened(lists: ScoreLists) -> Integers:
    """SelectH among the lists that agree with others. This screen is not in the paper.

    SelectH needs most lists to name the same outliers, so it keeps everything once half of them are noise. Agreement
    is a list's entry in the leading eigenvector of their correlations, to which noise adds nothing.
    """
    # Unified scores show agreement on many mild outliers, and standardised ones on a few extreme ones.
    views = np.hstack([standardise(lists.unified), lists.standardised])
    correlations = np.maximum(views @ views.T / views.shape[1], 0)
    np.fill_diagonal(correlations, 0)
    agreement = correlations @ np.abs(np.linalg.eigh(correlations).eigenvectors[:, -1])
    passed = np.flatnonzero(agreement >= _LEAST_AGREEMENT * agreement.max())
    return passed[select_horizontally(lists.only(passed))]


def ulara_weights(ranks: Floats, additive: bool = False) -> Floats:
    """ULARA (Klementiev et al., 2007): a weight per list that falls with its squared distance from the mean rank.

    Ranks are shares, and the learning rate is 1 / items. Every item's update is applied at once, which for the
    exponential form is the same as one by one.
    """
    shares = ranks / ranks.shape[1]
    distances = ((shares - shares.mean(axis=0)) ** 2).mean(axis=1)
    excess = distances - distances.min()
    weights: Floats = np.maximum(1 / len(ranks) - excess, 0) if additive else np.exp(-excess)
    return weights / float(weights.sum())


def _grow_towards_mean(unified: Floats, preference: int) -> Integers:
    target = unified.mean(axis=0)
    weights = 1 / average_ranks(target)
    weights /= weights.sum()
    # Every correlation below is between sums of lists, so their covariances are all that is needed.
    centred = unified - (unified @ weights)[:, None]
    covariances = (centred * weights) @ centred.T
    singles, everything = np.eye(len(unified)), np.ones(len(unified))

    def correlations(sums: Floats, other: Floats) -> Floats:
        spreads = np.sqrt(np.maximum(((sums @ covariances) * sums).sum(axis=-1) * (other @ covariances @ other), 0))
        return np.asarray(sums @ covariances @ other / np.where(spreads > 0, spreads, np.inf))

    untried = list(range(len(unified)))
    kept = singles[untried.pop(int(np.argmax(preference * correlations(singles, everything))))]
    while untried:
        grown = kept + singles[untried.pop(int(np.argmax(preference * correlations(singles[untried], kept))))]
        if correlations(grown, everything) > correlations(kept, everything) + _LEAST_GAIN:
            kept = grown
    return np.flatnonzero(kept)


def _higher_cluster(strikes: Integers) -> Flags:
    """Two-means of the counts above zero, started at their extremes. Those must differ."""
    struck = strikes > 0
    higher = np.zeros(len(strikes), np.bool_)
    border = (strikes[struck].min() + strikes.max()) / 2
    while not np.array_equal(strikes > border, higher):
        higher = strikes > border
        border = (strikes[struck & ~higher].mean() + strikes[higher].mean()) / 2
    return higher
