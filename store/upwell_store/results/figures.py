"""Many series' counts beside their baseline, on a few slices."""

import asyncio
from collections import defaultdict

from upwell.arrays import Integers
from upwell.domain.counts import Feature
from upwell.domain.tick import JudgedColumn
from upwell_store.formats.blocks import block_names, unpack_blocks
from upwell_store.formats.cells import cells_name, read_cells
from upwell_store.formats.slots import Slots
from upwell_store.networks.definitions import StoredNetwork
from upwell_store.transport.connection import Connection


class Figures:
    def __init__(self, connection: Connection) -> None:
        self._connection = connection

    async def read(
        self, stored: StoredNetwork, feature: Feature, numbers: Integers, *, through: int | None = None, last: int = 1
    ) -> dict[int, JudgedColumn]:
        """The figures of these nodes or edges, in this order, on the `last` so many judged slices that are kept."""
        every = stored.numbering.slots(feature)
        slots = Slots(every.of_number[numbers], every.issued)
        request = {"born": stored.born, "before": None if through is None else through + 1, "limit": last}
        found: defaultdict[int, dict[str, bytes]] = defaultdict(dict)
        for name in block_names(feature, slots):
            _, slices, blocks = await self._connection.run("read_series", stored.name, request | {"block": name})
            for number, block in zip(slices, blocks, strict=True):
                found[int(number)][name] = block
        return await asyncio.to_thread(
            lambda: {number: unpack_blocks(feature, found[number], slots) for number in sorted(found)}
        )

    async def read_sparse(self, stored: StoredNetwork, feature: str, through: int | None) -> dict[int, JudgedColumn]:
        """Every node's figures of a sparse feature, on the last judged slice up to `through`."""
        request = {"born": stored.born, "before": None if through is None else through + 1, "limit": 1}
        _, slices, blocks = await self._connection.run(
            "read_series", stored.name, request | {"block": cells_name(feature)}
        )
        slots = stored.numbering.nodes.of_number
        return {
            int(number): JudgedColumn(*await asyncio.to_thread(read_cells, block, feature, slots))
            for number, block in zip(slices, blocks, strict=True)
        }
