from datetime import date

import pandas as pd
import polars as pl
import pytest

from tests.core.files.maps import districts
from upwell import Client


@pytest.fixture
def client(service, network_name):
    with Client(service.url) as connected:
        yield connected
        connected.delete_network(network_name)


def counts_of(client, name, node):
    client.wait_for_ticks(name)
    return [point.count for point in client.series(name, node)]


@pytest.mark.parametrize("frame", [pd.DataFrame, pl.DataFrame])
def test_frames_stand_wherever_rows_do(client, network_name, frame):
    edges = frame({"source": [1, 2], "target": [2, 3]})
    client.put_network(network_name, nodes=frame({"id": [1, 2, 3], "population": [5.0, None, 7.0]}), edges=edges)
    assert client.change_network(network_name, remove_edges=edges.head(1)).status.edge_count == 1
    assert client.add_plans(network_name, frame({"name": ["Fair"], "start": [date(2024, 6, 1)], "nodes": [1]}))[0].nodes
    days = [date(2024, 5, number) for number in (1, 2, 3)]
    client.post_counts(
        network_name, frame({"time": days, "node": [1] * 3, "count": [4, None, 6]}), close=True, batch_size=2
    )
    assert counts_of(client, network_name, "1") == [4, None, 6]


def test_a_frame_keeps_its_own_names_and_its_points_fall_into_areas(client, network_name):
    client.put_network(network_name)
    assert client.put_areas(network_name, districts(2)) == []
    times = pd.to_datetime(["2024-05-01 08:00", "2024-05-01 09:00", "2024-05-01 10:00"])
    cases = pd.DataFrame({"seen": times, "told": times, "Latitude": [52.05, 52.06, 0.0], "Longitude": 13.05})
    receipt = client.post_counts(network_name, cases, close=True, time_column="seen")
    assert (receipt.accepted, receipt.unplaced) == (2, 1)
    assert counts_of(client, network_name, "00") == [2]


@pytest.mark.parametrize("form", [pd.DataFrame, list])
def test_events_that_set_a_count_add_up_whatever_the_batch_size(client, network_name, form):
    client.put_network(network_name, nodes=[{"id": "a"}])
    events = form([{"time": f"2024-05-01 0{hour}:00", "node": "a", "text": "fever"} for hour in range(5)])
    for _ in range(2):
        client.post_counts(network_name, events, mode="set", close=True, batch_size=2, count_rows=True)
    assert counts_of(client, network_name, "a") == [5]


def test_listed_plans_can_be_sent_again(client, network_name):
    client.put_network(network_name, nodes=[{"id": 7}])
    plans = client.add_plans(network_name, [{"name": "Fair", "start": "2024-06-01", "nodes": [7]}])
    assert plans[0].nodes == ("7",)
    assert client.add_plans(network_name, plans) == client.plans(network_name) == plans
    client.delete_plan(network_name, plans[0].id)
    assert client.plans(network_name) == []
