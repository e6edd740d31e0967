"""Everything a user defines about one network."""

from dataclasses import dataclass

from upwell.domain.settings import Settings
from upwell.domain.topology import Topology


@dataclass(frozen=True, eq=False)
class Network:
    name: str
    settings: Settings
    topology: Topology
