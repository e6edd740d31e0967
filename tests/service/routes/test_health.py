import http.client

from prometheus_client.parser import text_string_to_metric_families

from tests.service.remote import RemoteNetwork, day, is_tick, nodes, ok, problem, receive, row


def scrape(server):
    families = text_string_to_metric_families(server.http.get("/metrics").text)
    return {(each.name, *each.labels.values()): each.value for family in families for each in family.samples}


def test_metrics_count_rows_and_requests_and_describe_each_network(remote, service):
    remote.create(nodes=nodes("a"))
    before = scrape(service)

    remote.judge([row(day(0), "a", 1), row(day(1), "a", 1)])
    for _ in range(2):
        ok(remote.post([row(day(0), "a", 1)], {"Idempotency-Key": "k"}))

    after = scrape(service)
    grown = {key: value - before.get(key, 0) for key, value in after.items()}
    assert (grown["upwell_counts_accepted_total",], grown["upwell_counts_late_total",]) == (3, 1)
    assert grown["upwell_http_requests_total", "POST", "/v1/networks/{name}/counts", "200"] == 3
    assert after["upwell_network_slice_seconds", remote.name] == 86_400
    assert after["upwell_network_last_tick_timestamp_seconds", remote.name] > 0
    assert after["upwell_workers",] == 1


def test_a_network_of_a_newer_format_leaves_the_other_metrics_alone(deployment, own_redis):
    api = deployment.start_api()
    for name in ("shop", "newer"):
        RemoteNetwork(api, name).create(nodes=nodes("a"))
    own_redis.client.hset("upwell:{newer}:meta", "format", 200)

    metrics = scrape(api)

    assert metrics["upwell_redis_up",] == 1
    assert [key for key in metrics if key[0] == "upwell_network_failing"] == [("upwell_network_failing", "shop")]


def test_redis_away_or_full_is_told_and_work_and_streams_resume_unaided(deployment, own_redis):
    deployment.start_worker()
    api = deployment.start_api()
    shop = RemoteNetwork(api, "shop")
    shop.create(nodes=nodes("a"))

    def assert_refusing():
        problem(api.http.get("/readyz"), 503)
        refused = shop.post([row(day(0), "a", 100)], close=True)
        problem(refused, 503)
        assert int(refused.headers["Retry-After"]) > 0
        ok(api.http.get("/healthz"))

    with shop.stream() as socket:
        own_redis.client.config_set("maxmemory", 1)
        assert_refusing()
        own_redis.kill()
        assert_refusing()
        assert scrape(api)["upwell_redis_up",] == 0
        own_redis.start()
        api.wait_until(lambda: api.http.get("/readyz").is_success, "it to be ready")
        shop.judge([row(day(0), "a", 1)])

        assert is_tick(day(0))(receive(socket))
    assert list(shop.counts("a").values()) == [1]
    with shop.stream(), api.http.stream("GET", f"{shop.path}/stream"):
        api.stop()
    assert "Traceback" not in api.log
    assert "ERROR" not in api.log.upper()


def test_a_request_that_outlasts_a_shutdown_is_told_to_come_again_unless_its_batch_is_stored(deployment):
    api = deployment.start_api()
    shop = RemoteNetwork(api, "shop")
    shop.create(nodes=nodes("a"))
    unfinished, waiting = (http.client.HTTPConnection("127.0.0.1", api.port, timeout=60) for _ in range(2))
    unfinished.request("POST", f"{shop.path}/counts", "time,", {"Content-Length": "100"})
    waiting.request("POST", f"{shop.path}/counts?close=true&wait=60", f"time,node,count\n{day(0)},a,1")
    api.wait_until(lambda: shop.get()["status"]["pending_slices"], "the batch to be stored")

    api.stop()

    assert (unfinished.getresponse().status, waiting.getresponse().status) == (503, 200)
    assert "Traceback" not in api.log
