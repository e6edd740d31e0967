"""The scan's kernels against plain array arithmetic."""

import numpy as np
import pytest
from scipy.stats import norm

from upwell.detectors.likelihood_ratios import own_ratios
from upwell.detectors.regions import lone_series
from upwell.detectors.vicinities import Vicinities
from upwell.domain.evidence import FeatureScores, Spans
from upwell.graph import Graph

SIZE, LENGTHS = 60, [1, 2, 4, 9]


@pytest.fixture(params=range(3))
def spans(request):
    rng = np.random.default_rng(request.param)
    series, shape = rng.permutation(SIZE)[:50].astype(np.int32), (len(LENGTHS), 50)
    return Spans(LENGTHS, series, *np.float32([rng.normal(0, 1.5, shape), 10 ** rng.uniform(-2, 6, shape)]))


@pytest.mark.parametrize("sign", [1, -1])
def test_log_likelihood_ratios(spans, sign):
    means = spans.information.astype(float)
    counts, factors = np.maximum(means + spans.excess * means**0.5, 0), np.clip(1 + sign * 2.5 / means**0.5, 0.5, 2)
    plain = np.minimum(counts * np.log(factors) - means * (factors - 1), 7)
    assert own_ratios(spans, sign) == pytest.approx(plain, abs=1e-4)


@pytest.mark.parametrize("sign", [1, -1])
def test_lone_series(spans, sign):
    scores, roots = (
        np.random.default_rng(9).normal(size=SIZE).astype(np.float32),
        spans.information.astype(float) ** 0.5,
    )
    table = np.full((len(LENGTHS), SIZE), -np.inf)
    table[:, spans.series] = sign * 2 * (np.sqrt(np.maximum(roots * (roots + spans.excess), 0)) - roots)
    table -= 0.7 * (np.log2(LENGTHS)[:, None] - 1)
    table[0], table[:, scores <= 0] = scores, -np.inf
    best = np.argsort(-table.max(axis=0))[:6]
    series, surprises, slices = zip(*lone_series(FeatureScores("", [], spans=spans), sign, scores), strict=True)
    assert (list(series), list(slices)) == (best.tolist(), [LENGTHS[table[:, each].argmax()] for each in best])
    assert surprises == pytest.approx(-norm.logsf(table.max(axis=0)[best]), rel=1e-3)


def test_the_likeliest_vicinity(spans):
    graph = Graph.from_coordinates(*np.random.default_rng(0).random((2, SIZE)))
    vicinities, ratios = Vicinities(graph, np.zeros(SIZE, bool)), own_ratios(spans, 1)
    factors = np.ones((len(LENGTHS), SIZE))
    factors[:, spans.series] = 0.3 + 0.7 * np.exp(ratios)
    products = (
        np.cumprod(factors[:, vicinities.nearest], axis=2) * (factors > 1)[:, :, None] * (vicinities.nearest >= 0)
    )
    sums = (products**2 / (products + 10)).sum(axis=(0, 2))
    span, last = np.unravel_index(products[:, sums.argmax()].argmax(), products[:, 0].shape)
    score, nodes, found_span = vicinities.likeliest(spans.series, ratios)[0]
    assert score == pytest.approx(np.log1p(sums.max()), rel=1e-4)
    assert (nodes.tolist(), found_span) == (sorted(vicinities.nearest[sums.argmax(), : last + 1]), span)
