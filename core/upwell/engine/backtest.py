"""A network's history through the engine, with no server."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import count

import msgspec

from upwell.domain.counts import SliceCounts
from upwell.domain.network import Network
from upwell.domain.tick import Tick
from upwell.engine.engine import Engine


def backtest(network: Network, slices: Sequence[SliceCounts], engine: Engine | None = None) -> Iterator[Tick]:
    """The ticks of a live run whose counts came on time. Pass an `engine` to read its status afterwards."""
    if not slices:
        return
    cursors = map(str, count(1))
    for tick in (engine or Engine(network)).run(slices, slices[-1].slice):
        yield replace(tick, messages=[msgspec.structs.replace(each, cursor=next(cursors)) for each in tick.messages])
