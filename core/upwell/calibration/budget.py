"""Splits one false-alert budget across all tests and watched kinds, and says which findings are rare enough."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from itertools import filterfalse

import msgspec

from upwell.calibration.top_scores import LEAST_SCORE, TopScores
from upwell.domain.durations import YEAR
from upwell.domain.findings import Finding, Proposals
from upwell.domain.settings import Settings

# A test's history starts with this many ticks of pure noise.
SIMULATIONS = 20
# Each fitted tail errs, which costs more alerts than it saves, so this share of the budget is aimed at.
_SPENT = 0.9
# No more of the ticks than this may alert, whatever the budget.
_MOST_ALLOWED = 0.5
# Top scores fade over a year, or over this many ticks if that is longer.
_LEAST_MEMORY = 150
# Tests that fire together cost one alert. How often they do is counted among ticks that are this many times commoner.
_MILD = 5.0
# Past the threshold the tail is a guess, so p-values fall only with this power of the score there.
_POWER = 2
# The shares of the budget at which a rare finding is judged again, for `least_budget`.
_STRICTER = (3 / 4, 1 / 2, 1 / 3, 1 / 4, 1 / 6, 1 / 12, 1 / 24, 1 / 48)


@dataclass(frozen=True, eq=False)
class RareFinding:
    detector: str
    finding: Finding
    p_value: float  # the chance that a calm tick shows anything as rare, by any test
    least_budget: float  # the fewest false alerts a year at which it would still be rare


class CalibrationState(msgspec.Struct, kw_only=True):
    top_scores: dict[str, TopScores] = {}
    # Fading counts of the ticks on which any test was mildly unusual, and of those tests.
    mild_ticks: float = SIMULATIONS
    mild_tests: float = SIMULATIONS


def allowed_share(settings: Settings, budget: float) -> float:
    """Of the calm ticks. One tick can open several alerts, so fewer ticks may fire than alerts may open."""
    return min(-math.expm1(-_SPENT * budget * settings.clock.seconds / YEAR), _MOST_ALLOWED)


class Calibration:
    def __init__(self, settings: Settings, state: CalibrationState) -> None:
        self._state = state
        ticks_per_year = YEAR / settings.clock.seconds
        self._budget = settings.false_alerts_per_year
        self._allowed = allowed_share(settings, self._budget)
        self._memory = max(ticks_per_year, _LEAST_MEMORY)
        self._young_ticks = min(2 * SIMULATIONS + settings.baseline_slices, self._memory / 2)

    def without_history(self, proposals: list[Proposals]) -> set[str]:
        """The keys of the tests that are new, as all are at first, and one is when its detector is turned on."""
        return {each.key for each in proposals} - self._state.top_scores.keys()

    def learn_simulated(self, proposals: list[Proposals], keys: set[str]) -> None:
        found = {each.key: each.findings[0].score for each in proposals if each.findings}
        for key in sorted(keys):
            self._state.top_scores.setdefault(key, TopScores()).simulate(found.get(key, 0.0))

    def judge(
        self, proposals: list[Proposals], is_known: Callable[[Finding], bool] | None, slices: float = 1
    ) -> list[RareFinding]:
        """The rare findings, rarest first. The tick then joins the history, less what `is_known` to an open alert.

        It has the budget of so many `slices`.
        """
        state, rare, mild = self._state, list[RareFinding](), 0
        # A test that has never proposed anything, as for a total of too few series, leaves its share to the others.
        histories = ((each, state.top_scores[each.key]) for each in proposals)
        running = [(each, history) for each, history in histories if each.findings or history.has_findings]
        shares = sum(each.test.share for each, _ in running)
        for each, history in running:
            share = each.test.share / shares
            allowed = min(self._allowed * slices * share * state.mild_tests / state.mild_ticks, _MOST_ALLOWED)
            if history.simulated and history.ticks > self._young_ticks:
                history.forget_simulated(self._memory)
            tail = history.tail(allowed, each.test.exact)
            rare += self._rare(each, history, allowed)
            unknown = list(filterfalse(is_known, each.findings)) if is_known else each.findings
            top = history.add_tick(unknown, self._memory)
            mild += top > max(tail.score(share * min(_MILD * self._allowed, _MOST_ALLOWED / 2)), 0)
        if mild:
            kept = 1 - 1 / _LEAST_MEMORY
            state.mild_ticks, state.mild_tests = kept * state.mild_ticks + 1, kept * state.mild_tests + mild
        return sorted(rare, key=lambda each: each.p_value)

    def _rare(self, proposals: Proposals, history: TopScores, allowed: float) -> list[RareFinding]:
        if not proposals.findings or proposals.findings[0].score < LEAST_SCORE:
            return []
        threshold = max(history.threshold(allowed), LEAST_SCORE)
        if not (rare := [finding for finding in proposals.findings if finding.score >= threshold]):
            return []
        stricter = [(share, history.stricter_threshold(share * allowed, proposals.test.exact)) for share in _STRICTER]
        return [
            RareFinding(
                proposals.detector,
                finding,
                self._allowed * (threshold / finding.score) ** _POWER,
                self._budget * min((share for share, bar in stricter if finding.score >= bar), default=1),
            )
            for finding in rare
        ]
