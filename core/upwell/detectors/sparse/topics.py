"""A region and its words, chosen in turn until neither improves."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import gammaln

from upwell.arrays import Floats, Integers
from upwell.detectors.regions import hub_costs
from upwell.detectors.sparse.odds import LEAST_COUNT, all_odds, log_prior
from upwell.domain.sparse_evidence import SparseEvidence, Voices, WordSpan
from upwell.graph import Graph
from upwell.methods.scan.neighbours import neighbours_of
from upwell.methods.subgraph.search import search

# No more words than this count, or many that are a little high by chance would outweigh an event.
MOST_WORDS = 8
# A word is named from this probability on, unless its excess is less than this share of the likeliest word's.
_NAMED, _LEAST_SHARE = 0.4, 0.2
# Each node but the first costs this, for the choice that it gives the search.
_NODE_COST = 0.7
# The latest slice must show this share of the excess of those before it.
_SHOWN = 1 / 3
# The dearest path through quiet nodes that may join two parts of a region.
_BRIDGE = 4.0
# The search chooses words and regions in turn at most this often.
_MOST_ROUNDS = 6
_OUT_OF_REACH = -1e6


@dataclass(frozen=True, eq=False)
class Topic:
    """Some words in a region. The arrays after `score` have an entry for each word that is named, likeliest first."""

    nodes: Integers
    span: WordSpan
    score: float
    named: Integers
    counts: Floats
    means: Floats  # what the region would have counted without the event


class TopicSearch:
    def __init__(self, graph: Graph) -> None:
        self._graph, self._hub_costs = graph, hub_costs(graph)

    def improved(self, evidence: SparseEvidence, span: WordSpan, nodes: Integers) -> Topic | None:
        """The best that is reached from these nodes."""
        topics = [topic] if (topic := self.words_in(evidence, span, nodes)) else []
        while topic and len(topics) <= _MOST_ROUNDS:
            nodes = self._nodes_for(evidence, topic)
            if any(np.array_equal(nodes, each.nodes) for each in topics):
                break
            topics += [topic] if (topic := self.words_in(evidence, span, nodes)) else []
        return max(topics, key=lambda each: each.score, default=None)

    def words_in(self, evidence: SparseEvidence, span: WordSpan, nodes: Integers) -> Topic | None:
        counts = np.bincount(*span.counts.of_nodes(nodes), len(span.totals)).astype(np.float64)
        share = float(span.volumes[nodes].sum())
        # A word whose usual share lies far below the region's could be missed here, but not if it is a clear burst.
        least = np.maximum(share * np.minimum(span.totals, span.forecasts), LEAST_COUNT)
        codes = np.flatnonzero((counts >= least) & evidence.watched)
        shares, variances = _shares(evidence, span, nodes, codes)
        usual = np.maximum(shares.sum(axis=0), 1e-9)
        variance = (variances * shares**2).sum(axis=0) / usual**2
        totals, forecasts, doubts = span.totals[codes], span.forecasts[codes], evidence.word_doubts[codes]
        odds, means = all_odds(counts[codes], totals, usual, variance, forecasts, doubts)
        best = np.argsort(-odds, kind="stable")[:MOST_WORDS]
        best = best[counts[codes[best]] > means[best]]
        if not len(best):
            return None
        gains = np.logaddexp(0, odds[best] + log_prior(span.totals))
        cost = _NODE_COST * (len(nodes) - 1) + (float(self._hub_costs[nodes].sum()) if len(nodes) > 1 else 0)
        weights = _own_voices(evidence.voices, nodes, codes[best]) if evidence.voices else 1.0
        score = float((gains * weights).sum()) - cost - math.log(span.length)
        excess = counts[codes[best]] - means[best]
        named = (gains >= min(-math.log1p(-_NAMED), gains[0])) & (excess >= _LEAST_SHARE * excess[0])
        return Topic(nodes, span, score, codes[best[named]], counts[codes[best[named]]], means[best[named]])

    def _nodes_for(self, evidence: SparseEvidence, topic: Topic) -> Integers:
        """The heaviest connected set within two steps of the region, where a node weighs its log-likelihood ratio."""
        area, span = topic.nodes, topic.span
        for _ in range(2):
            area = np.union1d(area, neighbours_of(self._graph, area))
        shares, variances = _shares(evidence, span, area, topic.named)
        inside = np.isin(area, topic.nodes)
        shares = np.maximum(shares / np.maximum(shares[inside].sum(axis=0), 1e-9), 1e-9)
        calm = shares * topic.means
        # An event is neither the same at every node nor in proportion to each, so half of it is taken either way.
        extra = (topic.counts - topic.means) * (shares + 1 / len(topic.nodes)) / 2
        counts = span.counts.at(area[:, None], topic.named)
        ratios = _log_chances(counts, calm + extra, variances + 0.5) - _log_chances(counts, calm, variances)
        weights = np.full(self._graph.node_count, _OUT_OF_REACH)
        weights[area] = np.maximum(ratios.sum(axis=1), _OUT_OF_REACH) - _NODE_COST - self._hub_costs[area]
        regions = search(self._graph, weights, None, 3, _BRIDGE)
        return next((each.nodes for each in regions if np.isin(each.nodes, topic.nodes).any()), topic.nodes)


def _shares(evidence: SparseEvidence, span: WordSpan, nodes: Integers, codes: Integers) -> tuple[Floats, Floats]:
    """Each node's usual share of each word, and its relative variance."""
    affinities, variances = evidence.affinity(nodes[:, None], codes)
    return span.volumes[nodes, None] * affinities, variances + span.spreads[codes]


