import gzip
import json
from concurrent.futures import ThreadPoolExecutor

import pytest

from tests.service.remote import day, edges, nodes, ok, problem, row

ROWS = [row("2024-01-01", "a", 3), row("2024-01-01", "b", 4.5)]
FORMS = {
    "rows": ("application/json", json.dumps({"counts": ROWS})),
    "bare rows": ("application/json", json.dumps(ROWS)),
    "columns": ("application/json", '{"time": "2024-01-01", "node": ["a", "b"], "count": [3, 4.5]}'),
    "ndjson": ("application/x-ndjson", "\n".join(map(json.dumps, ROWS))),
    "csv": ("text/csv", "time,node,count\n2024-01-01,a,3\n2024-01-01,b,4.5\n"),
}


@pytest.fixture
def shop(remote):
    remote.create(nodes=nodes("a", "b"), edges=edges("ab"))
    return remote


def total(network, node):
    return sum(network.counts(node).values())


@pytest.mark.parametrize("form", FORMS)
def test_every_form_is_read_whatever_curl_calls_it(shop, form):
    media_type, text = FORMS[form]
    sent = [
        (text.encode(), {"Content-Type": media_type}),
        (text.encode(), {}),
        (text.encode(), {"Content-Type": "application/x-www-form-urlencoded"}),
        (gzip.compress(text.encode()), {"Content-Type": media_type, "Content-Encoding": "gzip"}),
    ]

    for body, headers in sent:
        assert ok(shop.request("POST", "/counts", content=body, headers=headers))["accepted"] == 2
    shop.close(day(0))

    assert (total(shop, "a"), total(shop, "b")) == (12, 18)


def test_query_parameters_name_a_users_own_columns(shop):
    body = "Opened;Branch\n2024-01-01 09:00;a\n2024-01-01 10:00;a\n"
    params = {"time_column": "Opened", "node_column": "Branch", "count_rows": True, "close": True}

    ok(shop.request("POST", "/counts", content=body, params=params))
    shop.settle()

    assert total(shop, "a") == 2


def test_a_file_that_lost_its_line_breaks_to_curl_is_refused(shop):
    flattened, form = FORMS["csv"][1].replace("\n", ""), {"Content-Type": "application/x-www-form-urlencoded"}

    assert "--data-binary" in problem(shop.request("POST", "/counts", content=flattened, headers=form), 422)


def test_an_empty_list_of_alerts_says_that_slices_are_still_open(shop):
    ok(shop.post(ROWS))

    assert "still open" in shop.get("/alerts")["notes"][0]


def test_posting_before_creating_says_how_to_create(remote):
    assert f"PUT {remote.path}" in problem(remote.post(ROWS), 404)


def test_the_answer_says_which_slices_are_open_and_how_to_close_them(shop):
    receipt = ok(shop.post([*ROWS, row(day(2), "a", 1)]))

    assert receipt["open_slices"] == ["2024-01-01T00:00:00+00:00", "2024-01-03T00:00:00+00:00"]
    assert f'POST {{"through": "2024-01-03T00:00:00+00:00"}} to {shop.path}/ticks' in receipt["notes"][0]
    closing = ok(shop.request("POST", "/ticks", content='{"through": "2024-01-02 13:00"}', params={"wait": 60}))
    assert closing == dict.fromkeys(["closed_through", "processed_through"], "2024-01-02T00:00:00+00:00")
    assert shop.get()["status"]["open_slices"] == 1


def test_a_read_straight_after_closing_sees_the_ticks(shop):
    shop.judge(ROWS)  # A worker has the network, and has loaded its kernels.

    ok(shop.post([row(day(number), "a", number) for number in range(1, 6)], close=True))

    assert total(shop, "a") == 18


def test_counts_add_and_set_replaces(shop):
    for mode, count in [("add", 1), ("add", 2), ("set", 10), ("add", 5)]:
        ok(shop.post([row(day(0), "a", count)], mode=mode))
    shop.close(day(0))

    assert total(shop, "a") == 15


def test_nothing_of_a_bad_batch_is_stored(shop):
    response = shop.post([*ROWS, row(day(0), "nobody", 1)], close=True)

    assert "'nobody'" in problem(response, 422)
    assert response.json()["place"] == "row 3"
    assert shop.get()["status"].items() >= {"feed": "waiting", "closed_through": None}.items()


def test_a_misspelt_parameter_stores_nothing(shop):
    assert problem(shop.post(ROWS, mod="set"), 422).startswith("mod: ")


def test_other_media_types_and_encodings_are_refused(shop):
    problem(shop.request("POST", "/counts", content="<a/>", headers={"Content-Type": "application/xml"}), 415)
    problem(shop.post(ROWS, headers={"Content-Encoding": "br"}), 415)
    problem(shop.request("POST", "/counts", content=gzip.compress(b"time,node,count")[:-5]), 422)


def test_a_repeated_key_gets_the_first_answer_and_stores_nothing(shop):
    with ThreadPoolExecutor(4) as pool:
        answers = list(pool.map(lambda key: ok(shop.post(ROWS, {"Idempotency-Key": key})), ["k", '"k"'] * 4))
    shop.close(day(0))
    assert total(shop, "a") == 3
    shop.judge([row(day(100), "a", 1)])  # By now the batch is past retention.

    answers.append(ok(shop.post(ROWS, {"Idempotency-Key": "k"}, wait=1)))

    assert all(answer == answers[0] for answer in answers)


def test_a_key_cannot_be_used_for_another_request(shop):
    key = {"Idempotency-Key": "k"}
    ok(shop.post(ROWS, key))

    assert "Idempotency-Key" in problem(shop.post(ROWS[:1], key), 422)
    assert "Idempotency-Key" in problem(shop.post(ROWS, key, mode="set"), 422)


@pytest.mark.parametrize("body", ["", "{}", '{"through": "soon"}', '{"through": true}', '{"through": "2150-01-01"}'])
def test_a_bad_time_closes_nothing(shop, body):
    ok(shop.post(ROWS))

    response = shop.request("POST", "/ticks", content=body)

    assert "through" in problem(response, 422)
    assert response.json()["place"] == ("through" if body else "body")
    assert shop.get()["status"]["closed_through"] is None
