"""A Prometheus or a service that is away, refuses, or answers oddly."""

import json
import time
from contextlib import closing

import pytest

from tests.support.receiver import Answer, Receiver
from upwell import Client, ServiceError, UpwellError
from upwell.domain.settings import Settings
from upwell_cli.prometheus import following
from upwell_cli.prometheus.feed import Feed
from upwell_cli.prometheus.queries import Query, about_query, read_queries
from upwell_cli.prometheus.server import Prometheus

CLOCK = Settings(slice="1m").clock


def samples(*series, **more):
    return Answer(body=json.dumps({"status": "success", "data": {"result": series}, **more}).encode())


def refused(error, status=422):
    return Answer(status, body=json.dumps({"status": "error", "error": error}).encode())


def follower(prometheus, service, notes):
    feed = Feed(Prometheus(prometheus.url), [Query("count", "queue")], CLOCK, (), None, None, (), notes.append)
    first = CLOCK.slice_at(time.time()) - 1
    return following.Follower(Client(service.url, retry_for=0), "shop", feed, 0, first, False, lambda: None)


def test_following_outlasts_an_outage_of_either_server_and_ends_at_a_refusal(monkeypatch, capsys):
    monkeypatch.setattr(following, "_PAUSE_SECONDS", 0)
    notes = []
    with Receiver(refused("starting", 503)) as prometheus, Receiver(None) as service:
        pull = follower(prometheus, service, notes)
        first = pull.next_slice
        values = [[CLOCK.end_timestamp(first), "7"]]
        labelled, bare = {"metric": {"job": "a"}, "values": values}, {"metric": {}, "values": values}
        prometheus.default = samples(labelled, bare, warnings=["partial"])
        pull.patiently(lambda: pull.catch_up(through=first))
        assert service.requests[-1].json() == {
            "time": [CLOCK.label(first)],
            "feature": ["count"],
            "node": ["a"],
            "count": [7],
        }
        assert [line.split()[0] for line in capsys.readouterr().err.splitlines()] == ["Trying", "Caught"]
        assert {"Prometheus warns: partial", "count: series without the label job are left out"} <= set(notes)

        service.default, pull.next_slice, pull.repeats_last = Answer(404), first, False
        with pytest.raises(ServiceError):
            pull.follow()


@pytest.mark.parametrize(
    ("answer", "message"),
    [
        (Answer(401), "answered 401; set PROMETHEUS_TOKEN"),
        (refused("too many samples"), "refused even one step"),
        (Answer(body=b'{"status": "success", "data": 1}'), "does not answer as Prometheus does"),
    ],
)
def test_an_answer_that_cannot_be_used_says_why(answer, message):
    with Receiver() as prometheus, closing(Prometheus(prometheus.url)) as server:
        prometheus.default = answer
        with pytest.raises(UpwellError, match=message):
            server.samples("up", 0, 60, 4)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [(["ftp://x"], "an address looks like"), (["http://x:port"], "an address looks like"), (["x", "a b"], "printable")],
)
def test_a_bad_address_or_token_is_refused_before_any_request(arguments, message):
    with pytest.raises(UpwellError, match=message):
        Prometheus(*arguments)


@pytest.mark.parametrize(
    ("text", "advice"), [("rate(hits[5m])", "A rate is no count"), ("increase(hits[5m])", "its range should be [1m]")]
)
def test_a_query_that_may_be_no_count_gets_advice(text, advice):
    [query] = read_queries([text], (), lambda metric: False)
    assert advice in about_query(query, "1m", is_measurement=False)