def _own_voices(voices: Voices, nodes: Integers, codes: Integers) -> Floats:
    """For each word, the share of its users here who used none of the words before it.

    The words of a text that two users copy are one piece of evidence, not eight.
    """
    rows = np.flatnonzero(np.isin(voices.codes, codes))
    rows = rows[np.isin(voices.nodes[rows], nodes)]
    if not len(rows):
        return np.ones(len(codes))
    ranks = (voices.codes[rows, None] == codes).argmax(axis=1)
    users = np.unique(voices.authors[rows], return_inverse=True)[1]
    firsts = np.full(users.max() + 1, len(codes))
    np.minimum.at(firsts, users, ranks)
    own, every = np.bincount(firsts, minlength=len(codes)), np.bincount(ranks, minlength=len(codes))
    return np.where(np.arange(len(codes)) > 0, own / np.maximum(every, 1), 1.0)


def _log_chances(counts: Floats, means: Floats, variances: Floats) -> Floats:
    """Of the negative binomial, less a term of the counts alone."""
    shapes = 1 / variances
    ways = gammaln(counts + shapes) - gammaln(shapes)
    chances: Floats = ways - shapes * np.log1p(means / shapes) - counts * np.log1p(shapes / means)
    return chances


def is_shown(evidence: SparseEvidence, topic: Topic) -> bool:
    """Evidence from several slices waits for one that shows the event too."""
    now = float(evidence.spans[0].counts.at(topic.nodes[:, None], topic.named).sum())
    if (length := topic.span.length) == 1:
        return True
    due, rate = float(topic.means.sum()) / length, (float(topic.counts.sum()) - now) / (length - 1)
    return now >= max(due + _SHOWN * (rate - due), LEAST_COUNT)


def slices_shown(evidence: SparseEvidence, topic: Topic) -> int:
    """A longer span can score a little more without holding any more of the event."""
    sums = [float(span.counts.at(topic.nodes[:, None], topic.named).sum()) for span in evidence.spans]
    length, due = topic.span.length, float(topic.means.sum()) / topic.span.length
    while length > 1 and sums[length - 1] - sums[length - 2] < due + max(2 * math.sqrt(due), LEAST_COUNT):
        length -= 1
    return length
