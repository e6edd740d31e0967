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
