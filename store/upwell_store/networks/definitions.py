"""Creating, reading, changing and deleting networks."""

import asyncio
import json
from dataclasses import dataclass, replace
from functools import lru_cache

import msgspec

from upwell.domain.counts import SliceCounts
from upwell.domain.network import Network
from upwell.domain.plans import Plan
from upwell.domain.settings import FIXED_SETTINGS, Settings
from upwell.errors import LimitError
from upwell_store.errors import FixedSettingError
from upwell_store.formats.additions import Graph, join_additions, join_numberings, split_addition
from upwell_store.formats.frames import fold_frames
from upwell_store.formats.slots import Numbering
from upwell_store.formats.topology import pack_topology, unpack_topology
from upwell_store.keys import DIRECTORY, NETWORK_KEYS, network_prefix
from upwell_store.retention import kept_slices
from upwell_store.transport.connection import Connection

MOST_PLAN_BYTES = 4 << 20
# Past this many, the topology is written whole again, so that loading it stays quick.
_MOST_ADDITIONS = 1000


@dataclass(frozen=True, eq=False)
class StoredNetwork:
    """One version of a network's definition."""

    network: Network
    numbering: Numbering
    born: str  # tells it from an earlier network of the same name
    version: int  # rises with every change
    graph_version: int  # rises when the topology is written
    graph_stamp: str = ""  # tells this graph from another of the same version, after Redis went back in time
    additions: int = 0  # how many lie beside the topology that was last written whole

    @property
    def name(self) -> str:
        return self.network.name

    def read_counts(self, number: int, log: bytes) -> SliceCounts:
        """A slice's frames as the engine takes them."""
        return self.numbering.numbered(fold_frames(number, log, self.network.settings.measurements))


