"""Files of words in lines: SaTScan's coordinates and networks, GAL and GWT, each as a table of nodes or edges."""

import re
from collections.abc import Sequence

import numpy as np

from upwell.domain.topology import Topology
from upwell.errors import InputError
from upwell.files.cells.numbers import parse_numbers
from upwell.files.graphs.rows import read_node_rows
from upwell.files.options import DEFAULT_OPTIONS, FILE_LIMITS
from upwell.files.table import Table, quote
from upwell.neighbours.nearest import nearest_pairs

_NEIGHBOURS = 5
_WORD = re.compile(r'"([^"]*)"|(\S+)')

Line = tuple[int, list[str]]


def read_coordinates(text: str) -> Table:
    """`.geo`: location, latitude, longitude."""
    return lines_table(split_lines(text), ("id", "lat", "lon"), "a location, a latitude and a longitude")


def read_plane(coordinates: Table) -> Topology | None:
    """A `.geo` file may hold x and y instead. Such places have neighbours but are on no map. None for degrees."""
    ids, *axes = map(coordinates.field_at, range(3))
    first, second = (parse_numbers(axis, None, None, small=True) for axis in axes)
    extent = max(np.ptp(first), np.ptp(second))
    if not 0 < extent < np.inf or (np.abs(first).max() <= 90 and np.abs(second).max() <= 180):
        return None
    coordinates.notes.append("these are not degrees, so they are read as x and y on a plane")
    nodes = read_node_rows(Table.of({"id": ids.cells()}, coordinates.place), DEFAULT_OPTIONS, FILE_LIMITS)
    # Within one degree at the equator the globe is flat enough to keep the order of distances.
    lat, lon = (first - first.min()) / extent, (second - second.min()) / extent
    return Topology.plain(nodes.node_ids, nearest_pairs(lat, lon, _NEIGHBOURS))


def read_network(text: str) -> tuple[list[str], Table]:
    """`.nwk`: location, neighbour, distance. Gives the locations that stand alone, and the edges.

    The distance is a length and not a strength, so it is no weight.
    """
    lines = split_lines(text)
    alone = [words[0] for _, words in lines if len(words) == 1]
    return alone, lines_table([line for line in lines if len(line[1]) > 1], ("source", "target"), "two locations")


def read_gal(text: str) -> tuple[list[str], Table]:
    """A header, then `id count` and a line of neighbours for each node. Gives the ids, and each pair once."""
    lines = iter(split_lines(text))
    number, header = next(lines)
    announced = _whole(header[1] if len(header) > 1 and header[0] == "0" else header[0], number, "a number of nodes")
    node_ids, edges, seen = [], [], set[tuple[str, str]]()
    for number, words in lines:
        if len(words) != 2:
            raise InputError("expected an id and its number of neighbours", f"line {number}")
        node_id, expected = words[0], _whole(words[1], number, "a number of neighbours")
        number, neighbours = next(lines, (number, [])) if expected else (number, [])
        if len(neighbours) != expected:
            raise InputError(f"{quote(node_id)} has {len(neighbours)} neighbours, not {expected}", f"line {number}")
        node_ids.append(node_id)
        edges += [(number, [node_id, other]) for other in neighbours if (other, node_id) not in seen]
        seen.update((node_id, other) for other in neighbours)
    if len(node_ids) != announced:
        raise InputError(f"the header says {announced} nodes, but there are {len(node_ids)}", "line 1")
    return node_ids, lines_table(edges, ("source", "target"), "two ids")


def read_gwt(text: str) -> tuple[list[str], Table]:
    """A header, then `id neighbour value` for each direction. The value is usually a distance, so it is no weight."""
    header, *lines = split_lines(text)
    if len(header[1]) == 3:  # Some programs write no header.
        lines.insert(0, header)
    edges, seen = [], set[tuple[str, ...]]()
    for number, words in lines:
        if tuple(words[1::-1]) not in seen:
            edges.append((number, words))
            seen.add(tuple(words[:2]))
    return [], lines_table(edges, ("source", "target"), "two ids and a distance")


def split_lines(text: str) -> list[Line]:
    """The words of each line that has any, with its number."""
    split = (
        [quoted or bare for quoted, bare in _WORD.findall(line)] if '"' in line else line.split()
        for line in text.removesuffix("\x1a").splitlines()
    )
    lines = [(number, words) for number, words in enumerate(split, 1) if words]
    if not lines:
        raise InputError("it is empty")
    return lines


def lines_table(lines: list[Line], names: Sequence[str], expected: str) -> Table:
    for number, words in lines:
        if len(words) < len(names):
            raise InputError(f"expected {expected}", f"line {number}")
    columns = {name: [words[index] for _, words in lines] for index, name in enumerate(names)}
    return Table.of(columns, lambda row: f"line {lines[row][0]}")


def _whole(word: str, line: int, expected: str) -> int:
    if not re.fullmatch("[0-9]{1,9}", word):
        raise InputError(f"{quote(word)} is not {expected}", f"line {line}")
    return int(word)
