"""Slots: the numbers under which nodes and edges are stored.

A topology's own numbers shift when it changes. A slot is given once and never again, so stored counts stay valid.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from upwell.arrays import Integers
from upwell.domain.counts import Column, Feature, SliceCounts
from upwell.domain.network import Joining
from upwell.domain.sparse import SparseCounts
from upwell.domain.topology import Topology


@dataclass(frozen=True, eq=False)
class Slots:
    """The slots of either the nodes or the edges."""

    of_number: Integers  # int32, in the topology's order
    issued: int

    def carried_over(self, earlier_numbers: Integers) -> Slots:
        """The slots of a changed list, given each entry's number in this one, or -1 if it is new."""
        new = earlier_numbers < 0
        slots = np.empty(len(earlier_numbers), np.int32)
        slots[~new] = self.of_number[earlier_numbers[~new]]
        slots[new] = self.issued + np.arange(new.sum())
        return Slots(slots, self.issued + int(new.sum()))

    def joining(self, slices: Integers, first_slots: Integers) -> Joining:
        """The slots from each of `first_slots` on joined on its slice. Both rise."""
        series = np.flatnonzero(self.of_number >= (first_slots[0] if len(slices) else self.issued))
        return Joining(series, slices[first_slots.searchsorted(self.of_number[series], "right") - 1])

    def stored(self, column: Column) -> Column:
        return column if self.unchanged else replace(column, series=self.of_number[column.series])

    def numbered(self, column: Column) -> Column:
        """The column in the topology's numbers, rising, less the series that were removed."""
        if self.unchanged:
            return column
        numbers = self._number_of[column.series]
        order = np.argsort(numbers, kind="stable")[np.count_nonzero(numbers < 0) :]
        return replace(column, series=numbers).take(order)

    def numbers_of(self, slots: Integers) -> Integers:
        """Of those slots that are in the topology. Open slices may hold some that were issued since."""
        numbers = self._number_of[slots[slots < self.issued]]
        return numbers[numbers >= 0]

    def stored_table(self, table: SparseCounts) -> SparseCounts:
        return table if not table or self.unchanged else table.renumbered(self.of_number)

    def numbered_table(self, table: SparseCounts) -> SparseCounts:
        return table if not table or self.unchanged else table.renumbered(self._number_of)

    @cached_property
    def unchanged(self) -> bool:
        """Whether each one's slot is its number."""
        return np.array_equal(self.of_number, np.arange(self.issued))

    @cached_property
    def _number_of(self) -> Integers:
        numbers = np.full(self.issued, -1, np.int32)
        numbers[self.of_number] = np.arange(len(self.of_number))
        return numbers


@dataclass(frozen=True, eq=False)
class Numbering:
    nodes: Slots
    edges: Slots

    @classmethod
    def first(cls, topology: Topology) -> Numbering:
        sizes = topology.node_count, topology.edge_count
        return cls(*(Slots(np.arange(size, dtype=np.int32), size) for size in sizes))

    def carried_over(self, old: Topology, new: Topology) -> Numbering:
        """Whatever is in both topologies keeps its slot."""
        nodes = np.array([old.node_numbers.get(node_id, -1) for node_id in new.node_ids], np.int32)
        ends = nodes[new.edges]
        edges = np.where((ends >= 0).all(axis=1), old.find_directed_edges(ends[:, 0], ends[:, 1]), -1)
        return Numbering(self.nodes.carried_over(nodes), self.edges.carried_over(edges))

    @property
    def issued(self) -> tuple[int, int]:
        return self.nodes.issued, self.edges.issued

    def joinings(self, joins: Sequence[Sequence[int]]) -> tuple[Joining, Joining]:
        """Of nodes and of edges. Each of `joins` is a slice, and the first new slot of each."""
        slices, nodes, edges = np.array(joins, np.int64).reshape(-1, 3).T
        return self.nodes.joining(slices, nodes), self.edges.joining(slices, edges)

    def slots(self, feature: Feature) -> Slots:
        return self.nodes if feature.on == "node" else self.edges

    def stored(self, counts: SliceCounts) -> SliceCounts:
        if self.nodes.unchanged and self.edges.unchanged:
            return counts
        columns = {feature: self.slots(feature).stored(column) for feature, column in counts.columns.items()}
        sparse, posts = map(self.nodes.stored_table, (counts.sparse, counts.posts))
        return replace(counts, columns=columns, sparse=sparse, posts=posts)

    def numbered(self, folded: SliceCounts) -> SliceCounts:
        columns = {feature: self.slots(feature).numbered(column) for feature, column in folded.columns.items()}
        columns = {feature: column for feature, column in columns.items() if len(column.series)}
        sparse, posts = map(self.nodes.numbered_table, (folded.sparse, folded.posts))
        return replace(folded, columns=columns, sparse=sparse, posts=posts)
