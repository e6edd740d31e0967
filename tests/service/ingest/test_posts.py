"""Posts and many features through the live service."""

import csv
import json
import subprocess
from datetime import timedelta

import pytest
import redis

from tests.service.remote import day, edges, grid, nodes, ok, problem, row
from upwell import Client
from upwell.evaluation.generated_posts import START, Country, Story
from upwell_cli.server.child import upwell_command

PROTEST = ["protest", "march", "square", "#fairrents"]


def post(time, node, text, user=None):
    return {"time": time, "node": node, "text": text, "user": user}


def send(remote, posts, headers=None, **params):
    return remote.request("POST", "/posts", json={"posts": posts}, params=params, headers=headers)


def write_csv(path, columns):
    with path.open("w", newline="") as file:
        csv.writer(file).writerows([columns, *zip(*columns.values(), strict=True)])


def test_a_protest_is_one_incident_and_a_spammer_and_a_meme_are_none(remote, tmp_path):
    country = Country(posts_per_hour=300, seed=3)
    towns = country.around(0.3, 0.3, 5)
    stories = [
        Story("spammer", 76, 6, [40], ["#crypto", "giveaway", "https://example.org/win"], 500, users=1),
        Story("meme", 84, 6, [], ["#llamachallenge", "llama", "dance"], 0.25),
        Story("protest", 108, 3, towns, PROTEST, 8),
    ]
    posts, pairs = country.posts(range(118), stories), [[country.towns[end] for end in each] for each in country.edges]
    remote.create(slice="1h", nodes=nodes(*country.towns), edges=edges(*pairs))
    with Client(remote.server.url) as client:
        assert client.post_posts(remote.name, posts, close=True, batch_size=7001).accepted == len(posts["text"])
    remote.settle()

    [alert] = [each for each in remote.alerts() if each["scope"] == "region"]
    assert alert["start"].startswith((START + timedelta(hours=108)).isoformat())
    assert (alert["nodes"], sorted(alert["words"])) == (sorted(country.towns[town] for town in towns), sorted(PROTEST))
    assert alert["detectors"] == ["dynamic_scan", "scan"]
    rows = zip(posts["user"], posts["node"], posts["text"], strict=True)
    protesters = {user for user, node, text in rows if node in alert["nodes"] and {*PROTEST} & {*text.split()}}
    assert len(alert["participants"]) == 10
    assert set(alert["participants"]) <= protesters

    write_csv(tmp_path / "posts.csv", posts)
    write_csv(tmp_path / "edges.csv", dict(zip(("source", "target"), zip(*pairs, strict=True), strict=True)))
    command = upwell_command("detect", str(tmp_path), "--slice", "1h", "--format", "jsonl")
    lines = subprocess.run(command, capture_output=True, text=True, check=True).stdout.splitlines()
    backtest = [message["alert"] for message in map(json.loads, lines) if message.get("alert")]
    live = [message["alert"] for message in remote.messages() if message.get("alert")]
    assert [each | {"network": remote.name} for each in backtest] == live


def test_a_user_counts_once_across_batches_and_places_and_for_at_most_three_posts(remote):
    remote.create(nodes=nodes("a", "b"))
    ok(send(remote, [post(day(0), "a", "Fire fire", "ann")] * 5 + [post(day(0), "a", "fire", "bo")]))
    ok(send(remote, [post(day(0), "b", "FIRE", "ann"), post(day(0), "a", "fire"), post(day(0), "a", "posts")]))
    remote.close(day(0))
    counts = {name: [*remote.counts("a", feature=name).values()] for name in ("fire", "posts", "users", "unheard")}
    assert counts == {"fire": [2.5], "posts": [2.5 + 1 + 2], "users": [pytest.approx(5 / 6 + 1)], "unheard": [0]}
    assert remote.get("/slice", feature="fire")["count"] == [2.5, 0.5]
    assert remote.get()["status"]["node_features"] == ["posts", "users"]


def test_the_answer_says_which_posts_are_unplaced_and_which_are_refused(remote):
    remote.create(nodes=nodes("a"))
    batch, key = [post(day(0), "a", "here"), post(day(0), None, "nowhere")], {"Idempotency-Key": "one"}
    receipt = ok(send(remote, batch, key))
    assert (receipt["accepted"], receipt["unplaced"]) == (1, 1)
    assert "row 2" in receipt["notes"][0]
    assert ok(send(remote, batch, key)) == receipt
    assert "row 2: the post is too long" in problem(send(remote, [batch[0], post(day(0), "a", "x" * 10_001)]), 422)
    assert "'z' is not a known node" in problem(send(remote, [post(day(0), "z", "where")]), 422)
    assert "'text'" in problem(send(remote, [{"time": day(0), "node": "a"}]), 422)
    assert "wide" in problem(send(remote, batch, wide=True), 422)
    remote.close(day(0))
    assert [*remote.counts("a", feature="here").values()] == [1]


def test_posts_fall_into_a_grid_and_a_vocabulary_keeps_only_its_words(remote):
    remote.create(grid=5, vocabulary=["Flood"])
    posts = [{"time": day(0), "lat": lat, "lon": 13.4, "text": "#flood at the bridge"} for lat in (48.57, 48.57, None)]
    assert ok(send(remote, posts, close=True))["unplaced"] == 1
    remote.settle()
    assert [remote.get("/slice", feature=name)["count"] for name in ("#flood", "bridge")] == [[2], [0]]


def test_no_text_is_stored_users_leave_old_slices_and_pushing_again_changes_nothing(remote, tmp_path):
    server, name, days = remote.server, remote.name, range(30)
    remote.create(correction_window="2d")
    users, texts = [f"person{number:02}" for number in days], ["walking by the river"] * 30
    write_csv(tmp_path / "posts.csv", {"time": list(map(day, days)), "node": ["a"] * 30, "user": users, "text": texts})
    for _ in range(2):
        subprocess.run(upwell_command("push", str(tmp_path), "--network", name, "--url", server.url), check=True)
        remote.settle()
        with redis.Redis.from_url(server.environment["UPWELL_REDIS_URL"]) as connection:

            def stored(connection=connection):
                return b"".join(connection.hvals(f"upwell:{{{name}}}:counts"))

            server.wait_until(lambda: b"person19" not in stored(), "users to be forgotten")
            assert b"person29" in stored()
            assert b"person00" not in stored()
            assert b"the river" not in stored()
        for feature in "posts", "users", "river":
            assert set(remote.counts("a", feature=feature).values()) == {1}
    assert not any(message.get("corrected") for message in remote.messages())


@pytest.mark.parametrize("batch_size", [50, 1000])
def test_more_features_than_the_limit_become_sparse_however_they_are_batched(remote, batch_size):
    remote.create(**grid(3), directions={"w7": "both"})
    rows = [row(day(number), "11", word + 1, feature=f"w{word}") for number in range(2) for word in range(300)]
    with Client(remote.server.url) as client:
        client.post_counts(remote.name, rows, batch_size=batch_size)
        client.post_counts(remote.name, [row(day(1), "11", 5, feature="w299")], mode="set", close=True)
    remote.settle()
    assert remote.get()["status"]["node_features"] == ["w7"]
    counts = {name: [*remote.counts("11", feature=name).values()] for name in ("w0", "w7", "w299")}
    assert counts == {"w0": [1, 1], "w7": [8, 8], "w299": [300, 5]}
    assert [*remote.counts("00", feature="w299").values()] == [0, 0]
