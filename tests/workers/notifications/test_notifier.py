"""Real counts through the real service, out to real receivers."""

import asyncio
import os
import subprocess
import sys
import threading
import time
from contextlib import contextmanager, suppress
from datetime import UTC, datetime, timedelta
from pathlib import Path

import httpx
import pytest
from standardwebhooks import Webhook, WebhookVerificationError

from tests.support.processes import Process, clean_environment, free_port
from tests.support.programs import require_program
from tests.support.receiver import Answer, Receiver
from tests.support.waiting import wait_until
from upwell import Client
from upwell_workers.notifications.notifier import notify
from upwell_workers.notifications.sender import Sender
from upwell_workers.notifications.targets import Target

SECRET = "whsec_" + "A" * 32
NODES = [f"n{number}" for number in range(40)]
HISTORY_DAYS = 40


class Feed:
    """A chain of steady nodes, with 40 days of history that hold one alert. `post` adds today, then tomorrow."""

    def __init__(self, url, name):
        self.client, self.name = Client(url), name
        self._day = datetime.now(UTC).date() - timedelta(HISTORY_DAYS)
        edges = [{"source": NODES[number], "target": node} for number, node in enumerate(NODES[1:])]
        self.client.put_network(name, nodes=[{"id": node} for node in NODES], edges=edges)
        self.post(*[[]] * (HISTORY_DAYS - 5), NODES[-2:], *[[]] * 4)
        assert [alert.state for alert in self.client.alerts(name)] == ["resolved"]

    def post(self, *busy_nodes_by_day):
        rows = []
        for busy in busy_nodes_by_day:
            rows += [{"time": self._day, "node": node, "count": 900 if node in busy else 20} for node in NODES]
            self._day += timedelta(1)
        self.client.post_counts(self.name, rows, close=True)
        self.client.wait_for_ticks(self.name)

    def calm_down(self):
        while self.client.alerts(self.name, state="open"):
            self.post([])


@pytest.fixture
def feed(service, network_name):
    return Feed(service.url, network_name)


@pytest.fixture
def notifying(service, network_name):
    """Runs what a worker runs beside its ticks, in this process."""

    @contextmanager
    def run(url, form="webhook"):
        target = Target(name=form, form=form, url=url, signing_secrets=(SECRET,), networks=(network_name,))
        loop = asyncio.new_event_loop()
        task = loop.create_task(notify(service.environment["UPWELL_REDIS_URL"], [target], "https://upwell.example"))
        thread = threading.Thread(target=loop.run_until_complete, args=(asyncio.wait([task]),))
        thread.start()
        try:
            yield
        finally:
            loop.call_soon_threadsafe(task.cancel)
            thread.join()
            loop.close()
            with suppress(asyncio.CancelledError):
                task.result()

    return run


def story_until_resolved(receiver):
    wait_until(lambda: any(request.json()["type"] == "alert.resolved" for request in receiver.requests), "the ending")
    return [(request.json()["type"], len(request.json()["alert"]["nodes"])) for request in receiver.requests]


def test_two_workers_deliver_live_alerts_once_in_order_and_signed_but_no_history(feed, notifying):
    with Receiver() as receiver, notifying(receiver.url), notifying(receiver.url):
        feed.post(NODES[:2], NODES[:2])
        feed.calm_down()
        assert story_until_resolved(receiver) == [("alert.opened", 2), ("alert.updated", 2), ("alert.resolved", 2)]
    for request in receiver.requests:
        message = Webhook(SECRET).verify(request.body, request.headers)
        assert message["alert"]["nodes"] == NODES[:2]
        assert message["url"].startswith(f"https://upwell.example/#/{feed.name}/")
        with pytest.raises(WebhookVerificationError):
            Webhook(SECRET).verify(request.body + b" ", request.headers)
    assert len({request.headers["webhook-id"] for request in receiver.requests}) == 3


def test_an_acknowledged_alert_notifies_again_only_when_it_spreads(feed, notifying):
    with Receiver() as receiver, notifying(receiver.url):
        feed.post(NODES[:2])
        feed.client.mark(feed.name, receiver.wait_for(1)[0].json()["alert"]["id"], acknowledged=True)
        feed.post(NODES[:3], NODES[:8], NODES[:8])
        feed.calm_down()
        assert story_until_resolved(receiver)[:-1] == [("alert.opened", 2), ("alert.updated", 8)]


def test_silenced_nodes_notify_nobody_while_others_reach_slack(feed, notifying):
    feed.client.silence(feed.name, NODES[:2], "1h")
    with Receiver() as slack, notifying(slack.url.replace("//", "//user:password@"), "slack"):
        feed.post(NODES[:2], NODES[20:22], NODES[20:22])
        feed.calm_down()
        opened, resolved = (request.json()["text"] for request in slack.wait_for(2))
    assert len(feed.client.alerts(feed.name)) == 3
    assert slack.requests[0].headers["authorization"] == "Basic dXNlcjpwYXNzd29yZA=="
    assert opened.startswith(f"*New: burst in {feed.name}*\n")
    assert resolved.startswith("*Resolved: ")
    assert all("at n20, n21\n<https://upwell.example/" in text for text in (opened, resolved))


