"""The model's figures, rounded to steps on a logarithmic scale. Rounding them a second time changes nothing."""

from __future__ import annotations

import msgspec
import numpy as np
from scipy.special import ndtr

from upwell.arrays import Floats, Integers
from upwell_store.formats.archive.planes import Planes, bridged, changes, pack_integers, unpack_integers

_POSITIVE, _NEGATIVE, _ZERO, _MISSING = range(4)

# An expectation has 2**6 steps to each doubling, and more where an error would pass this share of its deviation.
_LEAST_BITS, _MOST_BITS = 6, 23
_MOST_ERROR = 1 / 16
# The move that series share, and the weights of what predicts a move, are in units of one over these.
_SHARED_UNIT, _WEIGHT_UNIT = 512, 64

_DEVIATION_STEPS = 16  # to each doubling
# A deviation grows as a power of the expectation: 0 for a measurement, and from a half to 1 for a count.
_POWERS = np.array([0, 0.5, 0.625, 0.75, 0.875, 1])

# Codes and their values of -ln p: steps of 10% down to 0.1, and of 2% below.
_P_CODES, _P_LOGARITHMS = np.array([0, 23, 5023]), np.array([0, 2.3, 102.3])
_P_DIGITS = 3
_LARGEST_SCORE = 12


class Expectations(msgspec.Struct, array_like=True):
    """Each moves with the other series, and after its own last count."""

    kinds: Planes
    bits: Planes
    firsts: Planes
    shared: Planes
    weights: Planes
    gaps: Planes

    @classmethod
    def pack(cls, expected: Floats, deviations: Floats, counts: Floats) -> Expectations:
        kinds, logarithms = _split(expected)
        sized = kinds <= _NEGATIVE
        steps = np.nan_to_num(np.log(2) / 2 * np.abs(expected) / (_MOST_ERROR * deviations), nan=np.inf)
        bits = np.ceil(np.log2(np.where(sized, steps, 0).max(axis=1))).clip(_LEAST_BITS, _MOST_BITS).astype(np.int64)
        scales = np.ldexp(1.0, bits)[:, None]
        codes = bridged(np.rint(logarithms * scales).astype(np.int64), sized)
        moves = np.diff(codes, axis=1)
        shares = (moves / scales)[sized.any(axis=1) | ~sized.any()].clip(-0.25, 0.25)
        shared = np.rint(shares.mean(axis=0) * _SHARED_UNIT).astype(np.int64)
        guides = _guides(shared, counts)
        squares = guides @ guides.transpose(0, 2, 1) + 1e-4 * np.eye(2)
        fitted = np.linalg.solve(squares, guides @ (moves / scales).clip(-0.25, 0.25)[:, :, None])[:, :, 0]
        weights = np.rint(fitted * _WEIGHT_UNIT).astype(np.int64)
        gaps = moves - _predicted_moves(guides, weights, scales)
        return cls(*map(pack_integers, (kinds, bits, codes[:, 0], shared, weights, gaps)))

    def unpack(self, counts: Floats) -> Floats:
        series, slices = counts.shape
        scales = np.ldexp(1.0, unpack_integers(self.bits, series))[:, None]
        guides = _guides(unpack_integers(self.shared, slices - 1), counts)
        moves = _predicted_moves(guides, unpack_integers(self.weights, series, 2), scales)
        moves += unpack_integers(self.gaps, series, slices - 1)
        codes = np.hstack([unpack_integers(self.firsts, series, 1), moves]).cumsum(axis=1)
        return _join(unpack_integers(self.kinds, series, slices), codes / scales, np.ceil(np.log10(scales)) + 2)


class Deviations(msgspec.Struct, array_like=True):
    kinds: Planes
    powers: Planes
    moves: Planes

    @classmethod
    def pack(cls, deviations: Floats, expected: Floats) -> Deviations:
        (kinds, logarithms), (_, sizes) = _split(deviations), _split(expected)
        sized = kinds <= _NEGATIVE
        steps = (logarithms - _POWERS[:, None, None] * sizes) * _DEVIATION_STEPS * sized
        moves = np.array([changes(bridged(each, sized)) for each in np.rint(steps).astype(np.int64)])
        # Deviations that were rounded before keep their power.
        are_rounded = np.abs(steps - np.rint(steps)).max(axis=2) < 0.25
        powers = (np.count_nonzero(moves, axis=2) - moves.shape[2] * are_rounded).argmin(axis=0)
        return cls(*map(pack_integers, (kinds, powers, moves[powers, np.arange(len(powers))])))

    def unpack(self, expected: Floats) -> Floats:
        kinds, moves = (unpack_integers(each, *expected.shape) for each in (self.kinds, self.moves))
        powers = _POWERS[unpack_integers(self.powers, len(expected)), None]
        return _join(kinds, moves.cumsum(axis=1) / _DEVIATION_STEPS + powers * _split(expected)[1], 4)


