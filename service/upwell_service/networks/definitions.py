"""The networks' definitions as this process last saw them, so that a request need not load a graph."""

import asyncio
from collections import OrderedDict
from collections.abc import Collection
from weakref import WeakKeyDictionary, WeakValueDictionary

from upwell.domain.counts import Feature
from upwell.domain.network import Network
from upwell_service.config import Limits
from upwell_service.networks.denominators import check_denominators
from upwell_service.networks.memory import batch_bounds, check_memory
from upwell_store.errors import NoSuchNetworkError
from upwell_store.ingest.counts import Bounds
from upwell_store.networks.definitions import StoredNetwork
from upwell_store.store import Store

# Nodes and edges kept over all networks: about a gigabyte at most.
_MOST_KEPT = 8_000_000


class Definitions:
    """Only a cache: every use checks the version with Redis, so any number of api processes agree."""

    def __init__(self, store: Store, limits: Limits) -> None:
        self._store = store
        self._limits = limits
        self._known: OrderedDict[str, StoredNetwork] = OrderedDict()
        self._locks: WeakValueDictionary[tuple[str, str], asyncio.Lock] = WeakValueDictionary()
        self._bounds: WeakKeyDictionary[StoredNetwork, Bounds] = WeakKeyDictionary()

    async def get(self, name: str) -> StoredNetwork:
        if name in self._known:
            return await self._refresh(name)
        async with self._lock("load", name):  # After a restart, many requests ask at once.
            return await self._refresh(name)

    async def recall(self, name: str) -> StoredNetwork:
        """Like `get`, but it may be out of date, so the caller must have that checked."""
        return self._keep(self._known[name]) if name in self._known else await self.get(name)

    def latest(self, recalled: StoredNetwork) -> StoredNetwork:
        """The newest version that this process has seen, without asking Redis."""
        return self._known.get(recalled.name, recalled)

    def bounds(self, stored: StoredNetwork) -> Bounds:
        """What its batches are held to."""
        if stored not in self._bounds:
            self._bounds[stored] = batch_bounds(stored.network, self._limits.features, self._limits.memory_bytes)
        return self._bounds[stored]

    def changing(self, name: str) -> asyncio.Lock:
        """Changes from this process take turns, so only those from others can conflict."""
        return self._lock("change", name)

    async def save(
        self, current: StoredNetwork | None, network: Network, new_features: Collection[Feature] = ()
    ) -> StoredNetwork:
        """Create a network or replace `current`. Raises `VersionConflictError` if someone else was first."""
        features = (await self._store.status.get(network.name)).features if current else []
        if current and network.settings.denominators != current.network.settings.denominators:
            check_denominators(network.settings.denominators, features)
        check_memory(network, {*features, *new_features}, self._limits.memory_bytes)
        if current is None:
            return self._keep(await self._store.networks.create(network, self._limits.networks))
        return self._keep(await self._store.networks.change(current, network))

    async def delete(self, name: str) -> None:
        self._known.pop(name, None)
        if not await self._store.networks.delete(name):
            raise NoSuchNetworkError(name)

    async def _refresh(self, name: str) -> StoredNetwork:
        try:
            return self._keep(await self._store.networks.get(name, self._known.get(name)))
        except NoSuchNetworkError:
            self._known.pop(name, None)
            raise

    def _keep(self, stored: StoredNetwork) -> StoredNetwork:
        is_new = self._known.pop(stored.name, None) is not stored
        self._known[stored.name] = stored
        while is_new and len(self._known) > 1 and sum(map(_size, self._known.values())) > _MOST_KEPT:
            self._known.popitem(last=False)
        return stored

    def _lock(self, purpose: str, name: str) -> asyncio.Lock:
        return self._locks.setdefault((purpose, name), asyncio.Lock())


def _size(stored: StoredNetwork) -> int:
    return stored.network.topology.node_count + stored.network.topology.edge_count
