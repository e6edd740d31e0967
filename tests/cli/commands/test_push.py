import shutil

import msgspec
import pytest

from tests.cli.folders import day, run, write_chain
from tests.core.files.maps import write_cases
from tests.support.processes import free_port
from upwell import Client
from upwell.client.errors import ServiceError
from upwell_cli.remote import folders


@pytest.fixture
def folder(tmp_path, network_name):
    return write_chain(tmp_path / network_name, days=90)


@pytest.fixture
def client(service):
    with Client(service.url) as connected:
        yield connected


@pytest.fixture
def push(capsys, service, folder):
    return lambda *flags, url=service.url: run(capsys, "push", folder, "--network", folder.name, "--url", url, *flags)


def without_cursor(message):
    return {name: value for name, value in message.items() if name != "cursor"}


def streamed(client, name):
    last, messages = client.wait_for_ticks(name).status.cursor, []
    for message in client.stream(name, after="0"):
        messages.append(without_cursor(msgspec.json.decode(msgspec.json.encode(message))))
        if message.cursor == last:
            return messages
    raise AssertionError("the stream ended")


def detected(capsys, folder, *flags):
    messages = run(capsys, "detect", folder, "--format", "jsonl", *flags).messages
    assert any(message["type"] == "alert.opened" for message in messages)
    return [without_cursor(message) for message in messages]


def test_push_gives_the_messages_of_detect_and_a_second_changes_nothing(capsys, push, client, folder):
    flags = ["--timezone", "Europe/Berlin", "--false-alerts-per-year", "50"]
    assert push(*flags).out.startswith(f"Pushed 90 slices to {folder.name}")
    expected = detected(capsys, folder, *flags)
    assert streamed(client, folder.name) == expected
    before = client.series(folder.name, "n1"), client.network(folder.name).settings
    again = push()
    assert (again.status, again.err.split(" slices")[0]) == (0, "Left out 46")
    assert streamed(client, folder.name) == expected
    assert (client.series(folder.name, "n1"), client.network(folder.name).settings) == before


def test_it_says_that_a_history_is_short_and_that_the_slice_is_fixed(push, folder):
    write_chain(folder, days=10, burst=None)
    assert "Needs 11 more slices" in push().err
    assert push("--slice", "1w").err == f"upwell: --slice: {folder.name} has slices of 1d; use a new network\n"


@pytest.mark.parametrize(("rows", "posts"), [(200, 7), (15, 5)], ids=["between slices", "inside a slice"])
def test_an_interrupted_push_resumes(capsys, monkeypatch, push, client, folder, rows, posts):
    post, remaining = Client.post_batch, iter(range(posts))

    def post_until_interrupted(*arguments, **keywords):
        if next(remaining, None) is None:
            raise KeyboardInterrupt
        return post(*arguments, **keywords)

    with monkeypatch.context() as patch:
        patch.setattr(folders, "_FIRST_BATCH_ROWS", rows)
        patch.setattr(folders, "_LARGEST_BATCH_ROWS", rows)
        patch.setattr(Client, "post_batch", post_until_interrupted)
        assert push().status == 130
    assert client.network(folder.name).status.closed_through < day(89)
    assert push().status == 0
    assert streamed(client, folder.name) == detected(capsys, folder)


def test_a_revised_export_corrects_what_was_pushed(push, client, folder):
    write_chain(folder, days=55)
    push()
    (burst,) = [alert for alert in client.alerts(folder.name, node="n4", kind="burst") if alert.observed > 400]
    write_chain(folder, days=56, burst=None)
    push()
    assert client.alert(folder.name, burst.id).state == "retracted"
    assert client.network(folder.name).processed_through.startswith(day(55))


def test_a_file_with_fewer_nodes_removes_none(push, client, folder):
    push()
    for file in folder.iterdir():
        file.unlink()
    (folder / "counts.csv").write_text(f"time,node,count\n{day(90)},n1,100\n{day(90)},n2,\n")
    assert push().status == 0
    status = client.network(folder.name).status
    assert (status.node_count, status.edge_count) == (12, 11)
    assert [client.series(folder.name, node)[-1].count for node in ("n1", "n2")] == [100, None]


