"""A judged slice's figures back in the topology's order. A backtest seldom reads them, so they are made on demand."""

from collections.abc import Iterator, Mapping

from upwell.domain.counts import Feature
from upwell.domain.graphs import Numbering
from upwell.domain.tick import JudgedColumn
from upwell.model.judgement import Judgement


class Columns(Mapping[Feature, JudgedColumn]):
    def __init__(self, judgements: Mapping[Feature, Judgement], numberings: Mapping[str, Numbering]) -> None:
        # Only the arrays, since a judgement holds on to all of its tick's working.
        self._sorted = {
            feature: (
                (each.values if each.all_values is None else each.all_values, each.expected, each.p_values),
                (each.deviations, each.denominators),
            )
            for feature, each in judgements.items()
        }
        self._numberings = numberings

    def __getitem__(self, feature: Feature) -> JudgedColumn:
        (counts, expected, p_values), bands = self._sorted[feature]
        order = self._numberings[feature.on].sorted
        deviations, denominators = (None if row is None else row.take(order) for row in bands)
        return JudgedColumn(counts.take(order), expected.take(order), p_values.take(order), deviations, denominators)

    def __iter__(self) -> Iterator[Feature]:
        return iter(self._sorted)

    def __len__(self) -> int:
        return len(self._sorted)
