"""The network that the body of a PUT or a PATCH asks for. Like `ingest.batches`, this may run in another process."""

import codecs
from dataclasses import replace
from typing import Any, TypeVar

import msgspec

from upwell.domain.network import Network
from upwell.domain.settings import Settings
from upwell.errors import InputError, LimitError
from upwell.files.graphs.topology import EMPTY, change_topology, check_size, read_topology
from upwell.files.options import Limits

Value = TypeVar("Value")

# A full vocabulary in a script that JSON escapes takes a few hundred thousand.
_LARGEST_SETTING_BYTES = 1 << 20
_MOST_FIELDS = 100
# What GET adds to the settings. It is ignored, so that its answer can be edited and sent back.
_ANSWER_ONLY = ("name", "processed_through", "status")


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
    if settings.grid is not None and nodes is not None:
        from upwell.files.places.grid import join_cells

        topology = join_cells(
            topology, [node for node in topology.node_ids if node not in current.topology.node_numbers]
        )
    return Network(name, settings, topology)


def apply_areas(
    current: Network, body: bytes, area_id: str | None, limits: Limits, *, replaces: bool
) -> tuple[Network, list[str]]:
    """With notes on what was repaired or assumed."""
    from upwell.files.places.areas import add_areas, read_areas, replace_areas  # Their libraries are slow to load.
    from upwell.files.places.shapes import read_geojson

    shapes = read_geojson(body, limits)
    areas = read_areas(shapes, limits, area_id, current.topology.node_numbers)
    topology = (replace_areas if replaces else add_areas)(current.topology, areas, shapes.notes)
    return replace(current, topology=check_size(topology, limits)), shapes.notes


def _split(body: bytes) -> dict[str, msgspec.Raw]:
    """The top-level fields, not yet decoded."""
    body = body.removeprefix(codecs.BOM_UTF8)
    fields = _decode(body if body and not body.isspace() else b"{}", dict[str, msgspec.Raw], "body")
    if len(fields) > _MOST_FIELDS:
        raise LimitError(f"it has more than {_MOST_FIELDS} fields", "body")
    return {name: value for name, value in fields.items() if name not in _ANSWER_ONLY}


def _pop_list(fields: dict[str, msgspec.Raw], name: str) -> msgspec.Raw | None:
    value = fields.pop(name, None)
    start = b"n" if value is None else bytes(memoryview(value)[:1])
    if start not in b"[{n":
        raise InputError("it must be a list", name)
    return None if start == b"n" else value


def _settings(current: Network | None, fields: dict[str, msgspec.Raw]) -> Settings:
    if "settings" in fields:
        raise InputError('settings stand at the top level, as in {"slice": "1h", "nodes": [...]}', "settings")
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
