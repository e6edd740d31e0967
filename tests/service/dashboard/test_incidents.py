"""What an alert may bring beyond its region: its incident and repeats, rarity, suspects, rates and words."""

import re

from msgspec.structs import replace
from playwright.sync_api import expect

from tests.service.dashboard.backtests import MARKUP, SETTINGS, STREET, named_network, record, report_of
from tests.support.browser import PHONE
from upwell.alerts.wording import rarity
from upwell.domain.messages import Explanation, Rate
from upwell.domain.network import Network
from upwell.domain.settings import Settings


def test_an_incident_and_its_repeats_are_one_entry_that_leads_to_them_all(visit, tmp_path):
    records = [
        record("closure", "lull", 2, [["a"]], 900, "Closure", incident="closure"),
        record("diversion", "burst", 2, [["b", "c"]], 500, "Diversion", incident="closure"),
        record("again", "lull", 9, [["a"]], 800, "Closed again", incident="again", repeats="closure"),
        record("fair", "burst", 20, [["d"]], 100, "Fair", incident="fair", planned="Spring fair", all_nodes=["d", "c"]),
    ]
    page = visit(report_of(tmp_path, STREET, records), **PHONE).page
    expect(page.locator(".row .summary")).to_have_text(["Lull: Closure", "Burst: Fair"])
    expect(page.locator(".row .badge")).to_have_text(["Incident of 2 alerts", "2 times", "Planned: Spring fair"])

    page.keyboard.press("j")
    expect(page.locator(".related.incident a")).to_contain_text(["Closure", "Diversion"])
    page.locator(".related.repeats").get_by_role("link", name="Closed again").tap()
    expect(page.locator("#detail h2")).to_have_text("Closed again")
    page.keyboard.press("j")
    expect(page.locator("#detail")).to_contain_text("The plan “Spring fair” explains it")

    page.keyboard.type("/cedar\n")
    expect(page.locator(".row .summary")).to_have_text(["Burst: Diversion", "Burst: Fair"])


def test_rarity_is_what_the_history_supports_in_the_words_of_the_terminal(visit, tmp_path):
    ages = [(61, 61), (0.1, 0.1), (430, 800), (91, 95), (2, 70), (1200, 1200), (1, 70)]
    records = [
        record(f"a{day}", "lull", day, [["a"]], 26_000 - day, "Snow", strongest_in_days=days, history_days=history)
        for day, (days, history) in enumerate(ages, 2)
    ]
    page = visit(f"{report_of(tmp_path, STREET, records)}#/street/a2").page

    expect(page.locator(".row .meta > :last-child")).to_have_text([rarity(r.alert) or "exceptional" for r in records])
    expect(page.locator(".rarity")).to_contain_text("Unlike anything in the 61 days so far")
    expect(page.locator("body")).not_to_contain_text("once in")


def test_a_smaller_budget_or_a_limit_is_previewed_on_the_list(visit, tmp_path):
    needs = {"Strong": 0.25, "Fair": 4, "Weak": 12}
    records = [record(name, "lull", 9, [["a"]], 900 / least, name, least_budget=least) for name, least in needs.items()]
    page = visit(report_of(tmp_path, STREET, records)).page
    page.get_by_text("Preview a smaller budget").press("Enter")

    page.get_by_label("False alerts a year").select_option("4")
    expect(page.locator(".row")).to_contain_text(["Strong", "Fair"])
    expect(page.locator(".preview")).to_contain_text("About 2 of these 3 alerts, or 25 a year")
    page.get_by_label("Most alerts a year").select_option("12")  # The report covers a month.
    expect(page.locator(".row .summary")).to_have_text(["Lull: Strong"])


