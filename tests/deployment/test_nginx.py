"""The manual's nginx block, in a real nginx with TLS, on a port of its own and below a sub-path."""

import json
import os
import ssl
import subprocess
from pathlib import Path

import httpx
import pytest
from playwright.sync_api import expect
from websockets.exceptions import InvalidStatus
from websockets.sync.client import connect

from tests.service.remote import RemoteNetwork, day, nodes, ok, problem, row
from tests.support.browser import Visit, chromium, chromium_program
from tests.support.processes import Process, free_port
from tests.support.programs import require_program
from tests.support.waiting import wait_until

MANUAL = Path(__file__).parents[2] / "docs/operations/deploy.md"
CONFIG = """
daemon off; master_process off; pid nginx.pid; events {{}}
http {{
    access_log off; {temporary_paths}
    server {{ listen 127.0.0.1:{port} ssl; ssl_certificate certificate.pem; ssl_certificate_key key.pem; {location} }}
}}
"""


class Proxy:
    def __init__(self, port, certificate):
        self.origin = f"https://127.0.0.1:{port}"
        self.url = f"{self.origin}/upwell"
        self.tls = ssl.create_default_context(cafile=certificate)
        self.http = httpx.Client(base_url=self.url, verify=self.tls, trust_env=False, timeout=60)

    def websocket(self, path, origin):
        return connect(self.url.replace("https", "wss") + path, ssl=self.tls, origin=origin, proxy=None)


@pytest.fixture(scope="module")
def proxy(service, tmp_path_factory):
    folder, port = tmp_path_factory.mktemp("nginx"), free_port()
    request = ["req", "-x509", "-newkey", "ec", "-pkeyopt", "ec_paramgen_curve:P-256", "-nodes", "-subj", "/CN=test"]
    request += ["-addext", "subjectAltName=IP:127.0.0.1", "-keyout", "key.pem", "-out", "certificate.pem"]
    subprocess.run([require_program("openssl"), *request], cwd=folder, check=True, capture_output=True)
    location = MANUAL.read_text().partition("```nginx")[2].partition("```")[0].replace(":8000", f":{service.port}")
    paths = " ".join(f"{kind}_temp_path {kind};" for kind in ("client_body", "proxy", "fastcgi", "uwsgi", "scgi"))
    (folder / "nginx.conf").write_text(CONFIG.format(port=port, location=location, temporary_paths=paths))
    program = "/usr/sbin/nginx" if os.path.exists("/usr/sbin/nginx") else require_program("nginx", "nginx-light")
    with Process([program, "-e", "stderr", "-p", folder, "-c", "nginx.conf"], folder / "log"):
        started = Proxy(port, folder / "certificate.pem")
        wait_until(lambda: started.http.get("/healthz").is_success, "nginx", ignoring=httpx.TransportError)
        yield started


@pytest.fixture
def shop(service, network_name):
    network = RemoteNetwork(service, network_name)
    network.create(nodes=nodes("a"))
    yield network
    network.request("DELETE")


def test_its_own_pages_may_post_and_hear_both_streams_at_once(proxy, shop):
    with (
        proxy.websocket(f"{shop.path}/stream", proxy.origin) as socket,
        proxy.http.stream("GET", f"{shop.path}/stream") as events,
    ):
        rows, headers = [row(day(0), "a", 1)], {"Origin": proxy.origin}
        ok(proxy.http.post(f"{shop.path}/counts?close=true", json=rows, headers=headers))

        event = next(line for line in events.iter_lines() if line.startswith("data: "))
        assert json.loads(socket.recv(60)) == json.loads(event.removeprefix("data: "))


def test_other_pages_are_still_refused(proxy, shop):
    for headers in (
        {"Origin": "https://stranger.example"},
        {"Origin": "null"},
        {"Origin": "https://127.0.0.1:1", "Sec-Fetch-Site": "same-site"},
    ):
        problem(proxy.http.post(f"{shop.path}/tickets", headers=headers), 403)
    with pytest.raises(InvalidStatus, match="403"):
        proxy.websocket(f"{shop.path}/stream", "https://stranger.example")


def test_the_public_url_settles_which_port_is_its_own(deployment):
    api = deployment.start_api(public_url="https://127.0.0.1:8443/upwell")

    def status(origin):
        return api.http.get("/v1/networks", headers={"Host": "127.0.0.1", "Origin": origin}).status_code

    assert [status(f"https://127.0.0.1:{port}") for port in (8443, 844, 9000)] == [200, 403, 403]


def test_the_dashboard_and_the_docs_work_in_a_browser(proxy, shop):
    require_program(chromium_program())
    with chromium() as browser:
        frames = []

        def listen(page):
            page.on("websocket", lambda socket: socket.on("framereceived", lambda frame: frames.append(frame)))

        dashboard = Visit(browser, f"{proxy.url}/#/{shop.name}", prepare=listen, ignore_https_errors=True)
        wait_until(lambda: dashboard.page.wait_for_timeout(50) or dashboard.sockets, "its stream")
        shop.judge([row(day(0), "a", 1)])
        wait_until(lambda: dashboard.page.wait_for_timeout(50) or frames, "a tick in the page")

        docs = Visit(browser, f"{proxy.url}/docs#/health/check_alive", ignore_https_errors=True)
        docs.page.get_by_role("button", name="Try it out").click()
        docs.page.get_by_role("button", name="Execute").click()
        expect(docs.page.locator(".request-url pre")).to_have_text(f"{proxy.url}/healthz", timeout=60_000)
        expect(docs.page.locator(".live-responses-table")).to_contain_text('"ok"')
        assert dashboard.errors == docs.errors == []
