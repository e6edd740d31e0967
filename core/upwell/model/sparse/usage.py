"""How much each node has used each word, in sums that fade over the window.

    mean count = the word's total on this slice * the node's volume on this slice * the node's affinity for the word

The first two are read off the slice itself, so neither a trend nor a busy hour is news. Only affinity needs a history.
"""

from __future__ import annotations

import msgspec
import numpy as np

from upwell.arrays import Flags, Floats, Integers
from upwell.domain.sparse_evidence import Cells

# Affinities are drawn towards 1 as if by this many counts, but never below what history shows by so many deviations.
_PRIOR_COUNTS, _PLAIN = 6.0, 1.5
# A count beyond its word's usual share of the node by this many deviations adds no more to the node's volume.
# That is repeated until no volume falls below this share of the last. New words count up to the known ones, plus some.
_CLIP, _SETTLED, _MOST_ROUNDS, _NEW_WORDS = 3.0, 0.9, 30, 10.0
# A word that was never seen is taken to have had this count.
_UNSEEN = 0.5
# Sums that have faded below this are forgotten, and so are the smallest of any more than this many.
_FADED, MOST_CELLS = 0.1, 2_000_000
# Overdispersion shows in cells that expect more than the first, and clumps in those that expect less than the second.
_BUSY, _RARE = 5.0, 0.2
# Before any is seen, the overdispersion is the first. It and a clump of one weigh as much as so many cells.
_FIRST_OVERDISPERSION, _FIRST_CELLS = 0.05, 20.0
# A rare word's count adds at most this many usual clumps, so that an event does not become the usual clump.
_LARGEST_CLUMP = 10.0


class Usage(msgspec.Struct, kw_only=True):
    cells: Cells = msgspec.field(default_factory=Cells.none)
    words: Floats = msgspec.field(default_factory=lambda: np.zeros(0))
    nodes: Floats = msgspec.field(default_factory=lambda: np.zeros(0))
    slices: float = 0.0
    # Each is a fading sum of what the cells showed, and of what it is divided by.
    excess_variance: tuple[float, float] = (_FIRST_OVERDISPERSION * _FIRST_CELLS, _FIRST_CELLS)
    clumps: tuple[float, float] = (_FIRST_CELLS, _FIRST_CELLS)

    @property
    def overdispersion(self) -> float:
        return max(self.excess_variance[0] / self.excess_variance[1], 0.0)

    @property
    def clump(self) -> float:
        """How many counts a rare word has when it has any."""
        return max(self.clumps[0] / self.clumps[1], 1.0)

    def word_shares(self) -> Floats:
        shares: Floats = (self.words + _UNSEEN) / (self.nodes.sum() + 1)
        return shares

    def word_doubts(self) -> Floats:
        doubts: Floats = self.clump / (self.words + _UNSEEN)
        return doubts

    def affinity(self, nodes: Integers, codes: Integers) -> tuple[Floats, Floats]:
        """With its relative variance on one slice. The two are broadcast."""
        seen = self.cells.at(nodes, codes) / self.clump
        due = self.words[codes] * self.nodes[nodes] / (self.nodes.sum() + 1) / self.clump
        shrunk = (seen + _PRIOR_COUNTS) / (due + _PRIOR_COUNTS)
        plain = np.divide(seen - _PLAIN * np.sqrt(seen), due, out=np.zeros_like(due), where=due > 0)
        return np.maximum(shrunk, plain), self.overdispersion + 1 / (seen + _PRIOR_COUNTS)

    def volumes(self, counts: Cells, posts: Floats) -> Floats:
        """How much each node counted, less any burst of single words or flood of new ones. A post is one more."""
        nodes, codes, size = counts.nodes, counts.codes, len(self.nodes)
        volumes: Floats = posts + np.bincount(nodes, counts.values, size)
        usual, new = self.word_shares()[codes] * self.affinity(nodes, codes)[0], self.words[codes] == 0
        for _ in range(_MOST_ROUNDS if self.nodes.any() else 0):
            due = usual * volumes[nodes]
            deviation = np.sqrt(self.clump * due + self.overdispersion * due**2)
            kept = np.minimum(counts.values, due + _CLIP * deviation + self.clump)
            known, unknown = (np.bincount(nodes, kept * rows, size) for rows in (~new, new))
            before, volumes = volumes, posts + known + np.minimum(unknown, known + _NEW_WORDS * self.clump)
            if (volumes >= _SETTLED * before).all():
                break
        return volumes

    def learn(self, counts: Cells, volumes: Floats, memory: int) -> None:
        kept = 1 - 1 / memory
        if self.nodes.any() and volumes.any():
            self._learn_noise(counts, volumes, kept)
        cells = Cells(self.cells.keys, kept * self.cells.values).plus(counts)
        surplus = len(cells.keys) - MOST_CELLS
        least = max(float(np.partition(cells.values, surplus - 1)[surplus - 1]), _FADED) if surplus > 0 else _FADED
        self.cells = cells.take(cells.values > least)
        self.words = kept * self.words + np.bincount(counts.codes, counts.values, len(self.words))
        self.nodes, self.slices = kept * self.nodes + volumes, kept * self.slices + 1

    def keep_words(self, kept: Flags) -> None:
        self.cells, self.words = keep_words(self.cells, kept), self.words[kept]

    def _learn_noise(self, counts: Cells, volumes: Floats, kept: float) -> None:
        nodes, codes, values, clump = counts.nodes, counts.codes, counts.values, self.clump
        shares = np.minimum(volumes[nodes] / volumes.sum() * self.affinity(nodes, codes)[0], 1)
        due = shares * np.bincount(codes, values)[codes]
        busy, rare = (due > _BUSY * clump) & (shares < 0.5), due < _RARE * clump
        chance = clump / due[busy]
        squares = np.minimum(np.square(values[busy] / due[busy] - 1), _CLIP**2 * (chance + self.overdispersion))
        seen, cells = self.excess_variance
        if busy.any():
            self.excess_variance = kept * seen + float((squares - chance).sum()), kept * cells + int(busy.sum())
        seen, cells = self.clumps
        if rare.any():
            # Poisson counts that are not zero have a mean a little above 1 too.
            plain = float((1 + due[rare] / clump / 2).sum())
            sizes = float(np.minimum(values[rare], _LARGEST_CLUMP * clump).sum())
            self.clumps = kept * seen + sizes, kept * cells + plain


def keep_words(cells: Cells, kept: Flags) -> Cells:
    """Without the other words, and with the codes closed up."""
    cells = cells.take(kept[cells.codes])
    return Cells(cells.keys - np.cumsum(~kept)[cells.codes], cells.values)


def move_nodes(cells: Cells, numbers: Integers) -> Cells:
    """Node `n` becomes `numbers[n]`, or leaves where that is -1."""
    cells = cells.take(numbers[cells.nodes] >= 0)
    return Cells.of(numbers[cells.nodes], cells.codes, cells.values)
