from datetime import UTC, datetime, timedelta

import pytest

from tests.service.remote import nodes, ok, problem


@pytest.fixture
def shop(remote):
    remote.create(nodes=nodes("a", "b"))
    return remote


def test_a_silence_starts_is_listed_and_ends(shop):
    response = shop.request("POST", "/silences", json={"nodes": ["a", "b"], "duration": "2h", "note": "Works"})

    assert response.status_code == 201
    silence = response.json()
    left = datetime.fromisoformat(silence["until"]) - datetime.now(UTC)
    assert timedelta(minutes=115) < left <= timedelta(hours=2)
    assert shop.get("/silences")["silences"] == [silence]
    assert shop.request("DELETE", f"/silences/{silence['id']}").status_code == 204
    assert shop.get("/silences")["silences"] == []
    problem(shop.request("DELETE", f"/silences/{silence['id']}"), 404)


@pytest.mark.parametrize(
    ("silence", "words"),
    [
        ({"nodes": ["a"]}, "either"),
        ({"nodes": ["a"], "until": "2020-01-01"}, "future"),
        ({"nodes": ["a"], "duration": "soon"}, "duration: 'soon'"),
        ({"nodes": ["a"], "duration": "999999999w"}, "365 days"),
        ({"nodes": ["a", "nobody"], "duration": "1h"}, "nodes.1"),
    ],
)
def test_a_bad_silence_is_refused(shop, silence, words):
    assert words in problem(shop.request("POST", "/silences", json=silence), 422)


def test_a_repeated_key_gets_the_first_silence_even_after_it_has_ended(shop):
    def start(duration):
        silence = {"nodes": ["a"], "duration": duration}
        return shop.request("POST", "/silences", json=silence, headers={"Idempotency-Key": "k"})

    first = ok(start("2h"))
    assert ok(start("2h")) == first
    assert "Idempotency-Key" in problem(start("3h"), 422)
    shop.request("DELETE", f"/silences/{first['id']}")

    assert ok(start("2h")) == first
    assert [message["type"] for message in shop.messages()] == ["silence.started", "silence.ended"]