def test_a_redirect_is_a_failure_and_retry_after_is_honoured(feed, notifying):
    with Receiver() as elsewhere, Receiver(Answer(307, {"Location": elsewhere.url, "Retry-After": "2"})) as receiver:
        with notifying(receiver.url):
            feed.post(NODES[:2])
            first, second = receiver.wait_for(2)
        assert elsewhere.requests == []
    assert second.at - first.at >= 2
    assert (first.headers["webhook-id"], first.body) == (second.headers["webhook-id"], second.body)


def test_410_ends_the_subscription_until_the_address_changes(feed, notifying, service, caplog):
    with Receiver(Answer(410)) as gone, Receiver() as successor:
        with notifying(gone.url):
            feed.post(NODES[:2])
            wait_until(lambda: "gets nothing more" in caplog.text)
        with notifying(gone.url), Receiver() as witness, notifying(witness.url, "slack"):
            feed.calm_down()
            witness.wait_for(2)
        with notifying(successor.url):
            feed.post(NODES[20:22])
            wait_until(lambda: any(each.json()["alert"]["nodes"] == NODES[20:22] for each in successor.requests))
    assert len(gone.requests) == 1


def failing_targets(feed):
    return {each.target: each.detail for each in feed.client.network(feed.name).status.health.problems if each.target}


def test_an_archived_slack_channel_shows_in_the_status_and_hears_again_once_it_is_back(feed, notifying):
    with Receiver() as slack, notifying(slack.url, "slack"):
        slack.default = Answer(410)
        feed.post(NODES[:2])
        assert "it answered 410" in wait_until(lambda: failing_targets(feed))["slack"]
        assert feed.client.network(feed.name).status.health.state == "degraded"
        slack.default = Answer()
        wait_until(lambda: not failing_targets(feed), "the target to recover")
    assert slack.requests[-1].json()["text"].startswith("*New: ")


@pytest.mark.parametrize("ending", ["runs out", "is deleted"])
def test_an_alert_that_outlasts_its_silence_is_sent_as_an_opening_without_another_tick(feed, notifying, ending):
    silence = feed.client.silence(feed.name, NODES[:2], "3s" if ending == "runs out" else "1h")
    with Receiver() as receiver, notifying(receiver.url):
        feed.post(NODES[:2], NODES[:2] + NODES[20:22])
        if ending == "is deleted":
            receiver.wait_for(1)
            feed.client.end_silence(feed.name, silence.id)
        wait_until(lambda: any(each.json()["alert"]["nodes"] == NODES[:2] for each in receiver.requests))
    told = [each.json()["type"] for each in receiver.requests if each.json()["alert"]["nodes"] == NODES[:2]]
    assert told[0] == "alert.opened"


def test_after_an_opening_that_was_given_up_the_next_word_is_an_opening(feed, notifying, monkeypatch):
    monkeypatch.setattr("upwell_workers.notifications.progress._MOST_REJECTIONS", 1)
    with Receiver(Answer(400)) as receiver, notifying(receiver.url):
        feed.post(NODES[:2])
        assert "given up" in wait_until(lambda: failing_targets(feed))["webhook"]
        feed.post(NODES[:2])
        assert [each.json()["type"] for each in receiver.wait_for(2)] == ["alert.opened"] * 2


def test_a_receiver_that_is_slower_than_a_claim_hears_once_from_two_workers(feed, notifying, monkeypatch):
    for module in ("turn", "courier"):
        monkeypatch.setattr(f"upwell_workers.notifications.{module}.CLAIM_SECONDS", 1.5)
    with Receiver(lambda _: time.sleep(4) or Answer()) as receiver, notifying(receiver.url), notifying(receiver.url):
        feed.post(NODES[:2])
        feed.calm_down()
        assert story_until_resolved(receiver) == [("alert.opened", 2), ("alert.resolved", 2)]


@pytest.mark.anyio
async def test_the_wait_for_a_connection_is_no_part_of_the_timeout(monkeypatch):
    monkeypatch.setattr("upwell_workers.notifications.sender._MOST_CONNECTIONS", 1)
    monkeypatch.setattr("upwell_workers.notifications.sender.SEND_SECONDS", 2)
    with Receiver() as slow:
        slow.default = lambda _: time.sleep(0.2) or Answer()
        sender = Sender(Target(name="slack", form="slack", url=slow.url))
        failures = await asyncio.gather(*(sender.send(lambda: httpx.Request("POST", slow.url)) for _ in range(15)))
        await sender.close()
    assert failures == [None] * 15


