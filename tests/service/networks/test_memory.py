from types import SimpleNamespace

import numpy as np
import pytest

from tests.service.remote import RemoteNetwork, day, grid, ok, problem
from upwell.domain.settings import Settings
from upwell.errors import LimitError
from upwell_service.networks.memory import check_memory
from upwell_store.keys import network_prefix

LIMIT = 2_200_000


def test_sparse_counts_are_in_the_estimate_and_are_refused_once_they_fill_the_limit(deployment, own_redis):
    deployment.start_worker()
    remote, graph = RemoteNetwork(deployment.start_api(max_memory_bytes=LIMIT), "words"), grid(3)
    empty = remote.create(**graph, baseline="100d")["status"]["estimated_memory_bytes"]
    random, ids = np.random.default_rng(0), [node["id"] for node in graph["nodes"]]

    def post(days):
        columns = {
            "time": [day(number) for number in days for _ in range(1000)],
            "node": random.choice(ids, 1000 * len(days)).tolist(),
            "feature": [f"w{word}" for word in random.integers(200, size=1000 * len(days))],
        }
        answer = remote.request("POST", "/counts", json=columns | {"count": 1}, params={"close": True})
        remote.settle()
        return answer

    ok(post(range(20)))
    status = remote.get()["status"]
    keys = (network_prefix("words") + key for key in ("counts", "slices", "series", "judged"))
    when_full = sum(own_redis.client.memory_usage(key, samples=0) for key in keys) * 114 / 20
    assert empty < when_full / 10
    assert when_full < status["estimated_memory_bytes"] < 1.5 * when_full
    assert any("UPWELL_MAX_MEMORY_BYTES" in note for note in status["notes"])

    ok(post(range(20, 70)))
    assert "filled its memory limit" in problem(post([70]), 413)
    remote.close(day(200))
    ok(post([201]))


@pytest.mark.parametrize(("slice_length", "nodes"), [("1d", 1_490_000), ("1h", 200_000)])
def test_the_largest_networks_of_the_first_release_still_fit_the_default_limit(slice_length, nodes):
    settings = Settings.checked({"slice": slice_length})
    network = SimpleNamespace(settings=settings, topology=SimpleNamespace(node_count=nodes, edge_count=3 * nodes))
    check_memory(network, [], 4 * 2**30)
    network.topology.node_count = round(1.1 * nodes)
    with pytest.raises(LimitError):
        check_memory(network, [], 4 * 2**30)
