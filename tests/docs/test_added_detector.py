"""The detector that the guide writes raises alerts, once it is registered."""

import re
import sys
from pathlib import Path
from types import ModuleType

from tests.support.scenarios import STRICT, Run, grid, names, poisson, slices_of
from upwell.detectors import panel, registry
from upwell.domain.network import Network
from upwell.domain.settings import Settings
from upwell.engine.backtest import backtest

PAGE = (Path(__file__).parents[2] / "docs/architecture.md").read_text("utf-8")


def test_the_guides_detector_finds_a_planted_pair(monkeypatch):
    module = ModuleType("upwell.detectors.pair")
    exec(re.search(r"```python\n(.*?)```", PAGE, re.DOTALL)[1], vars(module))
    monkeypatch.setitem(sys.modules, module.__name__, module)
    monkeypatch.setitem(registry._CLASSES, "pair", "PairDetector")
    monkeypatch.setattr(panel, "DETECTOR_NAMES", tuple(registry._CLASSES))
    settings = Settings(false_alerts_per_year=STRICT).model_copy(update={"detectors": ("pair",)})
    network = Network("test", settings, grid())

    counts = poisson(71)
    counts[70, [18, 19]] *= 2
    [(row, alert)] = Run(list(backtest(network, slices_of(network, counts)))).opened
    assert (row, alert.kind, alert.nodes, alert.detectors) == (70, "burst", names([18, 19]), ["pair"])