def test_a_call_graph_shows_rates_arrows_and_suspects(visit, tmp_path):
    rate = Rate(per="calls", denominator=3300, observed=300 / 3300, expected=100 / 3300)
    errors = record(
        "e", "burst", 9, [["web", "db"]], 900, "Errors", features=["errors"], suspects=["db", "web"], rate=rate
    )
    contributions = [replace(each, feature="errors", denominator=1800) for each in errors.explanation.contributions]
    history = [replace(point, denominator=3300) for point in errors.explanation.history]
    records = [replace(errors, explanation=Explanation(contributions=contributions, history=history))]
    pictures = set()
    for pair in ([0, 1], [1, 0]):
        settings = SETTINGS.model_copy(update={"denominators": {"errors": "calls"}, "edges_mean": "depends_on"})
        network = named_network({"web": "", "db": "Postgres"}, [pair], settings)
        page = visit(f"{report_of(tmp_path, network, records)}#/street/e").page
        expect(page.locator("#map canvas")).to_have_accessible_name(re.compile("likeliest cause is Postgres"))
        pictures.add(page.locator("#map canvas").evaluate("canvas => canvas.toDataURL()"))

    assert len(pictures) == 2  # Only the arrow differs.
    expect(page.locator(".suspects .chip")).to_have_text(["1. Postgres", "2. web"])
    expect(page.locator(".figures dd")).to_have_text(["9.1%", "3%", "\N{MULTIPLICATION SIGN}3"])
    expect(page.locator("#detail figcaption")).to_contain_text("Observed 9.1%")
    expect(page.locator("#detail tbody tr").first.locator("td")).to_contain_text(["0.5%", "1.8%", "73%"])


def test_a_share_that_is_usually_nil_changes_by_a_ratio_and_not_by_a_count(visit, tmp_path):
    rate = Rate(per="calls", denominator=1000, observed=0.3, expected=0.0004)
    errors = record("e", "burst", 9, [["a"]], 900, "Errors", features=["errors"], rate=rate)
    errors = replace(errors, alert=replace(errors.alert, expected=0.4))
    page = visit(f"{report_of(tmp_path, STREET, [errors])}#/street/e").page
    expect(page.locator(".figures dd")).to_have_text(["30%", "0.04%", "\N{MULTIPLICATION SIGN}750"])


def test_a_rate_per_head_stands_beside_the_counts_that_the_chart_shows(visit, tmp_path):
    rate = Rate(per="population", denominator=200_000, observed=300 / 200_000, expected=100 / 200_000)
    cases = record("cases", "burst", 9, [["a"]], 900, "Cases", rate=rate)
    page = visit(f"{report_of(tmp_path, STREET, [cases])}#/street/cases").page
    expect(page.locator(".figures dd").first).to_have_text("300")
    expect(page.locator("#detail")).to_contain_text("150 per 100,000 people, against 50 expected")


def test_an_events_words_stay_text_and_find_other_alerts(visit, tmp_path):
    words = ["flood", "example.org/path", MARKUP]
    records = [
        record("flood", "burst", 9, [["a"]], 900, "First", features=words, words=words, participants=[MARKUP]),
        record("other", "burst", 12, [["b"]], 800, "Second", features=["parade"], words=["parade"]),
    ]
    page = visit(f"{report_of(tmp_path, STREET, records)}#/street/flood").page
    expect(page.locator(".words .chip")).to_have_text(words)
    expect(page.locator(".words p")).to_contain_text(MARKUP)
    assert page.locator(".words a, img").count() == 0
    page.get_by_role("button", name="flood").click()
    expect(page.locator(".row .summary")).to_have_text(["Burst: First"])


def test_slices_of_months_and_of_seconds_are_named_and_stepped_through(visit, tmp_path):
    for length, names in [("1mo", ["Feb 2024", "Jan 2024"]), ("10s", ["00:00:10", "00:00:00"])]:
        settings = Settings(slice=length)
        first = settings.clock.slice_at(1_704_067_200)  # 2024-01-01
        page = visit(
            report_of(tmp_path, Network("street", settings, STREET.topology), [], range(first, first + 3))
        ).page
        for name in names:
            page.get_by_role("slider").press("ArrowLeft")
            expect(page.get_by_role("slider")).to_have_attribute("aria-valuetext", re.compile(f"{name}$"))
