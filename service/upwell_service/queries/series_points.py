"""A stored point of a series as it is answered: with its expected band, and whether it is complete."""

import math

from upwell_service.schemas.answers import SeriesPoint
from upwell_store.networks.status import Status
from upwell_store.results.series import Point

# In standard deviations: a normal distribution has 99% within this.
_BAND = 2.576


def series_point(point: Point, feature: str, status: Status) -> SeriesPoint:
    settings, share, estimated = status.settings, point.share, point.estimated
    # A slice that became complete on a day with no reports had no tick to say so.
    if settings.delay_slices and point.slice <= (status.processed_through or 0) - settings.delay_slices:
        share, estimated = (None, None) if point.count is None else (1.0, point.count)
    low, high = _band(point, feature not in settings.measurements)
    label = settings.clock.label(point.slice)
    return SeriesPoint(
        label, point.count, point.expected, point.p_value, low, high, point.denominator, share, estimated
    )


def _band(point: Point, counted: bool) -> tuple[float | None, float | None]:
    if point.expected is None or point.deviation is None:
        return None, None
    expected, reach = point.expected, _BAND * point.deviation
    if not counted:
        return _rounded(expected - reach), _rounded(expected + reach)
    if expected <= 0:
        return 0, 0
    # Counts are skewed. This is the first correction of Cornish and Fisher, for a negative binomial.
    skew = min((2 * point.deviation**2 / expected - 1) * (_BAND**2 - 1) / 6, reach / 2)
    low = 0 if reach > expected else max(expected - reach + skew, 0)
    return _rounded(low), _rounded(expected + reach + max(skew, 0))


def _rounded(value: float) -> float | None:
    return float(f"{value:.6g}") if math.isfinite(value) else None
