"""What a new user does first, from end to end."""

import subprocess
from urllib.parse import unquote

from playwright.sync_api import expect

from tests.support.deployment import Server
from upwell_cli.replay import FLIGHTS, NETWORK
from upwell_cli.server.child import upwell_command


def test_the_demo_shows_a_new_alert_that_stays_acknowledged_through_a_restart(visit, tmp_path):
    path = f"/v1/networks/{NETWORK}"
    with Server(["demo"], tmp_path / "log", data_dir=tmp_path / "data") as demo:
        opened = visit(demo.url)
        page = opened.page
        page.evaluate("window.neverReloaded = true")
        demo.wait_until(lambda: "Replay finished" in demo.log, "the replay", timeout=180)
        replayed = demo.http.get(f"{path}/alerts").json()["alerts"]
        expect(page.locator("#filters h2")).to_have_text(f"{len(replayed)} alerts")

        grounded = {"time": "2001-07-01", "node": "BOS", "feature": "departures", "count": 0}
        demo.http.post(f"{path}/counts?close=true", json={"counts": [grounded]}).raise_for_status()
        page.locator(".row.lull", has_text="1 Jul 2001").first.click()
        expect(page.locator("#detail .chart")).to_be_visible()
        page.get_by_role("button", name="Acknowledge").click()
        expect(page.locator(".row[aria-current]")).to_contain_text("Acknowledged")
        assert opened.errors == []

        demo.stop()
        expect(page.locator(".pill")).to_contain_text("Reconnecting")
        with Server(["serve"], tmp_path / "log", data_dir=tmp_path / "data", port=demo.port) as server:
            expect(page.locator(".pill")).to_contain_text("Live")
            alert = server.http.get(f"{path}/alerts/{unquote(page.url.rpartition('/')[2])}").json()
            assert alert["mark"]["acknowledged"]
            expect(page.locator("#detail h2")).to_have_text(alert["summary"])
            assert page.evaluate("window.neverReloaded")
            page.close()
            server.stop()
    opened.forgive_outage()


def test_detect_writes_a_report_of_the_alerts_that_it_prints(visit, tmp_path):
    report = tmp_path / "flights.html"
    flags = ["--feature", "departures", "--format", "jsonl", "--report", str(report)]
    command = upwell_command("detect", str(FLIGHTS), *flags)
    printed = subprocess.run(command, check=True, capture_output=True, text=True).stdout
    page = visit(report.as_uri()).page
    expect(page.locator("#filters h2")).to_have_text(f"{printed.count('alert.opened')} alerts")
    page.locator(".row").first.click()
    expect(page.locator("#detail .chart")).to_be_visible()
