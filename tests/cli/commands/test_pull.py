"""`upwell pull prometheus`, against a real Prometheus whose history is written with promtool."""

import subprocess
import sys
import time
from contextlib import suppress
from datetime import datetime
from itertools import pairwise

import httpx
import numpy as np
import pytest

from tests.cli.folders import run
from tests.support.processes import Process, free_port
from tests.support.programs import require_program
from upwell import Client, ServiceError
from upwell_cli.prometheus.counters import counter_rises
from upwell_cli.prometheus.queries import read_queries
from upwell_cli.prometheus.server import Prometheus

MINUTES = 40
# The last minute of the history. Samples are 15 s apart, and none is on a minute's bound.
END = int(time.time()) // 60 * 60 - 120
TIMES = END - 60 * MINUTES - 10 + 15 * np.arange(4 * MINUTES + 1)
RISES = np.random.default_rng(0).poisson(25, (3, len(TIMES) - 1))
RESET = 63
GRAPH = "traces_service_graph_request"


def history():
    totals = np.hstack([np.full((3, 1), 5000), RISES]).cumsum(axis=1)
    totals[1, RESET:] -= totals[1, RESET - 1]
    edge = 'client="web",server="api",connection_type=""'
    series = {
        'hits_total{service="api",pod="a"}': totals[0],
        'hits_total{service="api",pod="b"}': totals[1],
        'hits_total{service="web",pod="c"}': totals[2],
        'queue{region="north",shelf="1"}': np.full(len(TIMES), 4),
        'queue{region="south",shelf="2"}': np.full(len(TIMES), 6),
        f"{GRAPH}_total{{{edge}}}": totals[0],
        f'{GRAPH}_total{{client="api",server="db"}}': totals[2],
        f"{GRAPH}_failed_total{{{edge}}}": np.arange(len(TIMES)),
        f"{GRAPH}_server_seconds_count{{{edge}}}": totals[0],
        f"{GRAPH}_server_seconds_sum{{{edge}}}": totals[0] / 4,
    }
    lines = [f"{name} {value} {at}" for name, values in series.items() for value, at in zip(values, TIMES, strict=True)]
    return "\n".join([*lines, "# EOF", ""])


class PrometheusServer(Process):
    """It scrapes itself every second, and loads so few samples for one query that long ranges are refused."""

    def __init__(self, folder):
        program, port = require_program("prometheus"), free_port()
        self.url = f"http://127.0.0.1:{port}"
        (folder / "history.txt").write_text(history())
        backfill = ["tsdb", "create-blocks-from", "openmetrics", folder / "history.txt", folder / "data"]
        subprocess.run([require_program("promtool", "prometheus"), *backfill], check=True, capture_output=True)
        job = f"{{job_name: self, scrape_interval: 1s, static_configs: [{{targets: ['127.0.0.1:{port}']}}]}}"
        (folder / "config.yml").write_text(f"scrape_configs: [{job}]")
        flags = [f"--config.file={folder}/config.yml", f"--storage.tsdb.path={folder}/data", "--query.max-samples=100"]
        super().__init__([program, *flags, f"--web.listen-address=127.0.0.1:{port}"], folder / "log")

    def is_ready(self):
        with suppress(httpx.TransportError):
            return httpx.get(f"{self.url}/-/ready", trust_env=False).is_success
        return False


@pytest.fixture(scope="module")
def prometheus(tmp_path_factory):
    with PrometheusServer(tmp_path_factory.mktemp("prometheus")) as server:
        yield server


@pytest.fixture
def client(service, network_name):
    with Client(service.url) as connected:
        yield connected
        with suppress(ServiceError):
            connected.delete_network(network_name)


@pytest.fixture
def pull(capsys, prometheus, service, network_name):
    def pull(*flags, address=prometheus.url):
        return run(
            capsys,
            "pull",
            "prometheus",
            address,
            "--network",
            network_name,
            "--url",
            service.url,
            "--no-follow",
            *flags,
        )

    return pull


def counts(client, name, *place, feature=None):
    """By Unix time."""
    points = client.series(name, *place, feature=feature, last=1000)
    return {
        int(datetime.fromisoformat(each.slice).timestamp()): each.count for each in points if each.count is not None
    }


def by_minute(rises):
    return dict(zip(range(END - 60 * MINUTES, END, 60), rises.reshape(MINUTES, 4).sum(axis=1).tolist(), strict=True))


def test_a_counter_gives_exact_counts_across_a_reset_and_a_second_pull_changes_nothing(pull, client, network_name):
    result = pull("--query", "sum by (service) (hits_total)")
    assert "took the label 'service' as the node" in result.err
    assert counts(client, network_name, "api") == by_minute(RISES[0] + RISES[1])
    assert counts(client, network_name, "web") == by_minute(RISES[2])
    cursor = client.network(network_name).status.cursor
    assert pull("--query", "hits_total").out.startswith("Pulled 0 slices")
    assert client.wait_for_ticks(network_name).status.cursor == cursor


def test_a_pull_goes_on_after_the_last_closed_slice(pull, client, network_name):
    expected = by_minute(RISES[2])
    first, second, third = list(expected)[:3]
    client.put_network(network_name, slice="1m", grow=True, auto_close=False)
    client.post_counts(
        network_name, {"time": [first, second], "node": ["web"] * 2, "count": [expected[first], 1]}, close=True
    )
    client.post_counts(network_name, [{"time": third, "node": "web", "count": 1}])  # A batch that was cut off.
    assert pull("--query", "hits_total").status == 0
    assert counts(client, network_name, "web") == expected


