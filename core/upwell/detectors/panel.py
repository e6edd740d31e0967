"""Runs a network's detectors side by side, so that one that fails stops no other."""

import logging

from upwell.detectors.interface import Detector, Evidence, Graphs, Proposals
from upwell.detectors.registry import DETECTOR_NAMES, build_detector
from upwell.tick import DetectorStatus

_log = logging.getLogger(__name__)


class Panel:
    def __init__(self, chosen: tuple[str, ...], graphs: Graphs) -> None:
        self._graphs = graphs
        self._names = [name for name in DETECTOR_NAMES if name in chosen or name == "level"]
        self._detectors: dict[str, Detector] = {}
        self._errors: dict[str, str] = {}

    def propose(self, evidence: Evidence) -> list[Proposals]:
        proposals = []
        for name in self._names:
            try:
                detector = self._detector(name)
                if tests := detector.tests(bool(evidence.node_features), bool(evidence.edge_features)):
                    proposals.append(Proposals(name, tests, detector.find(evidence)))
                self._errors.pop(name, None)
            except Exception as error:
                self._record(name, error)
        return proposals

    def status(self, has_node_counts: bool, has_edge_counts: bool) -> list[DetectorStatus]:
        statuses = []
        for name in self._names:
            try:
                detector = self._detector(name)
                applies = bool(detector.tests(has_node_counts, has_edge_counts))
                reason = detector.describe(has_node_counts, has_edge_counts)
            except Exception as error:
                self._record(name, error)
                applies, reason = False, "It could not start."
            failure = self._errors.get(name)
            statuses.append(DetectorStatus(name=name, running=applies and not failure, reason=reason, error=failure))
        return statuses

    def _detector(self, name: str) -> Detector:
        if name not in self._detectors:
            self._detectors[name] = build_detector(name, self._graphs)
        return self._detectors[name]

    def _record(self, name: str, error: Exception) -> None:
        if name not in self._errors:
            _log.error("The %s detector failed and is skipped until it works again", name, exc_info=error)
        self._errors[name] = f"{type(error).__name__}: {error}"
