import json

import pytest

from tests.store.commits import commit, opened, record
from upwell.errors import InputError
from upwell_store import retention

pytestmark = pytest.mark.anyio


async def listed(store, **query):
    ids, after = [], None
    while True:
        page = await store.alerts.page("grid", after=after, **query)
        assert page.alerts or after is None
        ids += [alert.id for alert, _ in page.alerts]
        if (after := page.next) is None:
            return ids


@pytest.mark.parametrize("limit", [7, 300, 1000])
async def test_pages_hold_every_alert_once_newest_first(store, stored, limit):
    records = [
        record(f"{'aB-_'[number % 4]}:{number}", number // 9 - 20, kind="lull" if number % 50 else "burst")
        for number in range(600)
    ]
    await commit(store, stored, records=[(0, each) for each in records])
    newest_first = sorted((each.alert for each in records), key=lambda alert: (alert.start, alert.id), reverse=True)

    assert await listed(store, limit=limit) == [alert.id for alert in newest_first]
    bursts = await listed(store, limit=limit, keep=lambda alert: alert.kind == "burst")
    assert bursts == [alert.id for alert in newest_first if alert.kind == "burst"]


async def test_a_page_token_must_be_one(store, stored):
    with pytest.raises(InputError, match="after"):
        await store.alerts.page("grid", after="nonsense")


async def test_a_mark_keeps_its_other_fields_outlives_updates_and_shows_in_the_stream(store, stored):
    await commit(store, stored, records=[(0, record("a", 0, state="open"))])
    await store.alerts.mark("grid", "a", {"verdict": "false", "note": 'ü / "x"'})
    await store.alerts.mark("grid", "a", {"acknowledged": True, "verdict": None})
    await commit(store, stored, records=[(1, record("a", 0, 1))])

    found, mark = await store.alerts.get("grid", "a")

    assert found == record("a", 0, 1)
    assert (mark.acknowledged, mark.verdict, mark.note) == (True, None, 'ü / "x"')
    messages = [json.loads(message.json) for message in await store.messages("grid", "0").read()]
    assert [(each["alert_id"], each["mark"]["verdict"]) for each in messages] == [("a", "false"), ("a", None)]
    assert await store.alerts.mark("grid", "absent", {"acknowledged": True}) is None


async def test_alerts_and_their_messages_go_after_400_days_unless_they_are_open(store, stored, feed):
    await store.counts.append(stored, feed.slices(0, 1))
    day = feed.first
    records = [(day, record("old", day)), (day, record("open", day, state="open")), (day + 1, record("new", day + 1))]
    await commit(
        store, stored, processed=day + 1, records=records, messages=[opened(day, "old"), opened(day + 1, "new")]
    )

    await commit(store, stored, processed=day + 401)

    assert await listed(store) == ["new", "open"]
    assert await store.alerts.get("grid", "old") is None
    assert [json.loads(each.json)["alert"]["id"] for each in await store.messages("grid", "0").read()] == ["new"]


async def test_alerts_are_also_bounded_by_number(store, stored, feed, monkeypatch):
    monkeypatch.setattr(retention, "MOST_ALERTS", 2)
    await store.counts.append(stored, feed.slices(0, 1))
    days = range(feed.first, feed.first + 4)
    await commit(store, stored, processed=days[-1], records=[(day, record(str(day), day)) for day in days])
    assert await listed(store) == [str(days[3]), str(days[2])]
