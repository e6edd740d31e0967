"""The client against a server that answers as each test says."""

import json
import time
from datetime import date, datetime
from email.utils import formatdate

import numpy as np
import pytest

from tests.support.processes import free_port
from tests.support.receiver import Answer, Receiver
from upwell import Client, InputError, ServiceError, UnreachableError, UpwellError
from upwell.client.retries import parse_retry_after

ROW = {"time": "2024-05-01", "node": "a", "count": 1}


def problem(status, detail, **headers):
    return Answer(status, headers, json.dumps({"detail": detail}).encode())


def test_a_batch_is_repeated_under_one_key_and_no_sooner_than_asked():
    with Receiver(None, Answer(502, body=b"<html>"), Answer(429, {"Retry-After": "1"})) as server:
        Client(server.url, "secret").post_counts("shop", [ROW])
    *_, third, fourth = server.requests
    assert len(server.requests) == 4
    assert len({(request.headers["idempotency-key"], request.body) for request in server.requests}) == 1
    assert fourth.headers["authorization"] == "Bearer secret"
    assert fourth.at - third.at >= 1


def test_a_refusal_is_not_repeated_and_says_what_was_stored():
    with Receiver(Answer(), problem(422, "row 1: no such node")) as server, pytest.raises(ServiceError) as refusal:
        Client(server.url).post_counts("shop", [ROW] * 5, batch_size=2)
    assert len(server.requests) == 2
    assert refusal.value.status == 422
    assert str(refusal.value) == "the first 2 rows are stored; counting from there, row 1: no such node"


def test_a_lost_service_says_what_was_stored():
    with Receiver(Answer(), None) as server, pytest.raises(UnreachableError, match="the first 2 rows are stored"):
        Client(server.url, retry_for=0).post_counts("shop", [ROW] * 5, batch_size=2)


@pytest.mark.parametrize("counts", [[ROW] * 4, {name: [value] * 4 for name, value in ROW.items()}])
def test_the_last_batch_closes_the_slices(counts):
    with Receiver() as server:
        Client(server.url).post_counts("shop", counts, batch_size=2, close=True)
    assert ["close=true" in request.path for request in server.requests] == [False, True]


def test_patience_ends():
    with pytest.raises(UnreachableError, match="Is Upwell running"):
        Client(f"127.0.0.1:{free_port()}", retry_for=0.3).networks()
    full = problem(503, "Redis is full", **{"Retry-After": "3600"})
    with Receiver(full) as server, pytest.raises(ServiceError, match="Redis is full"):
        Client(server.url).networks()


def test_retry_after_may_be_a_date_or_nonsense():
    assert parse_retry_after(formatdate(time.time() + 100, usegmt=True)) == pytest.approx(100, abs=10)
    assert [parse_retry_after(header) for header in (None, "", "soon", "-5", "7")] == [0, 0, 0, 0, 7]


def test_a_delete_whose_answer_was_lost_succeeds():
    with Receiver(None, problem(404, "gone"), problem(404, "gone")) as server:
        Client(server.url).delete_network("shop")
        with pytest.raises(ServiceError):
            Client(server.url).delete_network("shop")


def test_another_kind_of_server_is_named_as_such():
    with Receiver(Answer(body=b"<html>")) as server, pytest.raises(UpwellError, match="does not answer as Upwell"):
        Client(server.url).networks()


def test_numpy_values_and_dates_are_sent_as_json():
    times = np.array(["2024-05-01T09:30", "2024-05-02"], "datetime64[ns]")
    with Receiver() as server:
        client = Client(server.url)
        client.post_counts("shop", {"time": times, "node": ("a", "b"), "count": np.array([1, 2])}, batch_size=1)
        client.post_counts(
            "shop", iter([{"time": date(2024, 5, 1), "count": np.int32(3)}, {"time": datetime(2024, 5, 1)}])
        )
    assert [request.json() for request in server.requests] == [
        {"time": ["2024-05-01T09:30:00"], "node": ["a"], "count": [1]},
        {"time": ["2024-05-02T00:00:00"], "node": ["b"], "count": [2]},
        {"counts": [{"time": "2024-05-01", "count": 3}, {"time": "2024-05-01T00:00:00"}]},
    ]


@pytest.mark.parametrize(
    "mistake",
    [
        lambda client: client.post_counts("shop", ROW),
        lambda client: client.post_counts("shop", {"node": ["a"], "count": [1, 2]}),
        lambda client: client.post_counts("shop", [ROW | {"count": object()}]),
        lambda client: client.post_counts("shop", [ROW], batch_size=0),
        lambda client: client.end_silence("shop", ".."),
        lambda client: Client("ftp://127.0.0.1"),
        lambda client: Client(client.url, token="two\nlines"),
    ],
)
def test_mistakes_are_refused_before_anything_is_sent(mistake):
    with Receiver() as server, pytest.raises(InputError):
        mistake(Client(server.url))
    assert server.requests == []
