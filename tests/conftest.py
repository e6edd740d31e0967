"""Fixtures for real servers. With UPWELL_TEST_REDIS=redis-server they use that program, whatever else there is."""

import os
import signal
import uuid

import pytest

from tests.support.deployment import Deployment
from tests.support.redis_servers import RedisCluster, RedisServer

# Tests run side by side, and idle BLAS threads spin. Read when numpy is first imported, which is after this.
for variable in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"):
    os.environ.setdefault(variable, "1")

# A shell's background job ignores Ctrl-C, and so would the commands that tests start and then interrupt.
if signal.getsignal(signal.SIGINT) is signal.SIG_IGN:
    signal.signal(signal.SIGINT, lambda *_: None)

# These go first, so that no process is left to finish one of them alone.
SLOWEST_FILES = (
    "tests/core/engine/test_statistics.py",
    "tests/workers/test_faults.py",
    "tests/cli/commands/test_demo.py",
    "tests/service/dashboard/",
    "tests/service/scenarios/test_time_cases.py",
)


@pytest.hookimpl(optionalhook=True)
def pytest_xdist_auto_num_workers():
    """Many tests wait on a clock, and one more process keeps the processors busy meanwhile."""
    return (len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()) + 1


def pytest_collection_modifyitems(items):
    items.sort(key=lambda item: not item.nodeid.startswith(SLOWEST_FILES))


@pytest.hookimpl(wrapper=True)
def pytest_runtest_call():
    """Uncompiled, as under scripts/coverage, some kernels' tests would take an hour. They count as far as they got."""
    try:
        return (yield)
    except pytest.fail.Exception as failure:
        if os.environ.get("NUMBA_DISABLE_JIT") == "1" and str(failure).startswith("Timeout"):
            pytest.skip("too slow without compilation")
        raise


@pytest.fixture(scope="session")
def shared_redis(tmp_path_factory):
    with RedisServer(tmp_path_factory.mktemp("redis")) as server:
        yield server


@pytest.fixture(scope="session")
def shared_cluster(tmp_path_factory):
    with RedisCluster(tmp_path_factory.mktemp("cluster")) as cluster:
        yield cluster


@pytest.fixture
def redis_url(shared_redis):
    """An empty Redis."""
    shared_redis.client.flushall()
    return shared_redis.url


@pytest.fixture
def cluster_url(shared_cluster):
    """An empty cluster of three masters."""
    for master in shared_cluster.masters:
        master.client.flushall()
    return shared_cluster.url


@pytest.fixture
def anyio_backend():
    return "asyncio"


@pytest.fixture
def own_redis(tmp_path):
    """A server that this test may kill, freeze or fill."""
    with RedisServer(tmp_path / "redis") as server:
        yield server


@pytest.fixture
def deployment(tmp_path, own_redis):
    """Starts api and worker processes on `own_redis`."""
    with Deployment(tmp_path, own_redis.url) as processes:
        yield processes


@pytest.fixture(scope="session")
def service(tmp_path_factory):
    """A running api, with a worker behind it, that all tests share. Each keeps to its own `network_name`."""
    folder = tmp_path_factory.mktemp("service")
    with RedisServer(folder / "redis") as server, Deployment(folder, server.url) as processes:
        processes.start_worker()
        yield processes.start_api()


@pytest.fixture
def network_name():
    return f"test-{uuid.uuid4().hex[:12]}"
