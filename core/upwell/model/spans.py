"""Evidence that adds up: each series' counts since a few earlier slices, against the forecast from before them.

A span starts on every slice, and fewer are kept the older they get, so that eight sums cover 2 to 28 slices. Later
slices weigh more, by the root of their place in the span, which suits a rise and a step nearly equally well.
"""

from __future__ import annotations

import math
from typing import ClassVar, NamedTuple

import msgspec
import numpy as np

from upwell.arrays import Flags, Floats, Integers
from upwell.compiled import formula, kernel, vector_kernel
from upwell.domain.evidence import NORMAL_INFORMATION, Spans
from upwell.model.likelihood import CLIP, MOST_FITTED, STRATA, TINY
from upwell.model.numerics import small_exp
from upwell.model.series_state import SeriesState, table

LONGEST = 28
_OCTAVES = LONGEST.bit_length()
# A series' true level wanders, which adds this share to a span's variance with each slice. That is only the first
# guess, and counts for this many spans.
_FIRST_WANDER, _FIRST_SPANS = 0.1, 10.0

_GAP, _MEAN, _VARIANCE, _DOUBT, _LEVEL = range(_SUMS := 5)


class Addition(NamedTuple):
    """One slice as spans take it. A missing value has a `weight` of 0."""

    excess: Floats  # in standard deviations, clipped
    weight: Floats  # the precision of a change in `own_level`
    own_level: Floats  # NaN where the forecast is not to be dated back
    doubt: Floats  # the standard deviation of an error in it that all slices of a span share
    strata: Integers
    # With late reports, of shape (2, ages, series): the excess of those about the last 1, 2, ... slices, and their
    # share of the weight.
    by_age: Floats | None = None


class Pooled(NamedTuple):
    spans: Spans
    starts: list[int]
    lengths: Integers
    sums: Floats
    addition: Addition


class OpenSpans(SeriesState, kw_only=True):
    PER_SERIES: ClassVar = {"sums": 0.0}

    starts: list[int] = []  # latest first
    sums: Floats = msgspec.field(default_factory=lambda: table(0, _SUMS))  # by span
    # By stratum and octave of length: what the squared excess passed 1 by, and the slices over which it did.
    wander: Floats = msgspec.field(default_factory=lambda: np.zeros((2, STRATA, _OCTAVES)))

    def pool(self, number: int, addition: Addition, series: Integers, counted: bool) -> Pooled:
        """The spans that end on this slice. Nothing is kept until `learn`."""
        kept = [place for place, start in enumerate(self.starts) if _is_kept(start, number - start + 1)]
        starts = [number, *self._skipped(number, addition), *(self.starts[place] for place in kept)]
        listed, size = [number - start + 1 for start in starts], len(series)
        lengths, sums = np.array(listed), _carried(self.sums, np.array(kept, np.intp), len(starts))
        excess, information = np.empty((len(starts), size), np.float32), np.empty((len(starts), size), np.float32)

        def add(to: Floats, excesses: Floats, weights: Floats, places: Floats) -> None:
            _add_slice(
                to, excesses, weights, places, lengths, self.wander, *addition[2:5], counted, excess, information
            )

        whole = addition.excess[None], addition.weight[None], np.empty((0, size))
        if addition.by_age is None:
            add(sums, *whole)
        else:
            # A span takes only the reports about its own slices, but the first also stands for all that is new.
            own, shares, places = _within_spans(addition.by_age, lengths)
            add(sums, own, shares * addition.weight, places)
            add(np.zeros_like(sums[:1]), *whole)
        return Pooled(Spans(listed, series, excess, information), starts, lengths, sums, addition)

    def learn(self, pooled: Pooled, told: Flags, memory: float) -> None:
        """What an alert has `told` is no evidence for the next."""
        self.starts, self.sums, addition = pooled.starts, pooled.sums, pooled.addition
        if np.count_nonzero(told):
            self.sums[:, :, told] = 0
        self.wander *= 1 - 1 / memory
        _add_wander(
            self.wander, pooled.lengths, pooled.spans.excess, addition.weight, addition.doubt, addition.strata, told
        )

    def _skipped(self, number: int, addition: Addition) -> list[int]:
        """Slices with no tick, such as a weekend's, start spans too if there are late reports about them."""
        if addition.by_age is None or not self.starts:
            return []
        skipped = range(number - 1, max(self.starts[0], number - LONGEST), -1)
        return [start for start in skipped if _is_kept(start, number - start + 1)]


def _within_spans(by_age: Floats, lengths: Integers) -> tuple[Floats, Floats, Floats]:
    """For each span, the excess, share of the weight and place of one slice that adds as much as its reports do."""
    gaps, shares = np.diff([by_age[0] * np.sqrt(by_age[1]), by_age[1]], axis=1, prepend=0)
    places = np.sqrt(np.maximum(lengths[:, None] - np.arange(by_age.shape[1]), 0))
    mean, variance = places @ shares + TINY, np.square(places) @ shares + TINY
    return places @ gaps / np.sqrt(variance), np.square(mean) / variance * (mean > 2 * TINY), variance / mean


