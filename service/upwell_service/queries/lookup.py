"""Single ids, features and times from a request, read just as the same text would be in a row of counts."""

import re
from collections.abc import Collection
from datetime import datetime

from upwell.domain.counts import Feature
from upwell.domain.slices import SliceClock
from upwell.domain.topology import Topology
from upwell.errors import InputError
from upwell.files.cells.ids import find_node
from upwell.files.cells.times import parse_times
from upwell.files.table import Field
from upwell_service.protocol.problems import RefusalError
from upwell_store.networks.status import Status

_DEFAULT_FEATURE = "count"
# A slice's name that is pasted into an address loses the + of its offset, which there stands for a space.
_LOST_PLUS = re.compile(r"(T[0-9:.]+) ([0-9]{2}:?[0-9]{2})$")


def node_number(topology: Topology, node_id: str, place: str, status: int = 404) -> int:
    try:
        return find_node(topology, node_id)
    except InputError as error:
        raise RefusalError(status, error.cause, place) from None


def read_time(clock: SliceClock, text: str, place: str) -> datetime:
    """Without an offset it is on the network's clock."""
    return parse_times(Field.of("time", [text], lambda _: place), clock.zone, None)[0]


def read_slice(clock: SliceClock, text: str, place: str) -> int:
    """The slice that holds a time from the address."""
    return clock.slice_of(read_time(clock, _LOST_PLUS.sub(r"\1+\2", text), place))


def is_sparse(wanted: str, status: Status) -> bool:
    """Sparse features come and go, so on a network that has them any other name is one, if only with zeros."""
    if not (status.engine and status.engine.sparse_features) or Feature("node", wanted) in status.features:
        return False
    if not (wanted or any(feature.on == "node" for feature in status.features)):
        raise RefusalError(422, "the nodes have many features; name one", "feature")
    return bool(wanted)


def choose_feature(wanted: str, on: str, features: Collection[Feature]) -> str:
    known = [feature.name for feature in features if feature.on == on]
    if features and not known:
        other = "an edge with ?source=ID&target=ID" if on == "node" else "a node with ?node=ID"
        raise RefusalError(404, f"no counts were posted for {on}s; ask for {other}")
    feature = wanted or (known[0] if len(known) == 1 else _DEFAULT_FEATURE)
    if known and feature not in known:
        cause = f"{on}s have no {feature!r}; choose one of {', '.join(known)}"
        raise RefusalError(404 if wanted else 422, cause, "feature")
    return feature
