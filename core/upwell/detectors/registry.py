"""The detectors by name. Each is imported only when a network uses it."""

from importlib import import_module

from upwell.detectors.interface import Detector

_CLASSES = {
    "wavelet": "WaveletDetector",
    "scan": "ScanDetector",
    "dynamic_scan": "DynamicScanDetector",
    "netspot": "NetSpotDetector",
    "select": "SelectDetector",
    "level": "LevelDetector",
}

DETECTOR_NAMES = tuple(_CLASSES)
ALWAYS_ON = ("level",)


def detector_class(name: str) -> type[Detector]:
    found: type[Detector] = getattr(import_module(f"upwell.detectors.{name}"), _CLASSES[name])
    return found