def _is_kept(start: int, length: int) -> bool:
    """Two spans in each octave of length."""
    return 1 < length <= LONGEST and start % (1 << (length.bit_length() - 2)) == 0


@formula
def _octave(length: int) -> int:
    return int(math.log2(length))


@formula
def inflation(wander: Floats, stratum: int, length: int) -> float:
    """Of a span's variance."""
    octave = _octave(length)
    prior = _FIRST_SPANS * (1 << octave)
    share: float = (wander[0, stratum, octave] + _FIRST_WANDER * prior) / (wander[1, stratum, octave] + prior)
    return 1 + max(share, 0.0) * (length - 1)


@kernel
def _carried(old: Floats, kept: Integers, spans: int) -> Floats:
    """Empty sums, followed by those that are `kept`."""
    sums, new = np.empty((spans, _SUMS, old.shape[2]), np.float32), spans - len(kept)
    for span in range(spans):
        for row in range(_SUMS):
            to = sums[span, row]
            if span < new:
                to[:] = 0
            else:
                source = old[kept[span - new], row]
                for i in range(len(to)):
                    to[i] = source[i]
    return sums


@kernel
def _add_slice(
    sums: Floats,
    excesses: Floats,
    weights: Floats,
    places: Floats,
    lengths: Integers,
    wander: Floats,
    own_level: Floats,
    doubt: Floats,
    strata: Integers,
    counted: bool,
    excess: Floats,
    information: Floats,
) -> None:
    """`excesses` and `weights` have a row for each span or one for all. Without `places`, the slice is the last."""
    last_place, inflations = np.empty(len(strata)), np.empty(STRATA)
    for span in range(len(sums)):
        last_place[:], row = math.sqrt(lengths[span]), span % len(weights)
        for stratum in range(STRATA):
            inflations[stratum] = inflation(wander, stratum, lengths[span])
        added = excesses[row], weights[row], places[span] if len(places) else last_place, own_level, doubt
        _add_to_span(sums[span], added, strata, inflations, span > 0, counted, excess[span], information[span])


@vector_kernel
def _add_to_span(
    sums: Floats,
    added: tuple[Floats, Floats, Floats, Floats, Floats],
    strata: Integers,
    inflations: Floats,
    shares_doubt: bool,
    counted: bool,
    pooled_excess: Floats,
    information: Floats,
) -> None:
    """One loop with no jumps and no loop around it, so that it runs on vector instructions."""
    gaps, means, variances, doubts, levels = sums[_GAP], sums[_MEAN], sums[_VARIANCE], sums[_DOUBT], sums[_LEVEL]
    excess, weight, places, own_level, doubt = added
    low, middle, high, top = inflations[0], inflations[1], inflations[2], inflations[3]
    for i in range(len(strata)):
        now, own, first, stratum = weight[i], own_level[i], levels[i], strata[i]
        dated, begun = own == own, variances[i] > 0
        adds = (now > 0) & (dated | begun)
        levels[i] = own if adds & (not begun) else first
        learned = own - first if dated & begun else 0.0
        then = now * small_exp(-min(max(learned, -CLIP), CLIP)) if counted else now
        reach = CLIP * math.sqrt(then)
        gap = excess[i] * math.sqrt(now) + min(max(now - then if counted else now * learned, -reach), reach)
        place, own_doubt = places[i] * adds, doubt[i]
        gaps[i] += place * gap if adds else 0.0
        doubts[i] += place * then * own_doubt if adds else 0.0
        means[i] += place * then
        variances[i] += place * place * then
        inflated = (low if stratum == 0 else middle) if stratum < 2 else (high if stratum == 2 else top)
        precision = 1 / math.sqrt(variances[i] * inflated + shares_doubt * np.float64(doubts[i]) ** 2 + TINY)
        shown, known = gaps[i] * precision, (means[i] * precision) ** 2 if counted else NORMAL_INFORMATION
        pooled_excess[i], information[i] = shown if adds else 0.0, known if adds else 0.0


@kernel
def _add_wander(
    wander: Floats, lengths: Integers, excess: Floats, weights: Floats, doubt: Floats, strata: Integers, told: Flags
) -> None:
    before, inflations = wander.copy(), np.empty(STRATA)
    for span in range(1, len(lengths)):
        octave = _octave(lengths[span])
        for stratum in range(STRATA):
            inflations[stratum] = inflation(before, stratum, lengths[span])
        for i in range(0, len(strata), len(strata) // MOST_FITTED + 1):
            # A forecast that is in doubt is made wide on purpose, and says nothing of wander.
            if not told[i] and weights[i] > 0 and weights[i] * doubt[i] ** 2 < 0.1:
                wander[0, strata[i], octave] += min(excess[span, i] ** 2, CLIP**2) * inflations[strata[i]] - 1
                wander[1, strata[i], octave] += lengths[span] - 1
