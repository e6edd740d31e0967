"""One network on a running server, and synthetic counts for it."""

import json
from datetime import date, timedelta

import numpy as np
from websockets.sync.client import connect

FIRST_DAY = date(2024, 1, 1)
# Rare enough that calm counts raise no alert in a test's few months.
STRICT = {"false_alerts_per_year": 0.2}
# For tests whose dates, and so their draws, follow the calendar: they must pass on every day.
STRICTEST = {"false_alerts_per_year": 0.001}


def day(number):
    return (FIRST_DAY + timedelta(days=number)).isoformat()


def row(time, node, count, **more):
    return {"time": time, "node": node, "count": count, **more}


def nodes(*ids):
    return [{"id": node} for node in ids]


def edges(*pairs):
    return [{"source": source, "target": target} for source, target in pairs]


def grid(side=6):
    """`nodes` and `edges` of a square lattice. The id "23" is in row 2 and column 3."""
    across = [(f"{y}{x}", f"{y}{x + 1}") for y in range(side) for x in range(side - 1)]
    down = [(f"{y}{x}", f"{y + 1}{x}") for y in range(side - 1) for x in range(side)]
    return {"nodes": nodes(*(f"{y}{x}" for y in range(side) for x in range(side))), "edges": edges(*across, *down)}


def calm_rows(graph, days, events=(), seed=0, on="nodes"):
    """Poisson counts near 100 for each of `days`. An event (day, node ids, factor) scales the series within those."""
    rows = []
    for number in days:
        draws = np.random.default_rng([seed, number]).poisson(100, len(graph[on])).tolist()
        for item, count in zip(graph[on], draws, strict=True):
            names = {"node": item["id"]} if on == "nodes" else {key: item[key] for key in ("source", "target")}
            for event_day, region, factor in events:
                if event_day == number and set(names.values()) <= set(region):
                    count = round(count * factor)
            rows.append({"time": day(number), **names, "count": count})
    return rows


def ok(response):
    assert response.is_success, response.text
    return response.json()


def problem(response, status):
    """The `detail` of what must be a problem document with this status."""
    assert response.status_code == status, response.text
    assert response.headers["content-type"] == "application/problem+json"
    document = response.json()
    assert document["status"] == status
    assert document["title"]
    return document["detail"]


def receive(socket, timeout=60):
    return json.loads(socket.recv(timeout))


def receive_until(socket, is_last):
    messages = [receive(socket)]
    while not is_last(messages[-1]):
        messages.append(receive(socket))
    return messages


def is_tick(time):
    return lambda message: message["type"] == "tick" and message["slice"].startswith(time)


class RemoteNetwork:
    def __init__(self, server, name):
        self.server = server
        self.name = name
        self.path = f"/v1/networks/{name}"

    def request(self, method, suffix="", **arguments):
        return self.server.http.request(method, self.path + suffix, **arguments)

    def get(self, suffix="", **params):
        return ok(self.request("GET", suffix, params=params))

    def create(self, **definition):
        """Only requests close its slices, unless told otherwise."""
        return ok(self.request("PUT", json={"auto_close": False} | definition))

    def post(self, rows, headers=None, **params):
        return self.request("POST", "/counts", json={"counts": rows}, params=params, headers=headers)

    def judge(self, rows, **params):
        """Post, close, and return the answer once the ticks are done."""
        receipt = ok(self.post(rows, close=True, **params))
        self.settle()
        return receipt

    def close(self, through):
        ok(self.request("POST", "/ticks", json={"through": through}))
        self.settle()

    def settle(self):
        def is_settled():
            status = self.get(wait=5)["status"]
            assert status["error"] is None
            return not (status["pending_slices"] or status["pending_corrections"])

        self.server.wait_until(is_settled, "the ticks", timeout=180)

    def alerts(self, **filters):
        return self.get("/alerts", **filters)["alerts"]

    def counts(self, node, **params):
        """A node's count by slice."""
        return {point["slice"]: point["count"] for point in self.get("/series", node=node, **params)["points"]}

    def stream(self, query="", **arguments):
        # With a bounded queue and unread messages, closing would wait ten seconds and then cut off the reading thread.
        arguments = {"proxy": None, "max_queue": None} | arguments
        return connect(f"{self.server.websocket_url}{self.path}/stream?{query}", **arguments)

    def messages(self):
        """All that are kept."""
        latest = self.get()["status"]["cursor"]
        with self.stream("after=0") as socket:
            return receive_until(socket, lambda message: message["cursor"] == latest)
