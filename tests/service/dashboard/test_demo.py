"""What a new user does first, from end to end."""

import subprocess
from datetime import date, timedelta

from playwright.sync_api import expect

from tests.support.deployment import Server
from upwell_cli.demos.replay import NETWORK
from upwell_cli.server.child import upwell_command


def test_the_demo_shows_a_new_alert_that_stays_acknowledged_through_a_restart(visit, deployment, own_redis, tmp_path):
    """The worker is the test's own, so that it starts after the page is open and stops at the first alert."""
    with Server(["demo"], tmp_path / "log", redis_url=own_redis.url, workers=0) as demo:
        demo.wait_until(lambda: NETWORK in demo.http.get("/v1/networks").text, "the network")
        opened = visit(demo.url)
        page = opened.page
        page.evaluate("window.neverReloaded = true")
        expect(page.locator(".pill")).to_contain_text("No worker")

        worker = deployment.start_worker()
        expect(page.locator(".row").first).to_be_visible(timeout=180_000)
        worker.kill()
        page.locator(".row").first.click()
        expect(page.locator("#detail .chart")).to_be_visible()
        page.get_by_role("button", name="Acknowledge").click()
        expect(page.locator(".row[aria-current]")).to_contain_text("Acknowledged")
        assert opened.errors == []

    expect(page.locator(".pill")).to_contain_text("Reconnecting")
    server = deployment.start_api(port=demo.port)
    expect(page.locator(".pill")).to_contain_text("No worker")
    alert = server.http.get(f"/v1/networks/{NETWORK}/alerts/{page.url.rpartition('/')[2]}").json()
    assert alert["mark"]["acknowledged"]
    expect(page.locator("#detail h2")).to_have_text(alert["summary"])
    assert page.evaluate("window.neverReloaded")
    page.close()
    opened.forgive_outage()


def test_detect_writes_a_report_of_the_alerts_that_it_prints(visit, tmp_path):
    days = [date(2024, 4, 1) + timedelta(number) for number in range(60)]
    counts = {days[40]: "160,150,49", days[55]: "52,48,0"}
    rows = "".join(f"{day},{counts.get(day, '52,48,50')}\n" for day in days)
    (tmp_path / "shops.csv").write_text(f"time,a,b,c\n{rows}")
    report = tmp_path / "shops.html"
    command = upwell_command("detect", str(tmp_path / "shops.csv"), "--format", "jsonl", "--report", str(report))
    printed = subprocess.run(command, check=True, capture_output=True, text=True).stdout

    page = visit(report.as_uri()).page
    expect(page.locator("#filters h2")).to_have_text(f"{printed.count('alert.opened')} alerts")
    page.locator(".row.lull").click()
    expect(page.locator("#detail .chart")).to_be_visible()
