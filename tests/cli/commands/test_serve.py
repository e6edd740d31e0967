import os
import shutil
import signal
import socket
import subprocess

import httpx
import pytest

from tests.support.deployment import Command, Server
from tests.support.process_tree import children_of, living_processes
from tests.support.processes import free_port
from tests.support.programs import require_program
from tests.support.redis_servers import RedisServer
from tests.support.waiting import wait_until
from upwell import Client


def post_a_day(client, day):
    client.post_counts("shop", [{"time": f"2024-05-{day:02}", "node": "a", "count": day}], close=True)
    client.wait_for_ticks("shop")


def counts(client):
    return [point.count for point in client.series("shop", "a")]


def refusal(tmp_path, *arguments, **settings):
    with Command(["serve", *arguments], tmp_path / "refused.log", forked=True, **settings) as process:
        assert process.wait() == 1
    assert "Traceback" not in process.log
    return process.log


def wait_until_gone(pids):
    wait_until(lambda: not living_processes().keys() & pids, "every child to end")


def test_serve_survives_its_children_and_they_do_not_survive_it(tmp_path):
    folder = tmp_path / ("a long name with spaces " * 6) / "data"
    with Server(["serve"], tmp_path / "serve.log", data_dir=folder) as serve, Client(serve.url) as client:
        client.put_network("shop", nodes=[{"id": "a"}])
        post_a_day(client, 1)
        assert f"is in use by another Upwell (process {serve.pid})" in refusal(
            tmp_path, data_dir=folder, port=free_port()
        )

        victims = [pid for pid, command in children_of(serve.pid).items() if not command.startswith("/bin/sh")]
        assert len(victims) == 3  # Valkey, the api and the worker
        for pid in victims:
            os.kill(pid, signal.SIGKILL)
        post_a_day(client, 2)
        assert counts(client) == [1, 2]

        children = children_of(serve.pid)
        [worker] = (pid for pid, command in children.items() if command.endswith(" worker"))
        os.kill(worker, signal.SIGSTOP)
        serve.send_signal(signal.SIGKILL)
        wait_until_gone(children)
        serve.kill()
        shutil.copytree(folder, tmp_path / "copy")

    with Server(["serve"], tmp_path / "copy.log", data_dir=tmp_path / "copy") as serve, Client(serve.url) as client:
        assert counts(client) == [1, 2]
        serve.wait_until(lambda: f"ready at {serve.url}" in serve.log, "its address")
        children = children_of(serve.pid)
        serve.send_signal(signal.SIGINT)
        assert serve.wait() == 0
        assert not living_processes().keys() & children
        assert "Traceback" not in serve.log


def test_a_taken_port_is_explained(tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as other:
        port = other.getsockname()[1]
        log = refusal(tmp_path, "--port", port, data_dir=tmp_path / "data")
    assert f"port {port} is already in use" in log
    assert f"--port {port + 1}" in log


def test_serve_does_not_listen_beyond_loopback_without_a_token(tmp_path):
    assert "--allow-anonymous" in refusal(tmp_path, "--host", "0.0.0.0", data_dir=tmp_path / "data")
    assert not (tmp_path / "data").exists()


@pytest.mark.parametrize(
    ("file", "reason"), [("data", "it is not a folder"), ("data/appendonlydir/appendonly.aof.manifest", "manifest")]
)
def test_an_unusable_data_folder_is_explained(tmp_path, file, reason):
    (tmp_path / file).parent.mkdir(parents=True, exist_ok=True)
    (tmp_path / file).write_text("something else\n")
    assert reason in refusal(tmp_path, data_dir=tmp_path / "data", port=free_port())
    assert (tmp_path / file).read_text() == "something else\n"


def test_a_redis_with_tls_and_a_password_works_and_no_secret_is_logged(tmp_path):
    binary = require_program("redis-server")  # The embedded binary is built without TLS.
    key, certificate, port = tmp_path / "key.pem", tmp_path / "certificate.pem", free_port()
    request = ["req", "-x509", "-newkey", "rsa:2048", "-nodes", "-days", "2", "-subj", "/CN=127.0.0.1"]
    request += ["-addext", "subjectAltName=IP:127.0.0.1", "-keyout", key, "-out", certificate]
    subprocess.run([require_program("openssl"), *request], check=True, capture_output=True)
    tls = ["--tls-port", port, "--tls-cert-file", certificate, "--tls-key-file", key, "--tls-auth-clients", "no"]
    settings = {
        "redis_url": f"rediss://:hunter2%2Fredis@127.0.0.1:{port}?ssl_ca_certs={certificate}",
        "token": "hunter2-token",
        "log_level": "debug",
        "metrics_port": free_port(),
    }
    with (
        RedisServer(tmp_path / "redis", *tls, password="another", binary=binary) as redis,
        Server(["serve"], tmp_path / "serve.log", forked=True, **settings) as serve,
        Client(serve.url, "hunter2-token") as client,
    ):
        serve.wait_until(lambda: "Redis refused the user name or password" in serve.log, "the reason")
        assert serve.http.get("/readyz").status_code == 503
        assert "Upwell is ready" not in serve.log
        redis.client.config_set("requirepass", "hunter2/redis")
        serve.wait_until(lambda: "Upwell is ready" in serve.log, "it to get in")

        client.put_network("shop", nodes=[{"id": "a"}])
        post_a_day(client, 1)
        assert next(client.stream("shop", after="0")).type == "tick"
        assert "hunter2" not in "".join(children_of(serve.pid).values())
        metrics = f"http://127.0.0.1:{settings['metrics_port']}/metrics"
        assert httpx.get(metrics).status_code == 401
        assert "upwell_" in serve.http.get(metrics).text

        redis.kill()
        serve.wait_until(lambda: serve.http.get("/readyz").status_code == 503, "it to miss Redis")
        assert serve.stop() == 0
        assert "hunter2" not in serve.log
