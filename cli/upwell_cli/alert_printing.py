"""Alerts as people read them in a terminal."""

import os
import sys
from collections.abc import Sequence
from typing import TYPE_CHECKING

from upwell_cli.terminal import print_table, printable

if TYPE_CHECKING:
    from upwell.alerts.messages import Alert, Message

_COLOURS = {"burst": "\x1b[31m", "lull": "\x1b[34m"}
_PLAIN = "\x1b[0m"
# More ids would push the summary off an ordinary screen.
_SHOWN_NODES = 3


def print_alerts(alerts: Sequence["Alert"]) -> None:
    """A table with one row for each alert."""
    daily = all(_is_midnight(alert.start) and _is_midnight(alert.end) for alert in alerts)
    rows = [
        (_time(alert.start, daily), _time(alert.end, daily), alert.kind, _rarity(alert), _nodes(alert), alert.summary)
        for alert in alerts
    ]
    print_table(("Start", "End", "Kind", "Once in", "Nodes", "Summary"), rows, right={"Once in"})


def print_message(message: "Message") -> None:
    """One line for a message as it arrives. Ticks, and types that are not known here, print nothing."""
    time = _time(message.slice, _is_midnight(message.slice)) if message.slice else ""
    if alert := message.alert:
        change = message.type.removeprefix("alert.")
        kind = f"{alert.kind:<5}"
        if _wants_colour():
            kind = _COLOURS[alert.kind] + kind + _PLAIN
        print(f"{time}  {change:<9}  {kind}  {printable(f'{alert.summary} ({_nodes(alert)})')}", flush=True)
    elif message.type == "no_data":
        print(f"{time}  no data", flush=True)
    elif message.type == "resync":
        print("Some earlier messages are no longer kept.", flush=True)


def _wants_colour() -> bool:
    return sys.stdout.isatty() and not os.environ.get("NO_COLOR")


def _is_midnight(label: str) -> bool:
    return label[11:16] == "00:00"


def _time(label: str, daily: bool) -> str:
    return label[:10] if daily else label[:16].replace("T", " ")


def _rarity(alert: "Alert") -> str:
    days = alert.recurrence_days
    if days >= 1000 * 365:
        return "1000+ years"
    if days >= 2 * 365:
        return f"{days / 365:.0f} years"
    return f"{days:.0f} days" if days >= 2 else f"{days * 24:.2g} hours"


def _nodes(alert: "Alert") -> str:
    if alert.scope == "network":
        return "whole network"
    nodes = sorted(alert.nodes, key=lambda node: node != alert.centre)
    more = f" +{len(nodes) - _SHOWN_NODES}" if len(nodes) > _SHOWN_NODES else ""
    return " ".join(nodes[:_SHOWN_NODES]) + more
