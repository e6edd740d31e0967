"""The home page of all networks, and a first visit."""

import re
from datetime import UTC, date, datetime, timedelta

from playwright.sync_api import expect

from tests.service.dashboard.street import CALM_DAYS, POLL_MS, Street
from tests.support.browser import PHONE
from tests.support.receiver import Answer, Receiver

DROP = """([name, text]) => {
    const dataTransfer = new DataTransfer();
    dataTransfer.items.add(new File([text], name));
    document.body.dispatchEvent(new DragEvent("drop", { dataTransfer, bubbles: true, cancelable: true }));
}"""


def test_the_home_page_the_picker_and_the_title_put_what_needs_attention_first(visit, deployment):
    deployment.start_worker()
    # Every feed that has paused is then dead at once, unless its empty slices are zeros.
    impatient = {f"upwell_store.networks.health.{name}": 0 for name in ("_FEED_SLICES", "_LEAST_PATIENCE_SECONDS")}
    server = deployment.start_api(constants=impatient)
    Street(server, "a-calm", empty_slice="zero")
    Street(server, "c-busy", empty_slice="zero").raise_alert()
    dead = Street(server, "b-dead")
    page = visit(server.url, prepare=lambda page: page.clock.install(), **PHONE).page

    expect(page.locator(".network strong")).to_have_text(["c-busy", "b-dead", "a-calm"])
    expect(page.locator(".home h2")).to_have_text("2 of 3 networks need attention")
    expect(page.locator(".problem")).to_contain_text(re.compile("No data.* 14 Feb 2024"))
    expect(page).to_have_title("(1) ⚠ No data in b-dead · Upwell")
    assert page.evaluate("document.documentElement.scrollWidth") == PHONE["viewport"]["width"]

    page.locator(".incident").press("Enter")
    expect(page.locator("#detail h2")).to_contain_text("times normal")
    page.keyboard.press("a")
    expect(page).to_have_title("⚠ No data in b-dead · c-busy · Upwell")
    expect(page.locator("#network option")).to_have_text(["All networks", "b-dead · no data", "c-busy", "a-calm"])
    page.get_by_label("Network", exact=True).select_option("b-dead")
    expect(page.locator("#notice")).to_contain_text("No data")

    page.get_by_role("link", name="Upwell, home").tap()
    expect(page.locator(".incident")).to_contain_text("Acknowledged")
    server.http.delete(dead.path).raise_for_status()
    page.clock.run_for(POLL_MS)
    expect(page.locator(".home h2")).to_have_text("Nothing needs attention")


def test_a_dropped_file_is_shown_as_read_and_ends_in_an_alert(visit, service, network_name):
    days = [date(2024, 4, 1) + timedelta(number) for number in range(41)]
    rows = [
        f"{day:%d.%m.%Y};{shop};{160 if day == days[-1] and shop == 'Süd' else 50};7"
        for day in days
        for shop in ("Süd", "Ost")
    ]
    opened = visit(f"{service.url}/#/")
    page = opened.page
    expect(page.locator(".drop-zone")).to_be_visible()

    page.evaluate(DROP, [f"{network_name}.csv", "\n".join(["date;node;Kunden;Personal", *rows])])
    expect(page.locator(".outcome .refusal")).to_contain_text("“Count column”")
    page.get_by_label("Count column").press_sequentially("Kunden\n")
    expect(page.locator(".outcome")).to_contain_text(re.compile("82 rows.*1 Apr.*11 May 2024.*41 of 1d.*2 nodes"))
    assert service.http.get(f"/v1/networks/{network_name}").status_code == 404

    page.get_by_label("Network name").press("Enter")
    expect(page.locator(".row")).to_contain_text("3.2 times normal at Süd")
    expect(page.locator(".pill")).to_contain_text("Live")
    opened.forgive("422")


def test_someone_with_no_file_gets_an_alert_from_the_sample(visit, service, network_name):
    page = visit(f"{service.url}/#/", **PHONE).page
    page.get_by_role("button", name="sample").tap()
    expect(page.locator(".outcome")).to_contain_text("360 rows")
    assert page.evaluate("document.documentElement.scrollWidth") == PHONE["viewport"]["width"]
    page.get_by_label("Network name").fill(network_name)
    page.get_by_role("button", name="Load").tap()
    expect(page.locator(".row").first).to_contain_text(re.compile("Visitors .* times normal.*Open"))


def test_a_stall_and_a_failing_target_are_never_shown_as_calm(visit, deployment):
    with Receiver() as receiver:
        receiver.default = Answer(500)
        worker = deployment.start_worker(notify_ops_url=receiver.url, notify_ops_form="slack")
        server = deployment.start_api()
        Street(server, "calm")
        # History notifies nobody, so this alert is today's.
        Street(server, "shop", first_day=datetime.now(UTC).date() - timedelta(CALM_DAYS)).raise_alert()
        server.wait_until(lambda: "target_failed" in server.http.get("/v1/networks").text, "the failing target")
        page = visit(server.url, prepare=lambda page: page.clock.install()).page
        expect(page.locator(".network").first).to_contain_text("shop1 open incident · Target failing")

    worker.kill()
    server.wait_until(lambda: "no_worker" in server.http.get("/v1/networks").text, "the stall")
    page.get_by_role("link", name="calm").click()
    expect(page.locator(".pill")).to_contain_text("No worker")
    expect(page.locator("#notice")).to_contain_text("upwell worker")
    expect(page.locator("#list")).to_contain_text("nothing is being judged")
    expect(page).to_have_title("(1) ⚠ Trouble in 2 networks · calm · Upwell")
