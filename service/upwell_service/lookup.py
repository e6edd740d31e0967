"""Single ids and times from a request, read just as the same text would be in a row of counts."""

from datetime import datetime

from upwell.errors import InputError
from upwell.files.ids import number_nodes
from upwell.files.options import REQUEST_LIMITS
from upwell.files.table import Field
from upwell.files.times import parse_times
from upwell.network.slices import SliceClock
from upwell.network.topology import Topology
from upwell_service.problems import RefusalError


def node_number(topology: Topology, node_id: str, place: str, status: int = 404) -> int:
    try:
        return int(number_nodes(_field("id", node_id, place), topology.node_numbers, None, REQUEST_LIMITS.id_length)[0])
    except InputError as error:
        raise RefusalError(status, error.cause, place) from None


def read_time(clock: SliceClock, text: str, place: str) -> datetime:
    """Without an offset it is on the network's clock."""
    return parse_times(_field("time", text, place), clock.zone, None)[0]


def _field(name: str, text: str, place: str) -> Field:
    return Field.of(name, [text], lambda _: place)