class Networks:
    """The directory and a network's keys may be on different masters, so no one script can change both.

    A name is therefore entered before the network is written and removed after it is deleted: the directory may
    name a network that is not there, but never lacks one that is.
    """

    def __init__(self, connection: Connection) -> None:
        self._connection = connection

    async def names(self) -> list[str]:
        entered = await self.entered()
        present = await asyncio.gather(*map(self._exists, entered))
        return [name for name, exists in zip(entered, present, strict=True) if exists]

    async def entered(self) -> list[str]:
        """The names in the directory. It needs only the directory's master, but may name a network that is gone."""
        return sorted(name.decode() for name in await self._connection.run_at("read_directory", DIRECTORY, {}))

    async def get(self, name: str, known: StoredNetwork | None = None) -> StoredNetwork:
        """The current definition. If that is `known` it is returned itself, at the cost of one small read."""
        have: dict[str, str | int] = {}
        if known:
            have = {"have_born": known.born, "have_version": known.version}
            have |= {"have_graph": known.graph_version, "have_stamp": known.graph_stamp}
        found = await self._connection.run("read_network", name, have)
        born, version, graph_version, settings, joins, packed, plans, stamp, added = found
        if known and packed is None:
            if version == known.version and not added:
                return known
            graph, additions = (known.network.topology, known.numbering), known.additions + len(added)
        else:
            graph, additions = await asyncio.to_thread(unpack_topology, packed), len(added)
        topology, numbering = await asyncio.to_thread(_extend, graph, added) if added else graph
        network = Network(name, read_settings(settings), topology, *numbering.joinings(json.loads(joins)))
        network = replace(network, plans=msgspec.json.decode(plans or b"[]", type=tuple[Plan, ...]))
        return StoredNetwork(network, numbering, born.decode(), version, graph_version, stamp.decode(), additions)

    async def create(self, network: Network, most_networks: int | None = None) -> StoredNetwork:
        """Raises `VersionConflictError` if it exists, and `LimitError` if `most_networks` do."""
        numbering = Numbering.first(network.topology)
        packed = await asyncio.to_thread(pack_topology, network.topology, numbering)
        await self._connection.run("check_room", network.name)
        await self._enter(network.name, most_networks)
        created = await self._write(StoredNetwork(network, numbering, "", 0, 0), packed)
        await self._enter(network.name)  # A deletion of an earlier network may have removed the entry meanwhile.
        return created

    async def change(self, current: StoredNetwork, network: Network, if_counted_at: int | None = None) -> StoredNetwork:
        """Replace `current`, or raise `VersionConflictError` if it no longer is. No difference makes no new version.

        `if_counted_at` comes from `Lease.paused`, and makes a batch that has come since a conflict too.
        """
        old = current.network
        network = replace(network, plans=old.plans)
        _check_fixed_settings(old.settings, network.settings)
        if not await self._connection.command("HEXISTS", DIRECTORY + "networks", network.name):
            await self._enter(network.name)  # Its master went back in time, to a replica or a backup.
        numbering, packed, additions = await asyncio.to_thread(_repack, current, network)
        if packed is None:
            if network.settings.model_dump() == old.settings.model_dump():
                return current
            network = replace(network, topology=old.topology)
        issued = current.numbering.issued
        first_new_slots = issued if numbering.issued != issued else None
        if first_new_slots:  # Any other change may be the cure for a full Redis.
            await self._connection.run("check_room", network.name)
        changed = replace(current, network=network, numbering=numbering, additions=additions)
        return await self._write(changed, packed, first_new_slots, if_counted_at)

    async def set_plans(self, current: StoredNetwork, plans: tuple[Plan, ...]) -> None:
        """Like `change`, which itself leaves the plans as they are."""
        if len(packed := msgspec.json.encode(plans)) > MOST_PLAN_BYTES:
            raise LimitError(f"the plans would take more than the limit of {MOST_PLAN_BYTES:,} bytes")
        if plans != current.network.plans:
            request = {"born": current.born, "version": current.version}
            await self._connection.run("write_plans", current.name, request, packed)

    async def delete(self, name: str) -> bool:
        """Whether there was such a network. One of a newer format is refused: it may have keys that we would leave."""
        await self._connection.run("check_format", name)
        entry = await self._connection.command("HGET", DIRECTORY + "networks", name)
        removed = await self._connection.command("UNLINK", *(network_prefix(name) + key for key in NETWORK_KEYS))
        await self._strike(name, entry, least_age=0)
        return bool(removed)

    async def forget_if_absent(self, name: str, least_age: float = 60) -> bool:
        """Tidy up after a process that died while creating or deleting, and return whether the network is absent.

        An entry younger than `least_age` stays, as it may be a creation under way.
        """
        entry = await self._connection.command("HGET", DIRECTORY + "networks", name)
        if await self._exists(name):
            return False
        await self._strike(name, entry, least_age)
        return True

    async def _exists(self, name: str) -> bool:
        return bool(await self._connection.command("EXISTS", network_prefix(name) + "meta"))

    async def _enter(self, name: str, most_networks: int | None = None) -> None:
        await self._connection.run_at("enter_network", DIRECTORY, {"name": name, "most": most_networks})

    async def _strike(self, name: str, entry: bytes | None, least_age: float) -> None:
        if entry is not None:
            request = {"name": name, "entry": entry.decode(), "least_age": least_age}
            await self._connection.run_at("strike_network", DIRECTORY, request)

    async def _write(
        self,
        stored: StoredNetwork,
        packed: bytes | None,
        first_new_slots: tuple[int, int] | None = None,
        if_counted_at: int | None = None,
    ) -> StoredNetwork:
        settings = stored.network.settings
        request = {
            "born": stored.born or None,
            "version": stored.version,
            "settings": settings.model_dump_json(),
            "kept_slices": kept_slices(settings),
            "nodes": stored.network.topology.node_count,
            "edges": stored.network.topology.edge_count,
            "first_new_slots": first_new_slots,
            "is_addition": stored.additions > 0,
            "if_counted_at": if_counted_at,
        }
        values = [packed] if packed else []
        written = await self._connection.run("write_network", stored.name, request, *values)
        born, version, graph_version, joins, stamp = written
        new_nodes, new_edges = stored.numbering.joinings(json.loads(joins))
        network = replace(stored.network, new_nodes=new_nodes, new_edges=new_edges)
        return StoredNetwork(
            network, stored.numbering, born.decode(), version, graph_version, stamp.decode(), stored.additions
        )


@lru_cache(maxsize=1024)
def read_settings(stored: bytes) -> Settings:
    return Settings.model_validate_json(stored)


def _extend(graph: Graph, additions: list[bytes]) -> Graph:
    return join_additions([graph, *map(unpack_topology, additions)])


def _repack(current: StoredNetwork, network: Network) -> tuple[Numbering, bytes | None, int]:
    """The new topology's slots, the bytes to write if it differs, and how many additions it then has."""
    old, new = current.network.topology, network.topology
    if new is old:
        return current.numbering, None, current.additions
    if current.additions < _MOST_ADDITIONS and (added := split_addition(old, current.numbering, new)):
        return join_numberings([current.numbering, added[1]]), pack_topology(*added), current.additions + 1
    numbering = current.numbering.carried_over(old, new)
    packed = pack_topology(new, numbering)
    same_size = (old.node_count, old.edge_count) == (new.node_count, new.edge_count)
    if same_size and packed == pack_topology(old, current.numbering):
        return numbering, None, current.additions
    return numbering, packed, 0


def _check_fixed_settings(old: Settings, new: Settings) -> None:
    before, after = old.spelled_out(), new.spelled_out()
    for name in FIXED_SETTINGS:
        if getattr(before, name) != getattr(after, name):
            kept = before.model_dump(mode="json")[name]
            cause = f"it is {kept!r} and cannot change; create another network, or delete this one first"
            raise FixedSettingError(cause, name)
