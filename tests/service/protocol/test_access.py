import re

import httpx
import pytest
from websockets.exceptions import InvalidStatus

from tests.service.remote import RemoteNetwork, day, is_tick, nodes, ok, problem, receive, row
from tests.support.deployment import Deployment

WRITE, READ, FRIEND = "write-7f3a9c", "read-51be02", "https://friend.example"
STRANGER = {"Origin": "https://stranger.example"}


@pytest.fixture(scope="module")
def guarded(service, tmp_path_factory):
    """A second api, with tokens, on the shared server's Redis."""
    with Deployment(tmp_path_factory.mktemp("guarded"), service.environment["UPWELL_REDIS_URL"]) as deployment:
        yield deployment.start_api(token=WRITE, read_token=f"older,{READ}", cors_origins=FRIEND, log_level="debug")


@pytest.fixture
def visitor(guarded):
    with httpx.Client(base_url=guarded.url, trust_env=False, verify=False) as client:
        yield client


@pytest.fixture
def shop(guarded, remote):
    remote.create(nodes=nodes("a"))
    return RemoteNetwork(guarded, remote.name)


def bearer(token):
    return {"Authorization": f"Bearer {token}"}


def refusal(network, query="", **arguments):
    with pytest.raises(InvalidStatus) as raised:
        network.stream(query, **arguments)
    return raised.value.response.status_code


def operations(visitor, name):
    """Every documented route that holds data, as (method, path)."""
    paths = ok(visitor.get("/openapi.json"))["paths"]
    found = [
        (method.upper(), re.sub(r"\{\w+\}", name, path))
        for path, methods in paths.items()
        for method in methods
        if path not in ("/healthz", "/readyz")
    ]
    assert len(found) > 15
    return found


@pytest.mark.parametrize(
    "headers", [{}, bearer("wrong"), bearer(WRITE[:-1]), {"Authorization": WRITE}, {"Authorization": b"Bearer \xff"}]
)
def test_every_route_and_stream_needs_a_token(visitor, shop, headers):
    for method, path in operations(visitor, shop.name):
        response = visitor.request(method, path, headers=headers)
        problem(response, 401)
        assert response.headers["WWW-Authenticate"] == "Bearer"
    assert refusal(shop) == 401


def test_probes_and_pages_need_none(visitor):
    assert [visitor.get(path).status_code for path in ("/healthz", "/readyz", "/docs", "/")] == [200] * 4


def test_a_read_token_only_reads(visitor, shop):
    for method, path in operations(visitor, shop.name):
        if method != "GET" and not path.endswith("/tickets"):
            assert "only read" in problem(visitor.request(method, path, headers=bearer(READ)), 403)

    assert ok(visitor.get(shop.path, headers=bearer(READ)))["name"] == shop.name
    assert [ok(visitor.get("/v1/access", headers=bearer(each)))["may_write"] for each in (READ, WRITE)] == [False, True]
    with shop.stream(additional_headers=bearer(READ)) as socket:
        ok(shop.post([row(day(0), "a", 1)], close=True))
        assert is_tick(day(0))(receive(socket))


def test_a_ticket_opens_one_stream_once_and_reaches_no_log(visitor, shop, guarded, second_remote):
    second_remote.create(nodes=nodes("a"))
    first, second = (ok(visitor.post(f"{shop.path}/tickets", headers=bearer(READ)))["ticket"] for _ in range(2))

    problem(visitor.get(f"{shop.path}/alerts?ticket={first}"), 401)
    problem(visitor.get(f"{second_remote.path}/stream?ticket={first}"), 401)
    problem(visitor.get(f"/v1/networks/absent/stream?ticket={first}"), 401)
    with shop.stream(f"ticket={first}"), visitor.stream("GET", f"{shop.path}/stream?ticket={second}") as events:
        assert events.status_code == 200
    assert refusal(shop, f"ticket={first}") == 401
    assert refusal(shop, f"token={WRITE}") == 401
    assert f"{shop.path}/stream" in guarded.log
    assert not any(secret in guarded.log for secret in (WRITE, READ, first, second))


def test_a_change_through_one_api_holds_at_once_on_another(shop, remote):
    ok(remote.post([row(day(0), "a", 1)]))

    ok(shop.request("PATCH", json={"remove_nodes": ["a"]}))
    problem(remote.post([row(day(0), "a", 1)]), 422)
    ok(shop.request("PATCH", json={"nodes": nodes("b")}))
    ok(remote.post([row(day(0), "b", 1)]))
    shop.request("DELETE")
    shop.create(nodes=nodes("b"), slice="1h")
    assert ok(remote.post([row(f"{day(0)}T05:30", "b", 1)]))["first_slice"] == f"{day(0)}T05:00:00+00:00"
    shop.request("DELETE")
    problem(remote.post([row(day(0), "b", 1)]), 404)


def test_only_the_listed_origins_may_call(visitor, shop):
    asking = {"Access-Control-Request-Method": "POST", "Access-Control-Request-Headers": "authorization"}

    for response in (
        visitor.options(f"{shop.path}/counts", headers={"Origin": FRIEND} | asking),
        shop.request("GET", headers={"Origin": FRIEND}),
    ):
        assert (response.status_code, response.headers["Access-Control-Allow-Origin"]) == (200, FRIEND)
    problem(visitor.options(f"{shop.path}/counts", headers=STRANGER | asking), 403)
    problem(shop.request("GET", headers=STRANGER), 403)


@pytest.mark.parametrize("origin", ["https://stranger.example", "null", "http://127.0.0.1:1"])
def test_without_a_token_other_pages_can_neither_post_nor_listen(remote, origin):
    remote.create(nodes=nodes("a"))

    assert "UPWELL_CORS_ORIGINS" in problem(remote.post([row(day(0), "a", 1)], {"Origin": origin}), 403)

    assert refusal(remote, origin=origin) == 403
    assert remote.get()["status"]["feed"] == "waiting"
    ok(remote.post([row(day(0), "a", 1)], {"Origin": remote.server.url}))


def test_without_a_token_a_name_that_was_pointed_at_this_machine_is_refused(service, guarded):
    rebound = {"Host": "stranger.example:8000", "Origin": "http://stranger.example:8000"}

    assert "UPWELL_ALLOWED_HOSTS" in problem(service.http.get("/v1/networks", headers=rebound), 403)

    ok(guarded.http.get("/v1/networks", headers=rebound))
    for host in ("localhost:8000", "LOCALHOST", "[::1]:8000", "[::1]"):
        ok(service.http.get("/v1/networks", headers={"Host": host}))
