"""Dead feeds and stalls, from real processes to real receivers."""

import time

from standardwebhooks import Webhook

from tests.service.remote import RemoteNetwork, nodes, ok, row
from tests.support.receiver import Answer, Receiver

SECRET = "whsec_" + "A" * 32
HASTY = {
    "upwell_workers.notifications.watchman._LOOK_SECONDS": 0.2,
    "upwell_workers.notifications.watchman._STEADY_SECONDS": 1,
    "upwell_store.networks.health._LEAST_PATIENCE_SECONDS": 1,
    "upwell_store.networks.health._FEED_SLICES": 0,
}


def test_the_apis_tell_each_target_once_that_no_worker_is_left_and_once_that_one_is_back(deployment):
    with Receiver(Answer(500)) as hook, Receiver() as slack, Receiver() as manager, Receiver() as uninterested:
        settings = {"constants": HASTY, "notify_hook_secret": SECRET}
        settings |= {"notify_other_url": uninterested.url, "notify_other_form": "slack"}
        for name, receiver in {"hook": hook, "slack": slack, "alertmanager": manager}.items():
            settings |= {f"notify_{name}_url": receiver.url, f"notify_{name}_health": "true"}
        apis = [deployment.start_api(**settings) for _ in range(2)]
        RemoteNetwork(apis[0], "shop").create(nodes=nodes("a"))
        hook.wait_for(2), slack.wait_for(1), manager.wait_for(1)

        deployment.start_worker(**settings)

        hook.wait_for(3), slack.wait_for(2), manager.wait_for(2)
        apis[0].stop(), apis[1].stop()
    refused, stalled, recovered = (Webhook(SECRET).verify(each.body, each.headers) for each in hook.requests)
    assert hook.requests[0].headers["webhook-id"] == hook.requests[1].headers["webhook-id"]
    assert refused == stalled
    assert (stalled["type"], stalled["network"], stalled["codes"]) == ("network.unhealthy", "shop", ["no_worker"])
    assert (recovered["type"], recovered["state"]) == ("network.recovered", "ok")
    assert [each.json()["text"].splitlines()[0] for each in slack.requests] == ["*Stalled: shop*", "*Recovered: shop*"]
    [firing], [ended] = (each.json() for each in manager.requests)
    assert firing["labels"] == ended["labels"] == {"alertname": "UpwellNetworkUnhealthy", "network": "shop"}
    assert ended["endsAt"] < firing["endsAt"]
    assert uninterested.requests == []


def test_a_feed_that_only_repeats_its_last_totals_is_told_as_dead_until_it_moves_on(deployment):
    with Receiver() as slack:
        deployment.start_worker(constants=HASTY, notify_slack_url=slack.url, notify_slack_health="true")
        api, last = deployment.start_api(), [row(int(time.time()) - 4 * 3600, "a", 5)]
        shop = RemoteNetwork(api, "shop")
        shop.create(nodes=nodes("a"), slice="1h")
        api.wait_until(lambda: ok(shop.post(last, mode="set")) and slack.requests, "word of the dead feed")

        ok(shop.post([row(int(time.time()), "a", 5)]))

        dead, back = (each.json()["text"] for each in slack.wait_for(2))
    assert dead.startswith("*No counts: shop*\nNo counts have come for any slice after ")
    assert back.startswith("*Recovered: shop*")
