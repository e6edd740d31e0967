"""Where the page puts nodes: by their coordinates, or by a layout."""

import json

import numpy as np
import pytest
from scipy.spatial import KDTree

from upwell_service.dashboard.assets import static_files
from upwell_service.dashboard.bundle import bundle


@pytest.fixture(scope="module")
def place(browser):
    """The nodes' points, and the box that the map first shows."""
    page = browser.new_page()
    script = f"""columns => {{
        {bundle("graph.js", static_files())}
        const {{ x, y, home }} = new modules["graph.js"].Graph(JSON.parse(columns)).places;
        return JSON.stringify([[...x], [...y], home]);
    }}"""

    def place(size, pairs=(), coordinates=()):
        lat, lon = zip(*coordinates, *[(None, None)] * (size - len(coordinates)), strict=True)
        ids, ends = list(map(str, range(size))), np.ravel(pairs).tolist()
        columns = {"ids": ids, "labels": ids, "lat": lat, "lon": lon, "pairs": ends}
        x, y, home = json.loads(page.evaluate(script, json.dumps(columns)))
        return np.array([x, y], float).T, home

    return place


def lattice(side):
    numbers = np.arange(side * side).reshape(side, side)
    across, down = (numbers[:, :-1], numbers[:, 1:]), (numbers[:-1], numbers[1:])
    return np.vstack([np.stack(ends, axis=-1).reshape(-1, 2) for ends in (across, down)])


SHAPES = {
    "no edges": (50, []),
    "loops and repeats": (3, [(0, 0), (0, 1), (1, 0), (1, 2)]),
    "clique": (12, [(a, b) for a in range(12) for b in range(a)]),
    "path": (600, [(node, node + 1) for node in range(599)]),
    "three components": (106, [*lattice(10), (100, 101), (101, 102), (103, 104)]),
    "hubs": (25_525, [(node % 7, node) for node in range(1, 25_525)]),
}


@pytest.mark.parametrize("shape", SHAPES)
def test_a_layout_gives_every_node_its_own_spot_and_always_the_same(place, shape):
    points, _ = place(*SHAPES[shape])
    assert KDTree(points).query(points, 2)[0][:, 1].min() > 0.99
    assert np.array_equal(points, place(*SHAPES[shape])[0])


@pytest.mark.parametrize("side", [12, 50])
def test_a_layout_unfolds_a_lattice(place, side):
    points, _ = place(side * side, lattice(side))
    truth = np.column_stack(np.divmod(np.arange(side * side), side))
    a, b = np.random.default_rng(0).integers(side * side, size=(2, 2000))
    assert np.corrcoef(np.hypot(*(points[a] - points[b]).T), np.hypot(*(truth[a] - truth[b]).T))[0, 1] > 0.97


def test_nodes_across_the_date_line_stay_together(place):
    points, _ = place(3, coordinates=[(-17, 178), (-16, -179.5), (-18, -178)])
    assert points[:, 0].tolist() == [178, 180.5, 182]


def test_the_first_view_leaves_out_a_few_far_nodes(place):
    mainland = [(lat, lon) for lat in range(26, 49, 2) for lon in range(-124, -67, 2)]
    _, home = place(len(mainland) + 2, coordinates=[*mainland, (21.3, -157.9), (61.2, -150)])
    assert (home["left"], home["right"]) == (-124, -68)


def test_a_node_without_coordinates_goes_between_its_neighbours_or_below_the_rest(place):
    points, home = place(6, [(0, 4), (1, 4)], [(0, 0), (0, 10), (10, 0), (10, 10)])
    assert np.hypot(*(points[4] - (5, 0))) < 2
    assert points[:4, 1].max() < points[5, 1] <= home["bottom"]


def test_nodes_that_all_share_one_spot_get_a_layout(place):
    points, _ = place(6, coordinates=[(52.5, 13.4)] * 6)
    assert len(np.unique(points, axis=0)) == 6
