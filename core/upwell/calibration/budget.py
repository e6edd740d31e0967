"""Splits one false-alert budget across all tests and both kinds, and says which findings are rare enough."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass

import msgspec

from upwell.alerts.messages import Kind
from upwell.calibration.top_scores import TopScores
from upwell.detectors.interface import DIRECTIONS, Finding, Test
from upwell.network.durations import YEAR
from upwell.network.settings import Settings

# Top scores fade over a year, or over this many ticks if that is longer.
_LEAST_MEMORY = 150
# Tests that fire together cost one alert. How often they do is counted among ticks that are this mildly unusual.
_MILD = 0.3
_OVERLAP_PRIOR, _OVERLAP_PRIOR_TICKS = 0.8, 20
# Until history can vouch for the budget's rarity, a score this many times any before it is an alert anyway.
_OBVIOUS = 2.0
_SHORT_HISTORY = 0.05  # allowed alerts in all the ticks so far
# No more of the ticks than this may alert, whatever the budget.
_MOST_ALLOWED = 0.5
_SIMULATIONS = 21
_AIM = 0.8


@dataclass(frozen=True, eq=False)
class Proposals:
    """One detector's output on one tick."""

    detector: str
    tests: tuple[Test, ...]
    findings: list[Finding]


@dataclass(frozen=True, eq=False)
class RareFinding:
    detector: str
    finding: Finding
    p_value: float  # the chance that a calm tick shows anything as rare, by any test


class CalibrationState(msgspec.Struct, kw_only=True):
    top_scores: dict[str, TopScores] = {}
    mild_ticks: float = 0.0
    mild_tests: float = 0.0
    simulations_due: int = _SIMULATIONS


class Calibration:
    def __init__(self, settings: Settings, state: CalibrationState) -> None:
        self.state = state
        ticks_per_year = YEAR / settings.clock.seconds
        self._allowed = min(_AIM * settings.false_alerts_per_year / ticks_per_year, _MOST_ALLOWED)
        self._memory = max(ticks_per_year, _LEAST_MEMORY)

    @property
    def lacks_simulation(self) -> bool:
        """True on the first ticks, and for some after a test has joined, as when a detector is turned on."""
        return self.state.simulations_due > 0

    def learn_simulated(self, proposals: list[Proposals]) -> None:
        """Top scores on pure noise stand in until there is history."""
        for _, _, history, findings in self._tests(proposals):
            history.add_simulated(findings[0].score if findings else 0.0)
        self.state.simulations_due = max(self.state.simulations_due - 1, 0)

    def judge(
        self, proposals: list[Proposals], is_known: Callable[[Finding], bool], familiar: bool
    ) -> list[RareFinding]:
        """The rare findings, rarest first. The tick then joins the history.

        `is_known` marks findings that belong to an open alert: they say nothing about calm ticks. On a part of the
        week that is not `familiar`, only the obvious counts.
        """
        state = self.state
        overlap = (state.mild_ticks + _OVERLAP_PRIOR * _OVERLAP_PRIOR_TICKS) / (state.mild_tests + _OVERLAP_PRIOR_TICKS)
        rare, mild, eventful = [], 0, False
        for detector, share, history, findings in self._tests(proposals):
            allowed = self._allowed * share / overlap
            tail = history.tail(allowed)
            short = history.ticks * allowed < _SHORT_HISTORY
            top = None
            for finding in findings:
                p_value = min(tail.p_value(finding.score) * overlap / share, 1) if tail else 1.0
                obvious = tail is not None and (short or not familiar) and finding.score > _OBVIOUS * history.largest
                if obvious or (familiar and p_value <= self._allowed):
                    rare.append(RareFinding(detector, finding, self._claimable(p_value, history.ticks)))
                elif top is not None:
                    break
                if top is None and not is_known(finding):
                    top = finding.score
                    mild += p_value <= _MILD
                    eventful |= p_value <= self._allowed
            # A tick with nothing to propose is idle, and would only dilute what the busy ticks show.
            if top is not None and top > 0:
                history.add(top, self._memory)
                if not (short and top > _OBVIOUS * history.largest):
                    history.largest = max(history.largest, top)
                else:
                    history.largest *= _OBVIOUS**0.5
        if mild and not eventful:
            kept = 1 - 1 / (_MILD * self._memory)
            state.mild_ticks, state.mild_tests = kept * state.mild_ticks + 1, kept * state.mild_tests + mild
        return sorted(rare, key=lambda each: each.p_value)

    def _claimable(self, p_value: float, ticks: float) -> float:
        """Far beyond the history the tail is a guess, so p-values fall ever more slowly there, but keep their order."""
        p_value = min(p_value, 1 / (ticks + 2)) if p_value > self._allowed else p_value
        vouched = min(self._allowed, 1 / (ticks + 1))
        return p_value if p_value >= vouched else vouched / (1 + math.log(vouched / p_value) / 3) ** 3

    def _tests(self, proposals: list[Proposals]) -> list[tuple[str, float, TopScores, list[Finding]]]:
        """Per test and kind: the detector, the share of the budget, the history, and the findings, best first."""
        total = len(DIRECTIONS) * sum(test.share for each in proposals for test in each.tests)
        return [
            (each.detector, test.share / total, self._history(each.detector, test, kind), _of(each, test, kind))
            for each in proposals
            for test in each.tests
            for kind, _ in DIRECTIONS
        ]

    def _history(self, detector: str, test: Test, kind: Kind) -> TopScores:
        key = f"{detector}/{test.name}/{kind}"
        if key not in self.state.top_scores:
            self.state.top_scores[key] = TopScores.empty()
            self.state.simulations_due = _SIMULATIONS
        return self.state.top_scores[key]


def _of(proposals: Proposals, test: Test, kind: Kind) -> list[Finding]:
    findings = [finding for finding in proposals.findings if finding.test == test.name and finding.kind == kind]
    return sorted(findings, key=lambda finding: -finding.score)
