"""The queries of the Grafana dashboard, as Grafana would send them."""

import json
from datetime import UTC, datetime, timedelta
from pathlib import Path
from string import Template

import numpy as np

from upwell import Client

GUIDES = Path(__file__).parents[2] / "docs/guides"
DASHBOARD = json.loads((GUIDES / "grafana-dashboard.json").read_text("utf-8"))
START = datetime(2024, 1, 1, tzinfo=UTC)
READERS = {"timestamp": datetime.fromisoformat, "number": float, "string": str}


def test_the_queries_give_a_band_and_annotations(service, network_name):
    counts = np.random.default_rng(0).poisson(50, (50, 10))
    counts[45:47, 0] = 200
    with Client(service.url) as client:
        client.put_network(network_name, grow=True, false_alerts_per_year=0.5)
        rows = [
            {"time": START + timedelta(day), "node": f"n{node}", "count": count}
            for (day, node), count in np.ndenumerate(counts)
        ]
        client.post_counts(network_name, rows, close=True)
        client.wait_for_ticks(network_name)
    first, last = (round(1000 * (START + timedelta(day)).timestamp()) for day in (25.5, 48.5))
    variables = {
        "upwell": service.url,
        "network": network_name,
        "series": "node=n0",
        "feature": "count",
        "__from": first,
        "__to": last,
    }

    def table(query):
        rows = service.http.get(Template(query["url"]).substitute(variables)).json()[query["root_selector"]]
        return [
            {
                each["text"]: row[each["selector"]] and READERS[each["type"]](row[each["selector"]])
                for each in query["columns"]
            }
            for row in rows
        ]

    points = table(DASHBOARD["panels"][0]["targets"][0])
    assert [(point["time"] - START).days for point in points] == list(range(25, 49))
    assert [
        (point["time"] - START).days for point in points if not point["low"] <= point["count"] <= point["high"]
    ] == [45, 46]
    assert all(25 < point["high"] - point["low"] < 60 for point in points[:20])
    [annotation] = table(DASHBOARD["annotations"]["list"][0]["target"])
    assert (annotation["time"], annotation["timeEnd"], annotation["tags"]) == (
        START + timedelta(45),
        START + timedelta(46),
        "burst",
    )
    assert annotation["text"].endswith("times normal at n0")