class PValues(msgspec.Struct, array_like=True):
    """Each is near what the count, its expectation and its deviation would give in a textbook."""

    counted: bool
    missing: Planes  # where that differs from the count's or the expectation's being so
    gaps: Planes

    @classmethod
    def pack(cls, p_values: Floats, counts: Floats, expected: Floats, deviations: Floats, counted: bool) -> PValues:
        missing = np.isnan(p_values)
        gaps = _p_codes(p_values) - _p_codes(_textbook(counts, expected, deviations, counted))
        return cls(counted, pack_integers(missing ^ np.isnan(counts + expected)), pack_integers(gaps * ~missing))

    def unpack(self, counts: Floats, expected: Floats, deviations: Floats) -> Floats:
        missing, gaps = (unpack_integers(each, *counts.shape) for each in (self.missing, self.gaps))
        codes = gaps + _p_codes(_textbook(counts, expected, deviations, self.counted))
        p_values = _to_digits(np.exp(-np.interp(codes, _P_CODES, _P_LOGARITHMS)), _P_DIGITS)
        return np.where(missing ^ np.isnan(counts + expected), np.nan, p_values)


def _split(values: Floats) -> tuple[Integers, Floats]:
    """Each one's kind, and the binary logarithm of its size if it has one."""
    kinds = np.where(np.isfinite(values), np.where(values == 0, _ZERO, _NEGATIVE * (values < 0)), _MISSING)
    return kinds, np.log2(np.where(kinds <= _NEGATIVE, np.abs(values), 1))


def _join(kinds: Integers, logarithms: Floats, digits: Floats | int) -> Floats:
    values: Floats = np.array([1, -1, 0, np.nan])[kinds] * _to_digits(np.exp2(logarithms), digits)
    return values


def _to_digits(sizes: Floats, digits: Floats | int) -> Floats:
    """So that a figure is not shown with more digits than it has."""
    units = 10.0 ** (np.floor(np.log10(sizes)) + 1 - digits)
    rounded: Floats = np.rint(sizes / units) * units
    return rounded


def _guides(shared: Integers, counts: Floats) -> Floats:
    """For each series, two rows that predict its moves: the shared move, and how its last count stood out.

    An error here would run through a whole row, so this is only arithmetic that every processor rounds alike.
    """
    whole = np.rint(np.nan_to_num(counts).clip(-1e9, 1e9)).astype(np.int64)
    sums = np.hstack([np.zeros((len(whole), 1), np.int64), whole.cumsum(axis=1)])
    slices = np.arange(whole.shape[1] - 1)
    first, last = (slices - 16).clip(0), (slices + 16).clip(max=whole.shape[1])
    usual = (sums[:, last] - sums[:, first]) / (last - first)
    surprises = ((whole[:, :-1] - usual) / (np.abs(usual) + 1)).clip(-4, 4)
    return np.stack([np.broadcast_to(shared / _SHARED_UNIT, surprises.shape), surprises], axis=1)


def _predicted_moves(guides: Floats, weights: Integers, scales: Floats) -> Integers:
    moves = guides[:, 0] * weights[:, :1] + guides[:, 1] * weights[:, 1:]
    predicted: Integers = np.rint(moves * scales / _WEIGHT_UNIT).astype(np.int64)
    return predicted


def _textbook(counts: Floats, expected: Floats, deviations: Floats, counted: bool) -> Floats:
    """Two-sided. Counts take the signed root of the negative binomial's deviance, corrected for skew."""
    scores = (counts - expected) / deviations
    if counted:
        excess = np.maximum(deviations**2 / expected - 1, 1e-3)
        shape, skew = expected / excess, (2 * excess + 1) / deviations
        half = counts * np.log(np.maximum(counts, 1e-9) / expected)
        half -= (counts + shape) * np.log((counts + shape) / (expected + shape))
        scores = np.sign(scores) * np.sqrt(2 * np.maximum(half, 0)) + skew / (6 + 1.5 * skew**2)
    p_values: Floats = 2 * ndtr(-np.minimum(np.abs(scores), _LARGEST_SCORE))
    return p_values


def _p_codes(p_values: Floats) -> Integers:
    codes: Integers = np.rint(np.interp(-np.log(np.nan_to_num(p_values, nan=1)), _P_LOGARITHMS, _P_CODES)).astype(int)
    return codes
