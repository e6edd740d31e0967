"""Runs a network's detectors side by side, so that one that fails stops no other."""

import logging

from upwell.detectors.interface import Detector, SparseDetector
from upwell.detectors.registry import (
    ALWAYS_ON,
    ALWAYS_ON_SPARSE,
    DETECTOR_NAMES,
    SPARSE_NAMES,
    detector_class,
    sparse_class,
)
from upwell.domain.evidence import Evidence, Needs
from upwell.domain.findings import Proposals, Test
from upwell.domain.graphs import Graphs
from upwell.domain.tick import DetectorStatus

_log = logging.getLogger(__name__)


class Panel:
    def __init__(self, chosen: tuple[str, ...], graphs: Graphs) -> None:
        self._graphs = graphs
        self._chosen = chosen
        self._names = [name for name in DETECTOR_NAMES if name in (*chosen, *ALWAYS_ON)]
        self._detectors: dict[str, Detector] = {}
        self._sparse_names = [name for name in SPARSE_NAMES if name in (*chosen, *ALWAYS_ON_SPARSE)]
        self._sparse_detectors: dict[str, SparseDetector] = {}
        self._errors: dict[str, str] = {}
        self._applying: dict[tuple[bool, bool], dict[str, tuple[Test, ...]]] = {}
        self._classes: dict[str, type[Detector]] = {}
        for name in self._names:
            try:
                self._classes[name] = detector_class(name)
            except Exception as error:
                self._record(name, error)

    @property
    def needs(self) -> Needs:
        return Needs.of_all(each.needs for each in self._classes.values())

    def propose(self, evidence: Evidence) -> list[Proposals]:
        """One entry for each test and watched kind."""
        return self._on_full(evidence) + (self._on_sparse(evidence) if evidence.sparse else [])

    def _on_sparse(self, evidence: Evidence) -> list[Proposals]:
        proposals = []
        for name in self._sparse_names:
            try:
                if name not in self._sparse_detectors:
                    self._sparse_detectors[name] = sparse_class(name)(self._graphs)
                detector = self._sparse_detectors[name]
                if (findings := detector.find(evidence)) is not None:
                    proposals.append(Proposals(name, detector.test, "burst", findings))
                self._errors.pop(f"sparse {name}", None)
            except Exception as error:
                self._record(f"sparse {name}", error)
        return proposals

    def _on_full(self, evidence: Evidence) -> list[Proposals]:
        due = [
            (name, kind, tests)
            for kind, _, watched in evidence.watched()
            for name, tests in self._tests(bool(watched.node_features), bool(watched.edge_features)).items()
        ]
        found = {}
        for name in dict.fromkeys(name for name, _, _ in due):
            try:
                found[name] = sorted(self._detectors[name].find(evidence), key=lambda finding: -finding.score)
                self._errors.pop(name, None)
            except Exception as error:
                self._record(name, error)
        return [
            Proposals(name, test, kind, [each for each in found[name] if each.test == test.name and each.kind == kind])
            for name, kind, tests in due
            for test in (tests if name in found else ())
        ]

    def status(self, has_node_counts: bool, has_edge_counts: bool, has_sparse: bool = False) -> list[DetectorStatus]:
        applying, statuses = self._tests(has_node_counts, has_edge_counts), []
        for name in self._names:
            detector, error = self._detectors.get(name), self._errors.get(name)
            reason = detector.describe(has_node_counts, has_edge_counts) if detector else "It could not start."
            statuses.append(
                DetectorStatus(name=name, running=name in applying and not error, reason=reason, error=error)
            )
        for name in self._sparse_names if has_sparse else ():
            full = next((each for each in statuses if each.name == name and (each.running or each.error)), None)
            reason = (f"{full.reason} " if full else "") + sparse_class(name).description
            error = self._errors.get(f"sparse {name}") or (full.error if full else None)
            statuses = [each for each in statuses if each.name != name]
            statuses.append(DetectorStatus(name=name, running=not error, reason=reason, error=error))
        return statuses

    def _tests(self, has_node_counts: bool, has_edge_counts: bool) -> dict[str, tuple[Test, ...]]:
        """Of the detectors that run on such a network. They are built on first use."""
        if (known := self._applying.get((has_node_counts, has_edge_counts))) is not None:
            return known
        tests = {}
        for name, build in self._classes.items():
            try:
                if name not in self._detectors:
                    self._detectors[name] = build(self._graphs)
                tests[name] = self._detectors[name].tests(has_node_counts, has_edge_counts)
            except Exception as error:
                self._record(name, error)
        if any(not test.standby for name, own in tests.items() if name in self._chosen for test in own):
            tests = {name: tuple(test for test in own if not test.standby) for name, own in tests.items()}
        applying = {name: own for name, own in tests.items() if own}
        if len(tests) == len(self._classes):
            self._applying[has_node_counts, has_edge_counts] = applying
        return applying

    def _record(self, name: str, error: Exception) -> None:
        if name not in self._errors:
            _log.error("The %s detector failed and is skipped until it works again", name, exc_info=error)
        self._errors[name] = f"{type(error).__name__}: {error}"
