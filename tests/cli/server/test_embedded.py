import os
from contextlib import contextmanager
from pathlib import Path

import pytest
import redis

from tests.support.programs import require_program
from tests.support.waiting import wait_until
from tests.workers.stored_fixture import FOLDER, contents, load
from upwell.errors import UpwellError
from upwell_cli.server.data_folder import locked
from upwell_cli.server.embedded import EmbeddedServer
from upwell_cli.server.fetched_valkey import fetched_valkey


@contextmanager
def running(program, folder):
    with locked(folder) as lock:
        server = EmbeddedServer(Path(program), folder, lock, None)
        child = server.start()
        try:
            wait_until(lambda: server.answers() or not child.running, "it to start")
            assert child.running, server.last_words()
            yield redis.Redis.from_url(server.url)
        finally:
            child.wait(0)
            server.remove_socket()


def rewrite_log(client):
    client.bgrewriteaof()
    wait_until(lambda: client.info("persistence")["aof_rewrite_in_progress"] == 0, "the rewrite")
    assert client.info("persistence")["aof_last_bgrewrite_status"] == "ok"


@pytest.fixture
def valkey_9(tmp_path_factory, monkeypatch):
    """Really fetched, into an empty cache."""
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path_factory.mktemp("cache")))
    try:
        return fetched_valkey()
    except UpwellError as error:
        (pytest.fail if os.environ.get("CI") else pytest.skip)(f"This test needs conda-forge: {error}")


def test_a_data_folder_passes_to_an_older_server_and_back(tmp_path, valkey_9):
    """Redis 7.0 is older than any Valkey, and reads none of their snapshots."""
    newer, older = valkey_9, require_program("redis-server")
    with running(newer, tmp_path) as client:
        load(max(FOLDER.glob("store-*-engine-*.gz")), client)
        stored = contents(client)
        rewrite_log(client)

    for program in (older, newer):
        with running(program, tmp_path) as client:
            assert contents(client) == stored
            rewrite_log(client)
