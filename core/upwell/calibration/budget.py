"""Splits one false-alert budget across all tests and both kinds, and says which findings are rare enough."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass

import msgspec

from upwell.calibration.top_scores import Tail, TopScores
from upwell.domain.durations import DAY, YEAR
from upwell.domain.evidence import DIRECTIONS
from upwell.domain.findings import PROPOSALS, Finding, Proposals, Test
from upwell.domain.settings import Settings

# The promise is a ceiling and each fitted tail errs, so this share of the budget is spent.
_SPENT = 0.75
# No more of the ticks than this may alert, whatever the budget.
_MOST_ALLOWED = 0.5
# Top scores fade over a year, or over this many ticks if that is longer.
_LEAST_MEMORY = 150
# Ticks of pure noise that stand in for a new test's history.
_SIMULATIONS = 21
# Tests that fire together cost one alert. How often they do is counted among ticks that are this mildly unusual.
_MILD = 0.3
_OVERLAP_PRIOR, _OVERLAP_PRIOR_TICKS = 0.8, 20
# Until history can vouch for the budget's rarity, a score this many times any before it is an alert anyway.
_OBVIOUS = 2.0
_SHORT_HISTORY = 0.05  # allowed alerts in all the ticks so far
# A finding that would still be rare at this share of its score is an event beyond doubt. However many such events
# there are, they stay out of the history. Leaving out every alert would ratchet the threshold down.
_BEYOND_DOUBT = 0.4
_TICKS_TO_BE_SURE = 15


@dataclass(frozen=True, eq=False)
class RareFinding:
    detector: str
    finding: Finding
    p_value: float  # the chance that a calm tick shows anything as rare, by any test


class CalibrationState(msgspec.Struct, kw_only=True):
    top_scores: dict[str, TopScores] = {}
    ticks: int = 0
    mild_ticks: float = 0.0
    mild_tests: float = 0.0
    simulations_due: int = _SIMULATIONS


@dataclass(frozen=True, eq=False)
class _Trial:
    """One test in one direction on one tick."""

    detector: str
    test: Test
    weight: float  # its p-values are divided by this: its share of the budget, raised for the overlap of tests
    history: TopScores
    findings: list[Finding]  # best first

    def p_value(self, tail: Tail | None, score: float) -> float:
        return min(tail.p_value(score) / self.weight, 1) if tail else 1.0


class Calibration:
    def __init__(self, settings: Settings, state: CalibrationState) -> None:
        self._state = state
        ticks_per_year = YEAR / settings.clock.seconds
        self._allowed = min(_SPENT * settings.false_alerts_per_year / ticks_per_year, _MOST_ALLOWED)
        self._memory = max(ticks_per_year, _LEAST_MEMORY)
        # One more than a day's ticks, so that the samples go round the clock.
        self._season_step = DAY // settings.clock.seconds + 1 if settings.clock.seconds < DAY else 1

    @property
    def lacks_simulation(self) -> bool:
        """True on the first ticks, and for some after a test has joined, as when a detector is turned on."""
        return self._state.simulations_due > 0

    def learn_simulated(self, proposals: list[Proposals]) -> None:
        for trial in self._trials(proposals):
            trial.history.add_simulated(trial.findings[0].score if trial.findings else 0.0)
        self._state.simulations_due -= 1

    def judge(
        self, proposals: list[Proposals], is_known: Callable[[Finding], bool], familiar: bool
    ) -> list[RareFinding]:
        """The rare findings, rarest first. The tick then joins the history.

        `is_known` marks findings that belong to an open alert: they say nothing about calm ticks. On a part of the
        week that is not `familiar`, only the obvious counts.
        """
        rare: list[RareFinding] = []
        top_p_values = []
        self._state.ticks += 1
        for trial in self._trials(proposals):
            tail = trial.history.tail(self._allowed, trial.test)
            rare += self._rare(trial, tail, familiar)
            top = self._calm_top_score(trial, tail, is_known)
            # A tick with nothing to propose is idle, and would only dilute what the busy ticks show.
            if top > 0:
                top_p_values.append(trial.p_value(tail, top))
                trial.history.add(top, self._memory)
                # A restless whole network is itself the event that a finding without nodes is about.
                if len(trial.findings[0].nodes) and self._state.ticks % self._season_step == 0:
                    trial.history.sample_season(top)
            if trial.findings:
                # Rises by steps, so that one event does not hide the next.
                largest = trial.history.largest
                trial.history.largest = max(largest, min(trial.findings[0].score, _OBVIOUS**0.5 * largest))
        if self._allowed < min(top_p_values, default=1) <= _MILD:
            state, kept = self._state, 1 - 1 / (_MILD * self._memory)
            state.mild_ticks = kept * state.mild_ticks + 1
            state.mild_tests = kept * state.mild_tests + sum(p_value <= _MILD for p_value in top_p_values)
        return sorted(rare, key=lambda each: each.p_value)

    def _rare(self, trial: _Trial, tail: Tail | None, familiar: bool) -> list[RareFinding]:
        history, rare = trial.history, []
        unproven = not familiar or history.ticks * self._allowed * trial.weight < _SHORT_HISTORY
        for finding in trial.findings if tail else ():
            p_value = trial.p_value(tail, finding.score)
            obvious = unproven and finding.score > _OBVIOUS * history.largest
            if not (obvious or (familiar and p_value <= self._allowed)):
                break
            rare.append(RareFinding(trial.detector, finding, self._claimable(p_value, history.ticks)))
        return rare

    def _calm_top_score(self, trial: _Trial, tail: Tail | None, is_known: Callable[[Finding], bool]) -> float:
        """The best score that is no event for certain. If every proposal is extreme, then extreme is normal here."""
        for rank, finding in enumerate(trial.findings, 1):
            young = trial.history.ticks < _TICKS_TO_BE_SURE
            doubtful = young or trial.p_value(tail, _BEYOND_DOUBT * finding.score) > self._allowed
            if rank == PROPOSALS or (doubtful and not is_known(finding)):
                return finding.score
        return 0.0

    def _claimable(self, p_value: float, ticks: float) -> float:
        """Far beyond the history the tail is a guess, so p-values fall ever more slowly there, but keep their order."""
        if p_value > self._allowed:  # Obvious, and so a record among the ticks so far.
            return min(p_value, 1 / (ticks + 2))
        vouched = min(self._allowed, 1 / (ticks + 1))
        return p_value if p_value >= vouched else vouched / (1 + math.log(vouched / p_value) / 3) ** 3

    def _trials(self, proposals: list[Proposals]) -> list[_Trial]:
        state = self._state
        overlap = (state.mild_ticks + _OVERLAP_PRIOR * _OVERLAP_PRIOR_TICKS) / (state.mild_tests + _OVERLAP_PRIOR_TICKS)
        total = overlap * len(DIRECTIONS) * sum(test.share for each in proposals for test in each.tests)
        trials = []
        for each in proposals:
            findings = sorted(each.findings, key=lambda finding: -finding.score)
            for test in each.tests:
                for kind, _ in DIRECTIONS:
                    own = [finding for finding in findings if finding.test == test.name and finding.kind == kind]
                    history = self._history(f"{each.detector}/{test.name}/{kind}")
                    trials.append(_Trial(each.detector, test, test.share / total, history, own))
        return trials

    def _history(self, key: str) -> TopScores:
        if key not in self._state.top_scores:
            self._state.top_scores[key] = TopScores.empty()
            self._state.simulations_due = _SIMULATIONS
        return self._state.top_scores[key]
