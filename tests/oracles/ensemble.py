"""SELECT's parts as their papers state them, one item at a time."""

from itertools import combinations, permutations

import numpy as np
from scipy import optimize, stats


def disagreements(order, ranks):
    return sum(int((ranks[:, later] < ranks[:, earlier]).sum()) for earlier, later in combinations(order, 2))


def fewest_disagreements(ranks):
    return min(disagreements(order, ranks) for order in permutations(range(ranks.shape[1])))


def vertical_selection(unified, descending):
    target = unified.mean(axis=0)
    weights = 1 / stats.rankdata(-target)

    def correlation(first, second):
        covariance = np.cov(first, second, aweights=weights)
        return covariance[0, 1] / np.sqrt(covariance[0, 0] * covariance[1, 1])

    def fetch(towards):
        untried.sort(key=lambda number: correlation(unified[number], towards), reverse=descending)
        return untried.pop(0)

    untried = list(range(len(unified)))
    kept = [fetch(target)]
    while untried:
        prediction = unified[kept].mean(axis=0)
        grown = [*kept, fetch(prediction)]
        if correlation(unified[grown].mean(axis=0), target) > correlation(prediction, target):
            kept = grown
    return sorted(kept)


def mixture_outliers(scores):
    """Which items a Gaussian of outliers claims from an exponential of inliers. Past their peak, the odds stay."""
    values = (scores - scores.min()) / np.ptp(scores)
    outliers = values >= np.sort(values)[-20]
    for _ in range(100):
        if outliers.all() or not outliers.any():
            break
        share, spread = outliers.mean(), np.sqrt(values[outliers].var() + 1e-12)
        centre, scale = values[outliers].mean(), values[~outliers].mean() + 1e-12
        capped = np.minimum(values, centre + spread**2 / scale)
        as_outlier = np.log(share) + stats.norm.logpdf(capped, centre, spread)
        as_inlier = np.log(1 - share) + stats.expon.logpdf(capped, scale=scale)
        before, outliers = outliers, as_outlier > as_inlier
        if (before == outliers).all():
            break
    return outliers


def horizontal_selection(scores):
    """Algorithm 4, for lists of at least 200 items."""
    list_count, item_count = scores.shape
    shares = stats.rankdata(-scores, axis=1) / item_count
    strikes = np.zeros(list_count)
    targets = np.flatnonzero(np.mean([mixture_outliers(row) for row in scores], axis=0) > 0.5)
    for target in targets:
        rising = np.sort(shares[:, target])
        strikes += shares[:, target] > rising[stats.binom.sf(range(list_count), list_count, rising).argmin()]
    counts = strikes[strikes > 0]
    if len(set(counts)) < 2:  # The paper leaves this case open.
        return np.flatnonzero(strikes <= len(targets) / 2).tolist()
    low, high = counts.min(), counts.max()
    for _ in range(100):
        higher = abs(counts - high) < abs(counts - low)
        low, high = counts[~higher].mean(), counts[higher].mean()
    return np.flatnonzero(strikes < counts[higher].min()).tolist()


def ebed_scores(series, window):
    behaviours = [
        np.abs(np.linalg.svd(series[max(0, now - window + 1) : now + 1].T)[0][:, 0]) for now in range(len(series))
    ]
    return [0] + [1 - behaviours[now] @ np.mean(behaviours[:now], axis=0) for now in range(1, len(series))]


def maed_scores(series, start):
    return [
        np.maximum(series[now] - series[:now].mean(axis=0) - 3 * series[:now].std(axis=0), 0).sum()
        for now in range(start, len(series))
    ]


def ased_scores(series):
    centred = series - series.mean(axis=0)
    _, values, directions = np.linalg.svd(centred, full_matrices=False)
    rank = next(rank for rank in range(1, len(values)) if (values[:rank] ** 2).sum() >= 0.9 * (values**2).sum())
    return ((centred - centred @ directions[:rank].T @ directions[:rank]) ** 2).sum(axis=1)


def spirit_scores(series):
    directions, energies = np.eye(series.shape[1]), np.full(series.shape[1], 0.01)
    in_use, total, retained, scores = 3, 0, 0, []
    for row in series:
        error, rest = row.copy(), row.copy()
        total, retained = 0.96 * total + row @ row, 0.96 * retained
        for direction in directions[:in_use]:
            retained += (direction @ error) ** 2
            error -= (direction @ error) * direction
        scores.append(error @ error)
        for number, direction in enumerate(directions[:in_use]):
            hidden = direction @ rest
            energies[number] = 0.96 * energies[number] + hidden**2
            direction += hidden * (rest - hidden * direction) / energies[number]
            direction /= np.linalg.norm(direction)
            rest -= (direction @ rest) * direction
        if retained < 0.95 * total and in_use < len(directions):
            in_use += 1
        elif retained > 0.98 * total and in_use > 1:
            in_use -= 1
    return scores


def hurdle_tails(counts):
    """P(X >= x) for each count of one series, under a Bernoulli hurdle."""
    positive = counts[counts > 0]
    rate = optimize.brentq(lambda rate: rate / (1 - np.exp(-rate)) - positive.mean(), 1e-9, 1e6)
    return np.where(counts > 0, len(positive) / len(counts) * stats.poisson.sf(counts - 1, rate) / -np.expm1(-rate), 1)


def point_scores(points, size):
    """Average kNN distance, LDOF, LOCI and LoOP by name."""
    distances = np.linalg.norm(points[:, None] - points, axis=2)
    nearest = np.argsort(distances, axis=1)[:, 1 : size + 1]
    outer = np.take_along_axis(distances, nearest, axis=1)
    inner = [np.mean([distances[pair] ** 2 for pair in combinations(others, 2)]) for others in nearest]
    counts = [(distances[[point, *others]] <= outer[point, -1] / 2).sum(axis=1) for point, others in enumerate(nearest)]
    spreads = np.sqrt((outer**2).mean(axis=1))
    factors = spreads / spreads[nearest].mean(axis=1) - 1
    return {
        "average kNN distance": outer.mean(axis=1),
        "LDOF": (outer**2).mean(axis=1) / inner,
        "LOCI": [(count.mean() - count[0]) / count.std() if count.std() else 0 for count in counts],
        "LoOP": np.maximum(2 * stats.norm.cdf(factors / (3 * np.sqrt((factors**2).mean()))) - 1, 0),
    }