def test_the_service_graph_needs_one_flag(pull, client, network_name):
    assert pull("--service-graph", "--since", "1h").status == 0
    assert counts(client, network_name, "web", "api", feature="calls") == by_minute(RISES[0])
    assert set(counts(client, network_name, "web", "api", feature="errors").values()) == {4}
    assert set(counts(client, network_name, "api", "db", feature="errors").values()) == {0}
    assert set(counts(client, network_name, "web", "api", feature="latency_ms").values()) == {250}
    assert client.network(network_name).settings["edges_mean"] == "depends_on"


def test_other_queries_give_their_value_and_labels_give_features(pull, client, network_name):
    assert (
        pull("--query", "2 * queue", "--node-label", "region", "--feature-label", "shelf", "--since", "30m").status == 0
    )
    assert max(counts(client, network_name, "south", feature="2").values()) == 12


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        (["--query", "queue"], "its series have the labels 'region', 'shelf'; name the node's with --node-label"),
        (["--query", "hits_total", "--node-label", "host"], "no label 'host', only 'pod', 'service'"),
        (["--query", "sum(("], "--query: Prometheus refused it"),
        (["--query", "nothing_total"], "nothing_total has no samples"),
        (["--query", "a + 1", "--query", "b + 1"], "name each"),
        ([], "give --query"),
    ],
)
def test_a_refusal_names_the_cause_and_creates_nothing(pull, client, network_name, flags, cause):
    result = pull("--since", "1h", *flags)
    assert (result.status, cause in result.err, network_name in client.networks()) == (1, True, False), result.err


def test_a_wrong_address_is_refused_without_its_password(pull, service):
    assert "does not answer as Prometheus does" in pull("--query", "up", address=service.url).err
    error = pull("--query", "up", address=f"http://me:secret@127.0.0.1:{free_port()}").err
    assert ("cannot reach" in error, "secret" in error) == (True, False)


def test_more_points_than_one_answer_may_hold_are_fetched_in_parts(prometheus):
    asked = {"query": "queue", "start": END - 30_000, "end": END, "step": 1}
    assert "11,000 points" in httpx.get(f"{prometheus.url}/api/v1/query_range", params=asked, trust_env=False).text
    samples = Prometheus(prometheus.url).samples('queue{region="north"}', int(TIMES[0]) - 29_000, 1, 30_001)
    assert np.array_equal(samples.values[0], [np.nan] * 29_000 + [4] * 1001, equal_nan=True)


def test_following_loses_and_doubles_nothing_across_a_kill(prometheus, service, client, network_name, tmp_path):
    query = 'prometheus_target_interval_length_seconds_count{interval="1s"}'  # It rises by one with each scrape.
    flags = ["--query", query, "--network", network_name, "--url", service.url, "--slice", "10s", "--delay", "1s"]
    command = [sys.executable, "-m", "upwell_cli", "pull", "prometheus", prometheus.url, *flags, "--since", "5m"]

    def found():
        with suppress(ServiceError):
            return counts(client, network_name, "self")
        return {}

    with Process(command, tmp_path / "log") as puller:
        puller.wait_until(found, "a first count")
        puller.kill()
        had = len(found())
        puller.start()
        puller.wait_until(lambda: puller.log.count("Following") == 2, "the second start")
        puller.wait_until(lambda: len(found()) > had, "the next slice")
    times = sorted(found())
    server = Prometheus(prometheus.url)
    start, end = (server.samples(query, at, 1, 1).values[0, 0] for at in (times[0], times[-1] + 10))
    assert times == list(range(times[0], times[-1] + 10, 10))
    assert sum(found()[at] for at in times) == end - start


def plain_rises(samples, bounds, longest_gap):
    rises, known = np.zeros(len(samples) - 1), np.flatnonzero(~np.isnan(samples)).tolist()
    for one, other in pairwise(known):
        if other - one <= longest_gap:
            rise = samples[other] - samples[one]
            rises[one:other] = (samples[other] if rise < 0 else rise) / (other - one)
    return [rises[start:stop].sum() for start, stop in pairwise(bounds)]


def test_rises_agree_with_a_plain_walk_through_the_samples():
    rng = np.random.default_rng(0)
    samples = rng.poisson(5, (40, 60)).cumsum(axis=1) % 90.0
    samples[rng.random(samples.shape) < np.linspace(0, 1, 40)[:, None]] = np.nan
    bounds = np.array([4, 9, 10, 30, 55])
    assert counter_rises(samples, bounds, 3).values == pytest.approx(
        np.array([plain_rises(row, bounds, 3) for row in samples])
    )


@pytest.mark.parametrize(
    ("text", "feature", "fetched", "is_counter"),
    [
        ('hits_total{path="/a}[b"}', "count", 'hits_total{path="/a}[b"}', True),
        ("errors = sum(hits_total) by (job)", "errors", "hits_total", True),
        ("declared", "count", "declared", True),
        ("up == 0", "count", "up == 0", False),
        ("increase(hits_total[1m])", "count", "increase(hits_total[1m])", False),
    ],
)
def test_what_is_taken_for_a_counter(text, feature, fetched, is_counter):
    [query] = read_queries([text], (), "declared".__eq__)
    assert (query.feature, query.text, query.is_counter) == (feature, fetched, is_counter)


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--source-label", "client"], "give --node-label, or both"),
        (["--delay", "soon"], "--delay: 'soon'"),
        (["--since", "2999-01-01"], "--since: '2999-01-01' is not between 1970 and now"),
        (["--cumulative", "errors"], "--cumulative: no query gives the feature 'errors'"),
    ],
)
def test_a_flag_that_cannot_work_is_named(pull, flags, message):
    assert message in pull("--query", "hits_total", *flags).err
