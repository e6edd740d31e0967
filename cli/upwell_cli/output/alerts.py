"""Alerts as people read them in a terminal."""

import os
import sys
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

from upwell.domain.durations import DAY
from upwell_cli.output.terminal import print_table, printable, slice_text

if TYPE_CHECKING:
    from upwell.domain.messages import Alert, Message

_COLOURS = {"burst": "\x1b[31m", "lull": "\x1b[34m"}
_PLAIN = "\x1b[0m"
# More ids would push the summary off an ordinary screen.
_SHOWN_NODES = 3
_SHOWN_OTHERS = 2


def print_alerts(alerts: Sequence["Alert"], daily: bool) -> None:
    """A table with one entry for each incident, led by its strongest alert. `daily` leaves out the time of day."""
    incidents: dict[str, list[Alert]] = {}
    for alert in alerts:
        if not alert.merged_into:
            incidents.setdefault(alert.incident or alert.id, []).append(alert)
    rows = [row for members in incidents.values() for row in _entry(members, daily)]
    print_table(("Start", "End", "Kind", "Strongest in", "Nodes", "Summary"), rows, right={"Strongest in"})


def _entry(members: Sequence["Alert"], daily: bool) -> Iterator[tuple[str, ...]]:
    lead, *others = sorted(members, key=lambda alert: alert.p_value)
    start, end = min(each.start for each in members), max(each.end for each in members)
    yield slice_text(start, daily), slice_text(end, daily), lead.kind, _rarity(lead), _nodes(lead), _sentence(lead)
    shown = others if len(others) <= _SHOWN_OTHERS + 1 else others[:_SHOWN_OTHERS]
    for other in shown:
        yield "", "", "", "", _nodes(other), f"+ {other.summary}"
    if len(others) > len(shown):
        yield "", "", "", "", "", f"+ {len(others) - len(shown)} more alerts"


class MessagePrinter:
    """Follows each incident by its first alert. A further one only adds a line when it opens, while the first lasts."""

    def __init__(self, daily: bool = True) -> None:
        self._daily = daily
        self._leads: dict[str, str] = {}

    def print(self, message: "Message") -> None:
        alert = message.alert
        if not alert or not alert.incident:
            print_message(message, self._daily)
        elif self._leads.setdefault(alert.incident, alert.id) == alert.id:
            print_message(message, self._daily)
            if alert.state != "open":
                del self._leads[alert.incident]
        elif message.type in ("alert.opened", "alert.retracted"):
            print_message(message, self._daily, joins=message.type == "alert.opened")


def print_message(message: "Message", daily: bool = True, joins: bool = False) -> None:
    """One line for a message as it arrives. Ticks, and types that are not known here, print nothing."""
    time = slice_text(message.slice, daily) if message.slice else ""
    if alert := message.alert:
        change = "  with" if joins else message.type.removeprefix("alert.")
        kind = f"{alert.kind:<5}"
        if _wants_colour():
            kind = _COLOURS[alert.kind] + kind + _PLAIN
        nodes = "" if _summary_names_all(alert) else f" ({_nodes(alert)})"
        cause = ", after late counts" if message.corrected else ""
        print(f"{time}  {change:<9}  {kind}  {printable(_sentence(alert) + nodes)}{cause}", flush=True)
    elif message.type == "no_data":
        through = (
            f" through {slice_text(message.through, daily)}"
            if message.through and message.through != message.slice
            else ""
        )
        print(f"{time}  no data{through}", flush=True)
    elif message.type == "resync":
        print("Some earlier messages are no longer kept.", flush=True)


def _summary_names_all(alert: "Alert") -> bool:
    return alert.scope == "network" or (len(alert.nodes) == 1 and alert.summary.endswith(f" {alert.nodes[0]}"))


def _wants_colour() -> bool:
    return sys.stdout.isatty() and not os.environ.get("NO_COLOR")


def _sentence(alert: "Alert") -> str:
    return f"Planned ({alert.planned}): {alert.summary}" if alert.planned else alert.summary


def _rarity(alert: "Alert") -> str:
    from upwell.alerts.wording import duration, rarity

    if not rarity(alert) or alert.strongest_in_days is None:
        return ""
    length = duration(alert.strongest_in_days * DAY)
    return f"all {length}" if alert.strongest_in_days == alert.history_days else length


def _nodes(alert: "Alert") -> str:
    if alert.scope == "network":
        return "whole network"
    nodes = sorted(alert.nodes, key=lambda node: node != alert.centre)
    more = f" +{len(nodes) - _SHOWN_NODES}" if len(nodes) > _SHOWN_NODES else ""
    shown = nodes[:_SHOWN_NODES]
    return (", " if any(" " in node for node in shown) else " ").join(shown) + more
