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
from upwell_store.results.archived import read_archived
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
        before = None if through is None else through + 1
        found: defaultdict[int, dict[str, bytes]] = defaultdict(dict)
        if not (names := block_names(feature, slots)):
            return {}
        for name in names:
            request = {"born": stored.born, "before": before, "limit": last, "block": name}
            processed, slices, blocks = await self._connection.run("read_series", stored.name, request)
            if before is None and processed is not None:
                before = processed + 1
            for number, block in zip(slices, blocks, strict=True):
                found[int(number)][name] = block
        # A slice may have been archived between two of those reads.
        whole = {number: blocks for number, blocks in found.items() if len(blocks) == len(names)}
        columns = await asyncio.to_thread(
            lambda: {number: unpack_blocks(feature, blocks, slots) for number, blocks in whole.items()}
        )
        archived = read_archived(self._connection, stored, feature, slots.of_number, set(whole), before, last)
        async for held, figures in archived:
            columns |= {number: JudgedColumn(*figures[:, :, place]) for place, number in enumerate(held)}
        return {number: columns[number] for number in sorted(columns)[-last:]}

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
