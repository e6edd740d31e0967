"""The detectors by name. Each is imported only when a network uses it."""

from importlib import import_module

from upwell.detectors.interface import Detector
from upwell.domain.graphs import Graphs

_CLASSES = {
    "wavelet": "WaveletDetector",
    "scan": "ScanDetector",
    "dynamic_scan": "DynamicScanDetector",
    "netspot": "NetSpotDetector",
    "select": "SelectDetector",
    "level": "LevelDetector",
}

DETECTOR_NAMES = tuple(_CLASSES)


def build_detector(name: str, graphs: Graphs) -> Detector:
    detector: Detector = getattr(import_module(f"upwell.detectors.{name}"), _CLASSES[name])(graphs)
    return detector