def test_batches_shrink_to_the_services_limit(push, deployment, folder):
    api = deployment.start_api(max_rows=300)
    assert push("--no-wait", url=api.url).status == 0
    status = api.http.get(f"/v1/networks/{folder.name}").json()["status"]
    assert status["closed_through"].startswith(day(89))


def test_without_a_worker_it_says_what_it_waits_for(monkeypatch, push, deployment):
    monkeypatch.setattr(folders, "_SILENT_SECONDS", 0)
    monkeypatch.setattr(folders, "_STALL_SECONDS", 3.5)
    api = deployment.start_api(token="secret")
    assert "needs a token: set UPWELL_TOKEN" in push(url=api.url).err

    monkeypatch.setenv("UPWELL_TOKEN", "secret")
    result = push(url=api.url)
    assert result.status == 1
    assert result.err.count("Waiting for a worker to judge 90 slices") == 1


def test_a_batch_that_meets_a_backlog_is_sent_again(capsys, monkeypatch, push, client, folder):
    post, refusals = Client.post_batch, [ServiceError(429, "the workers are behind")]

    def post_or_refuse(*arguments, **keywords):
        if refusals:
            raise refusals.pop()
        return post(*arguments, **keywords)

    monkeypatch.setattr(Client, "post_batch", post_or_refuse)
    assert push().status == 0
    assert streamed(client, folder.name) == detected(capsys, folder)


def test_old_counts_are_not_followed_by_years_of_zeros(push, client, folder):
    assert "auto_close is off" in push("--empty-slice", "zero").err
    assert client.network(folder.name).settings["auto_close"] is False


def test_mistakes_are_one_line_and_store_nothing(push, client, folder):
    (folder / "edge_counts.csv").write_text("time,source,target,count\n2024-01-01,n0,n1,x")
    for result in (push(), push(url=f"http://127.0.0.1:{free_port()}")):
        assert (result.status, result.err.count("\n")) == (1, 1)
    assert folder.name not in client.networks()


def test_points_and_areas_are_pushed_as_they_are_detected(capsys, push, client, folder):
    shutil.rmtree(folder)
    write_cases(folder)
    assert push().status == 0
    expected = detected(capsys, folder)
    assert streamed(client, folder.name) == expected
    (folder / "areas.geojson").unlink()  # The network has them now.
    assert push().status == 0
    assert streamed(client, folder.name) == expected
    assert len(client.areas(folder.name)["features"]) == 16


def test_a_folders_plans_are_pushed_and_explain_its_alert(push, client, folder):
    (folder / "plans.csv").write_text(f"name,start,nodes\nFair,{day(50)},n4 n5")
    assert push().status == 0
    assert [(plan.name, plan.nodes) for plan in client.plans(folder.name)] == [("Fair", ("n4", "n5"))]
    assert "Fair" in {alert.planned for alert in client.alerts(folder.name)}


def test_posts_beside_sparse_counts_all_arrive_through_refusals(monkeypatch, push, client, folder):
    shutil.rmtree(folder)
    folder.mkdir()
    cells = [(day(number), node) for number in range(3) for node in "ab"]
    words = "".join(f"\n{time},{node},f{number},2" for time, node in cells for number in range(130))
    (folder / "counts.csv").write_text("time,node,feature,count" + words)
    (folder / "posts.csv").write_text("time,node,text" + "".join(f"\n{time},{node},fire" * 3 for time, node in cells))
    post, refusals = Client.post_batch, [ServiceError(429, "the workers are behind")]

    def post_or_refuse(self, name, body, **keywords):
        if keywords.get("posts") and (refusals or body.count(b"fire") > 4):
            raise refusals.pop() if refusals else ServiceError(413, "too many rows")
        return post(self, name, body, **keywords)

    monkeypatch.setattr(Client, "post_batch", post_or_refuse)
    assert push().status == 0
    for feature, count in (("posts", 3), ("fire", 3), ("f129", 2)):
        assert [point.count for point in client.series(folder.name, "b", feature=feature)] == [count] * 3