def test_alertmanager_keeps_firing_between_ticks_and_then_resolves(feed, notifying, tmp_path, monkeypatch):
    # Minutes become seconds: without reminders, the alert would lapse there in three.
    monkeypatch.setattr("upwell_workers.notifications.forms.REMINDER_SECONDS", 0.3)
    monkeypatch.setattr("upwell_workers.notifications.forms._FIRING_FOR", timedelta(seconds=3))
    address = f"127.0.0.1:{free_port()}"
    command = [require_program("prometheus-alertmanager"), "--config.file", tmp_path / "alertmanager.yml"]
    command += ["--storage.path", tmp_path, "--web.listen-address", address, "--cluster.listen-address="]

    def firing():
        return httpx.get(f"http://{address}/api/v2/alerts").json()

    with Receiver() as pager, notifying(f"http://{address}", "alertmanager"):
        (tmp_path / "alertmanager.yml").write_text(
            "route: {receiver: nobody, group_wait: 0s, group_interval: 1s, routes: [{receiver: pager,\n"
            "  matchers: ['severity=\"critical\"', 'node=~\"n0|n1\"']}]}\n"
            f"receivers: [{{name: nobody}}, {{name: pager, webhook_configs: [{{url: '{pager.url}'}}]}}]"
        )
        with Process(command, tmp_path / "alertmanager.log"):
            wait_until(lambda: firing() == [], "Alertmanager to start", ignoring=httpx.HTTPError)
            feed.post(NODES[:2])
            [first] = wait_until(firing)
            [alert] = feed.client.alerts(feed.name, state="open")
            assert first["labels"].items() >= {"alert_id": alert.id, "network": feed.name, "kind": "burst"}.items()
            assert first["labels"].items() >= {"node": alert.centre, "severity": "critical"}.items()
            assert first["annotations"]["summary"] == alert.summary
            wait_until(lambda: any(each["updatedAt"] > first["endsAt"] for each in firing()), "reminders")
            feed.post(NODES[:4], NODES[2:4])
            assert feed.client.alerts(feed.name, state="open")[0].centre != alert.centre
            [grown] = wait_until(lambda: [each for each in firing() if each["annotations"]["nodes"] == "n2, n3"])
            assert len(firing()) == 1
            assert grown["fingerprint"] == first["fingerprint"]
            feed.calm_down()
            wait_until(lambda: pager.requests and pager.requests[-1].json()["status"] == "resolved")
            assert firing() == []
    assert pager.requests[0].json()["status"] == "firing"
    assert pager.requests[-1].json()["commonAnnotations"]["state"] == "resolved"  # Told so, and not merely lapsed.


def test_a_dead_target_delays_nothing_and_a_killed_worker_loses_nothing(deployment):
    hang = threading.Event()
    with Receiver() as receiver, Receiver() as stuck, Receiver() as slack:
        receiver.default = Answer(503)
        stuck.default = lambda request: hang.wait(120) and None
        worker = deployment.start_worker(
            notify_ops_url=f"{receiver.url}/hunter2",
            notify_ops_secret=SECRET,
            notify_stuck_url=stuck.url,
            notify_stuck_form="slack",
            notify_slack_url=slack.url,
            log_level="debug",
        )
        feed = Feed(deployment.start_api().url, "shop")
        feed.post(NODES[:2])
        stuck.wait_for(1)
        feed.calm_down()
        slack.wait_for(2)

        worker.wait_until(lambda: "it answered 503" in worker.log, "a failure to be logged")
        worker.kill()
        receiver.default = Answer()
        worker.start()
        story = story_until_resolved(receiver)
        hang.set()
    assert story[-2:] == [("alert.opened", 2), ("alert.resolved", 2)]
    assert len({request.headers["webhook-id"] for request in receiver.requests}) == 2
    assert "hunter2" not in worker.log


def test_the_manuals_trial_sends_one_alert(service, network_name, notifying):
    require_program("curl")
    page = (Path(__file__).parents[3] / "docs/guides/notifications.md").read_text("utf-8")
    script = page.partition("## Try a target")[2].split("```")[1].removeprefix("sh")
    script = script.replace("localhost:8000/v1/networks/trial", f"{service.url}/v1/networks/{network_name}")
    environment = clean_environment(no_proxy="127.0.0.1", PATH=f"{Path(sys.executable).parent}:{os.environ['PATH']}")
    with Receiver() as receiver, notifying(receiver.url):
        subprocess.run(["sh", "-ec", script], env=environment, check=True)
        [request] = receiver.wait_for(1)
    assert (request.json()["type"], request.json()["alert"]["nodes"]) == ("alert.opened", ["a"])
