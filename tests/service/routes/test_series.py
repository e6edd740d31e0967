import pytest

from tests.service.remote import day, edges, nodes, problem, row


@pytest.fixture
def shop(remote):
    remote.create(nodes=nodes("a", "b"), edges=edges("ab"))
    return remote


def test_features_and_edges_have_their_own_series(shop):
    on_edge = {"time": day(0), "source": "a", "target": "b", "feature": "vans", "count": 9}
    shop.judge([row(day(0), "a", 1, feature="sales"), row(day(0), "a", 2, feature="returns"), on_edge])

    assert sum(shop.counts("a", feature="returns").values()) == 2
    assert shop.get("/series", source="a", target="b")["points"][0]["count"] == 9
    assert "returns, sales" in problem(shop.request("GET", "/series?node=a"), 422)
    assert "'z'" in problem(shop.request("GET", "/series?node=z"), 404)
    assert "?node=ID" in problem(shop.request("GET", "/series"), 422)


def test_the_answer_names_what_was_read(shop):
    assert shop.get("/series", node="b")["node"] == "b"
    assert shop.get("/series", source="b", target="a").items() >= {"source": "a", "target": "b"}.items()


def test_a_node_of_a_network_with_only_edge_counts_points_to_the_edges(shop):
    shop.judge([{"time": day(0), "source": "a", "target": "b", "count": 9}])

    assert "?source=ID&target=ID" in problem(shop.request("GET", "/series?node=a"), 404)


def test_counts_come_back_as_posted_within_single_precision(shop):
    exact = [0.1, 1234.56, 2**24 - 1, 123_456_000_000, 1e18]
    shop.judge([row(day(number), "a", count) for number, count in enumerate([*exact, 123_456_789])])

    assert list(shop.counts("a").values()) == [*exact, 123_456_790]
    assert list(shop.counts("a", last=1).values()) == [123_456_790]


def test_until_ends_the_series_on_an_earlier_slice(shop):
    shop.judge([row(day(number), "a", number) for number in range(1, 6)])

    assert list(shop.counts("a", until=day(3), last=2).values()) == [2, 3]
    assert list(shop.counts("a", until=day(9), last=2).values()) == [4, 5]
    assert shop.counts("a", until=day(0)) == {}


def test_since_and_until_keep_the_slices_that_hold_them(shop):
    shop.judge([row(day(number), "a", number) for number in range(6)])

    def counts(**bounds):
        return list(shop.counts("a", **bounds).values())

    assert counts(since=f"{day(3)}T12:00") == [3, 4, 5]
    assert counts(since=day(1), until=day(3)) == [1, 2, 3]
    assert counts(since=day(1), until=day(3), last=1) == [3]
    assert counts(since=day(9)) == counts(since=day(4), until=day(2)) == []


def test_two_nodes_without_an_edge_have_no_series(remote):
    remote.create(nodes=nodes("a", "b", "c"), edges=edges("ab"))
    assert "no edge between 'a' and 'c'" in problem(remote.request("GET", "/series?source=a&target=c"), 404)
