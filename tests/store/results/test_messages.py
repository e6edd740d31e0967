import asyncio
import json
from datetime import UTC, datetime, timedelta

import pytest

from tests.store.commits import commit, opened, tick
from upwell.errors import InputError
from upwell_store import retention
from upwell_store.errors import NoSuchNetworkError

pytestmark = pytest.mark.anyio


async def read_all(reader, limit=3):
    messages = []
    while page := await reader.read(limit):
        messages += page
    return messages


def types(messages):
    return [message.type for message in messages]


async def test_a_reader_resumes_from_any_cursor_with_nothing_lost_or_repeated(store, stored):
    sent = [tick(0), opened(1, "a"), opened(1, "b"), tick(1), tick(2), tick(3), tick(4), opened(5, "c"), tick(5)]
    await commit(store, stored, messages=sent)

    messages = await read_all(store.messages("grid", "0"))

    assert types(messages) == [message.type for _, message in sent]
    assert [json.loads(message.json)["cursor"] for message in messages] == [message.cursor for message in messages]
    assert (await store.status.get("grid")).cursor == messages[-1].cursor
    for place, message in enumerate(messages, 1):
        assert await read_all(store.messages("grid", message.cursor)) == messages[place:]
    assert await read_all(store.messages("grid", None)) == []


async def test_a_cursor_older_than_what_is_kept_gets_one_resync(store, stored, monkeypatch):
    monkeypatch.setattr(retention, "MOST_TICKS", 2)
    await commit(store, stored, messages=[tick(0)])
    cursor = (await store.status.get("grid")).cursor
    slow = store.messages("grid", cursor)
    assert await slow.read() == []
    await commit(store, stored, messages=[opened(1, "a"), opened(1, "b"), tick(1), tick(2), tick(3)])
    kept = ["alert.opened", "alert.opened", "tick", "tick"]

    assert types(await read_all(store.messages("grid", cursor), limit=1)) == ["resync", *kept]
    assert types(await read_all(slow)) == ["resync", *kept]
    assert types(await read_all(store.messages("grid", "0"), limit=1)) == kept
    assert types(await read_all(store.messages("grid", cursor, ticks=False))) == kept[:2]


async def test_a_resync_leads_past_what_expired_even_if_nothing_follows(store, stored, feed):
    await store.counts.append(stored, feed.slices(0, 1))
    await commit(store, stored, messages=[opened(feed.first, "a"), opened(feed.first, "b")])
    (first,) = await store.messages("grid", "0").read(1)
    await commit(store, stored, processed=feed.first + 500)

    (resync,) = await read_all(store.messages("grid", first.cursor, ticks=False))

    assert resync.type == "resync"
    assert await read_all(store.messages("grid", resync.cursor, ticks=False)) == []


async def test_a_cursor_of_another_network_or_of_a_lost_future_gets_a_resync(store, stored, feed):
    await commit(store, stored, messages=[tick(0)])
    cursor = (await store.status.get("grid")).cursor
    assert types(await read_all(store.messages("grid", cursor + "0"))) == ["resync"]

    await store.networks.delete("grid")
    await commit(store, await store.networks.create(feed.network), messages=[tick(0), tick(1)])

    assert types(await read_all(store.messages("grid", cursor))) == ["resync", "tick", "tick"]


@pytest.mark.parametrize("cursor", ["", "x", "-1", "1-2-3", "9" * 30, "٣"])
async def test_a_malformed_cursor_is_refused(store, cursor):
    with pytest.raises(InputError, match="after"):
        store.messages("grid", cursor)


async def test_a_waiting_reader_is_woken_by_a_message_and_by_a_deletion(store, stored, monkeypatch):
    monkeypatch.setattr("upwell_store.results.messages._RECHECK_SECONDS", 1000)
    reader = store.messages("grid", "0")
    for number in range(3):
        waiting = asyncio.create_task(reader.wait(1000))
        await commit(store, stored, messages=[tick(number)])
        assert types(await asyncio.wait_for(waiting, 60)) == ["tick"]

    waiting = asyncio.create_task(reader.wait(1000))
    await store.networks.delete("grid")
    with pytest.raises(NoSuchNetworkError):
        await asyncio.wait_for(waiting, 60)


async def test_silences_show_in_the_stream_and_lapse(store, stored):
    now = datetime.now(UTC)
    lapsed = await store.silences.add("grid", ["n1"], now - timedelta(seconds=1))
    silence = await store.silences.add("grid", ["n0"], now + timedelta(hours=1), 'a "note"')
    assert await store.silences.in_force("grid") == [silence]

    assert not await store.silences.end("grid", lapsed.id)
    assert await store.silences.end("grid", silence.id)

    assert await store.silences.in_force("grid") == []
    messages = await read_all(store.messages("grid", "0"))
    assert types(messages) == ["silence.started", "silence.started", "silence.ended"]
    assert json.loads(messages[-1].json)["silence"]["note"] == 'a "note"'


async def test_a_ticket_opens_one_network_once(store, stored):
    ticket = await store.tickets.issue("grid")
    assert not await store.tickets.redeem("other", ticket)
    assert [await store.tickets.redeem("grid", ticket) for _ in range(2)] == [True, False]
