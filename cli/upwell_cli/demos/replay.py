"""The demo's replay. It uses only the public API: counts go in over HTTP, and alerts come out of the websocket."""

import threading
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from upwell.client.api import Client
from upwell.domain.messages import Message
from upwell.domain.settings import Settings
from upwell.files.folders.reader import Folder, read_folder
from upwell_cli.output.alerts import print_message
from upwell_cli.remote.folders import push_folder, wait_for_workers

NETWORK = "flights-demo"
FLIGHTS = Path(__file__).parents[1] / "demo_data" / "us-flights-2001"

# Hubs put every airport two flights from every other, so only the `near` edges make a storm compact.
# The feed ended in 2001, which the clock need not report.
SETTINGS = Settings(slice="1d", timezone="America/New_York", edge_types=("near",), auto_close=False)

# Printing every day of every alert would bury the storms.
_MUCH_WORSE = 2
# The last tick is done by then, and its message is on its way.
_LAST_MESSAGE_SECONDS = 30


@dataclass(frozen=True)
class Demo:
    name: str
    folder: Folder
    introduction: str
    days: int


def read_flights() -> Demo:
    folder = read_folder(FLIGHTS, SETTINGS)
    airports, days = len(folder.network.topology.node_ids), len(folder.slices)
    about = f"Replaying {days} days of flights at {airports} US airports, from the Bureau of Transportation Statistics."
    return Demo(NETWORK, folder, about, days)


def replay(demo: Demo, url: str, token: str | None) -> None:
    """A second run posts the same counts, which changes nothing, and prints the same alerts."""
    dashboard = f"{url}/#/{demo.name}"
    settings = demo.folder.network.settings
    print(demo.introduction)
    print(f"Dashboard: {dashboard}")
    print("The first alerts come after a warm-up, and on a first run after the detectors are compiled.\n", flush=True)
    with Client(url, token) as client:
        client.put_network(demo.name, **settings.model_dump(mode="json", exclude_unset=True))
        last_slice = settings.clock.label(demo.folder.slices[-1].slice)
        printer = threading.Thread(
            target=_print_alerts, args=(client.stream(demo.name, after="0"), last_slice), daemon=True
        )
        printer.start()
        push_folder(client, demo.name, demo.folder, lambda slices: None)
        wait_for_workers(client, demo.name, lambda slices: None)
        printer.join(_LAST_MESSAGE_SECONDS)
        alerts = client.alerts(demo.name)
    print(f"\nReplay finished: {len(alerts)} alerts in {demo.days} days.")
    print(f"See them on a map at {dashboard}, and the API at {url}/docs. Ctrl-C stops Upwell.", flush=True)


def _print_alerts(messages: Iterable[Message], last_slice: str) -> None:
    """Each incident when it opens, and again if it becomes much worse."""
    printed_gaps: dict[str, float] = {}
    for message in messages:
        if message.alert and message.alert.state == "open":
            gap = abs(message.alert.observed - message.alert.expected)
            incident = message.alert.incident or message.alert.id
            if gap > _MUCH_WORSE * printed_gaps.get(incident, -1):
                printed_gaps[incident] = gap
                with suppress(BrokenPipeError):  # The main thread will find out too, and end the demo.
                    print_message(message)
        elif message.type == "tick" and message.slice == last_slice:
            return
