"""The bodies of PUT and PATCH: what they may hold, and the network that they ask for."""

import codecs
from typing import Annotated, Any, TypeVar

import msgspec
from pydantic import BaseModel, ConfigDict, Field

from upwell.errors import InputError, LimitError
from upwell.files.options import Limits
from upwell.files.topology import EMPTY, change_topology, read_topology
from upwell.network.definition import Network
from upwell.network.settings import Settings
from upwell_service.answers import NetworkState
from upwell_service.parameters import Text

Value = TypeVar("Value")

_LARGEST_SETTING_BYTES = 1 << 16
_MOST_FIELDS = 100
_EXAMPLE = {"slice": "1d", "nodes": [{"id": "a"}, {"id": "b"}], "edges": [{"source": "a", "target": "b"}]}


# These models are for the OpenAPI document. The lists themselves are read as columns, with no object for each row.
class NodeRow(BaseModel):
    id: Text
    type: str | None = None
    label: str | None = None
    lat: Annotated[float, Field(ge=-90, le=90)] | None = None
    lon: Annotated[float, Field(ge=-180, le=180)] | None = None


class EdgeEnds(BaseModel):
    source: Text
    target: Text


class EdgeRow(EdgeEnds):
    type: str | None = None
    weight: Annotated[float, Field(ge=0)] | None = None


class NetworkDefinition(Settings):
    """Settings beside a graph. On a network that exists, whatever is left out stays as it is."""

    model_config = ConfigDict(json_schema_extra={"examples": [_EXAMPLE]})

    nodes: list[NodeRow] | None = Field(None, description="Replaces the nodes.")
    edges: list[EdgeRow] | None = Field(None, description="Replaces the edges.")


class NetworkChange(Settings):
    """Settings beside changes to the graph. Removals come first."""

    model_config = ConfigDict(json_schema_extra={"examples": [{"nodes": [{"id": "a", "label": "Alder Street"}]}]})

    nodes: list[NodeRow] | None = Field(None, description="Added, or edited if they exist.")
    edges: list[EdgeRow] | None = Field(None, description="Added, or edited if they exist.")
    remove_nodes: list[Text] = Field([], description="Their edges go too.")
    remove_edges: list[EdgeEnds] = Field([], description="Their nodes stay.")


class _Ends(msgspec.Struct, gc=False):
    source: str
    target: str


def apply_definition(name: str, current: Network | None, body: bytes, limits: Limits) -> Network:
    fields = _split(body)
    nodes, edges = _pop_list(fields, "nodes"), _pop_list(fields, "edges")
    if misplaced := fields.keys() & {"remove_nodes", "remove_edges"}:
        raise InputError("it belongs to PATCH; with PUT, send the whole list without them", min(misplaced))
    settings = _settings(current, fields)
    topology = read_topology(nodes, edges, current=current.topology if current else EMPTY, limits=limits)
    return Network(name, settings, topology)


def apply_change(name: str, current: Network, body: bytes, limits: Limits) -> Network:
    fields = _split(body)
    nodes, edges = _pop_list(fields, "nodes"), _pop_list(fields, "edges")
    gone_nodes = _decode(_pop_list(fields, "remove_nodes") or b"[]", list[str], "remove_nodes")
    gone_edges = _decode(_pop_list(fields, "remove_edges") or b"[]", list[_Ends], "remove_edges")
    settings = _settings(current, fields)
    topology = change_topology(
        current.topology,
        nodes=nodes,
        edges=edges,
        remove_nodes=gone_nodes,
        remove_edges=[(edge.source, edge.target) for edge in gone_edges],
        limits=limits,
    )
    return Network(name, settings, topology)


def _split(body: bytes) -> dict[str, msgspec.Raw]:
    """The top-level fields, not yet decoded. What GET adds is dropped, so that its answer can be sent back."""
    body = body.removeprefix(codecs.BOM_UTF8)
    fields = _decode(body if body and not body.isspace() else b"{}", dict[str, msgspec.Raw], "body")
    if len(fields) > _MOST_FIELDS:
        raise LimitError(f"it has more than {_MOST_FIELDS} fields", "body")
    return {name: value for name, value in fields.items() if name not in NetworkState.__struct_fields__}


def _pop_list(fields: dict[str, msgspec.Raw], name: str) -> msgspec.Raw | None:
    value = fields.pop(name, None)
    start = b"n" if value is None else bytes(memoryview(value)[:1])
    if start not in b"[{n":
        raise InputError("it must be a list", name)
    return None if start == b"n" else value


def _settings(current: Network | None, fields: dict[str, msgspec.Raw]) -> Settings:
    values: dict[str, Any] = current.settings.model_dump() if current else {}
    for name, value in fields.items():
        if len(value) > _LARGEST_SETTING_BYTES:
            raise LimitError(f"a setting may take at most {_LARGEST_SETTING_BYTES:,} bytes", name)
        values[name] = _decode(value, object, name)
    return Settings.checked(values)


def _decode(text: bytes | msgspec.Raw, kind: type[Value], place: str) -> Value:
    try:
        return msgspec.json.decode(text, type=kind)
    except RecursionError:
        raise InputError("the JSON is nested too deeply", place) from None
    except UnicodeError:
        raise InputError("it is not UTF-8", place) from None
    except msgspec.DecodeError as error:
        raise InputError(str(error), place) from None
