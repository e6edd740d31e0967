"""The client against the real service."""

from datetime import date, timedelta
from itertools import islice

import pytest

from tests.support.receiver import Answer, Receiver
from upwell import Client, ServiceError, UpwellError

NODES = [{"id": name} for name in "abcdef"]
FIRST_DAY = date(2024, 1, 1)


def days(first, last, count=5):
    return [
        {"time": FIRST_DAY + timedelta(day), "node": node["id"], "count": count if node["id"] == "a" else 5}
        for day in range(first, last)
        for node in NODES
    ]


@pytest.fixture
def client(service, network_name):
    with Client(service.url) as client:
        client.put_network(network_name, nodes=NODES, edges=[{"source": "a", "target": "b"}], slice="1d")
        yield client


def test_batches_in_any_order_are_closed_only_after_the_last(client, network_name):
    receipt = client.post_counts(network_name, reversed(days(0, 4)), batch_size=5, close=True)
    assert (receipt.accepted, receipt.late, receipt.open_slices) == (24, 0, [])
    assert (receipt.first_slice[:10], receipt.closed_through[:10]) == ("2024-01-01", "2024-01-04")
    network = client.wait_for_ticks(network_name)
    assert (network.processed_through[:10], network.settings["slice"]) == ("2024-01-04", "1d")
    assert [point.count for point in client.series(network_name, "a")] == [5] * 4
    assert [point.slice[:10] for point in client.series(network_name, "a", last=1)] == ["2024-01-04"]
    assert network_name in client.networks()


@pytest.fixture
def lossy(service):
    """A client whose first request arrives, but whose answer to it is lost."""

    def pass_on(request):
        response = service.http.post(request.path, content=request.body, headers=request.headers)
        return Answer(response.status_code, body=response.content)

    def pass_on_and_hang_up(request):
        pass_on(request)

    with Receiver(pass_on_and_hang_up, pass_on) as proxy, Client(proxy.url) as client:
        yield client
        assert len(proxy.requests) == 2


def test_a_silence_starts_once_when_an_answer_is_lost(client, lossy, network_name):
    silence = lossy.silence(network_name, ["a"], "2h")
    assert client.silences(network_name) == [silence]


def test_counts_are_stored_once_when_an_answer_is_lost_or_a_call_is_repeated(client, lossy, network_name):
    lossy.post_counts(network_name, days(0, 1))
    for _ in range(2):
        client.post_counts(network_name, days(1, 2), batch_size=2, idempotency_key="day-2")
    client.close_slices(network_name, date(2024, 1, 2))
    client.wait_for_ticks(network_name)
    assert [point.count for point in client.series(network_name, "a")] == [5, 5]


def test_a_bad_count_is_refused_by_row(client, network_name):
    with pytest.raises(ServiceError) as refusal:
        client.post_counts(network_name, {"time": ["2024-01-01"] * 2, "node": ["a", "b"], "count": [1, float("inf")]})
    assert (refusal.value.status, refusal.value.place) == (422, "row 2")


def test_alerts_are_listed_explained_marked_and_silenced(client, network_name, monkeypatch):
    spikes = days(0, 40) + days(40, 41, count=500) + days(41, 50) + days(50, 51, count=900)
    client.post_counts(network_name, spikes, close=True)
    client.wait_for_ticks(network_name)
    monkeypatch.setattr("upwell.client.api._PAGE", 1)
    newer, older = client.alerts(network_name, kind="burst", node="a")
    assert (older.start[:10], newer.start[:10]) == ("2024-02-10", "2024-02-20")
    assert client.alerts(network_name, limit=1) == [newer]
    assert client.alerts(network_name, until=date(2024, 2, 15)) == [older]
    assert client.alert(network_name, older.id).explanation.contributions[0].node == "a"

    client.mark(network_name, older.id, acknowledged=True)
    mark = client.mark(network_name, older.id, verdict="real").mark
    assert (mark.acknowledged, mark.verdict) == (True, "real")
    silence = client.silence(network_name, ["a"], "2h")
    assert client.silences(network_name) == [silence]
    client.end_silence(network_name, silence.id)
    assert client.silences(network_name) == []

    _, marked, started = islice(client.stream(network_name, after="0", type=["mark", "silence"]), 3)
    assert (marked.alert_id, marked.mark, started.silence) == (older.id, mark, silence)


def test_a_stream_ends_when_idle_and_fails_when_its_network_is_gone(client, network_name):
    assert list(client.stream(network_name, idle_timeout=0.1)) == []
    stream = client.stream(network_name)
    client.post_counts(network_name, days(0, 1), close=True)
    assert next(stream).type == "tick"
    client.delete_network(network_name)
    for gone in (stream, client.stream(network_name, after="0")):
        with pytest.raises(ServiceError) as refusal:
            next(gone)
        assert refusal.value.status == 404


def test_a_stream_loses_and_repeats_nothing_when_the_api_is_killed(deployment, caplog):
    caplog.set_level("INFO", "upwell.client")
    api = deployment.start_api()
    with Client(api.url) as client:
        client.put_network("shop", nodes=NODES)
        stream = client.stream("shop", type="tick")
        client.post_counts("shop", days(0, 3), close=True)
        with pytest.raises(UpwellError, match="Is a worker running"):
            client.wait_for_ticks("shop", timeout=0.1)
        deployment.start_worker()
        seen = list(islice(stream, 2))
        api.kill()
        api.start(wait=False)
        client.post_counts("shop", days(3, 5), close=True)
        seen += islice(stream, 3)
        stream.close()
    assert [message.slice[:10] for message in seen] == [f"2024-01-0{day}" for day in range(1, 6)]
    assert [message.split()[0] for message in caplog.messages] == ["Lost", "Connected"]
