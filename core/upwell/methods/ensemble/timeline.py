"""SELECT on time series: which slices are anomalous, and which nodes are responsible."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from upwell.arrays import Floats
from upwell.methods.ensemble.base.ased import ased
from upwell.methods.ensemble.base.ebed import ebed
from upwell.methods.ensemble.base.maed import maed
from upwell.methods.ensemble.base.ptsad import ptsad
from upwell.methods.ensemble.base.spirit import spirit
from upwell.methods.ensemble.base.verdict import Verdict
from upwell.methods.ensemble.pipeline import build_ensemble
from upwell.methods.ensemble.ranks import average_ranks


@dataclass(frozen=True, eq=False)
class Timeline:
    scores: Floats  # per slice, in (0, 1]
    kept: dict[str, Verdict]  # the base detectors that were trusted

    def responsibility(self, row: int) -> Floats:
        """Per node, the mean of 1 / its rank by blame on one slice. A detector that blames it for nothing adds 0."""
        blame = np.array([verdict.blame[row] for verdict in self.kept.values()])
        responsibility: Floats = ((blame > 0) / average_ranks(blame)).mean(axis=0)
        return responsibility


def base_verdicts(features: Mapping[str, Floats], two_sided: bool) -> dict[str, Verdict]:
    """The five base detectors on each feature's (slices, nodes) series, named as in "EBED (in-degree)".

    As the paper has them, PTSAD and MAED see only rises; `two_sided` shows them falls too.
    """
    return {
        f"{detector} ({feature})": verdict
        for feature, series in features.items()
        for detector, verdict in (
            ("EBED", ebed(series)),
            ("PTSAD", ptsad(series, two_sided)),
            ("SPIRIT", spirit(series)),
            ("ASED", ased(series)),
            ("MAED", maed(series, two_sided)),
        )
    }


def judge_slices(verdicts: Mapping[str, Verdict]) -> Timeline:
    names = list(verdicts)
    ensemble = build_ensemble(np.array([verdict.scores for verdict in verdicts.values()]))
    return Timeline(ensemble.scores, {names[number]: verdicts[names[number]] for number in ensemble.lists})
