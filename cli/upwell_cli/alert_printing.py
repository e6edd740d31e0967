"""Alerts as people read them in a terminal."""

import os
import sys
from collections.abc import Sequence
from typing import TYPE_CHECKING

from upwell_cli.terminal import print_table, printable, slice_text

if TYPE_CHECKING:
    from upwell.domain.messages import Alert, Message

_COLOURS = {"burst": "\x1b[31m", "lull": "\x1b[34m"}
_PLAIN = "\x1b[0m"
# More ids would push the summary off an ordinary screen.
_SHOWN_NODES = 3


def print_alerts(alerts: Sequence["Alert"], daily: bool) -> None:
    """A table with one row for each alert. `daily` leaves out the time of day."""
    rows = [
        (
            slice_text(each.start, daily),
            slice_text(each.end, daily),
            each.kind,
            _rarity(each),
            _nodes(each),
            each.summary,
        )
        for each in alerts
    ]
    print_table(("Start", "End", "Kind", "Once in", "Nodes", "Summary"), rows, right={"Once in"})


def print_message(message: "Message", daily: bool = True) -> None:
    """One line for a message as it arrives. Ticks, and types that are not known here, print nothing."""
    time = slice_text(message.slice, daily) if message.slice else ""
    if alert := message.alert:
        change = message.type.removeprefix("alert.")
        kind = f"{alert.kind:<5}"
        if _wants_colour():
            kind = _COLOURS[alert.kind] + kind + _PLAIN
        nodes = "" if _summary_names_all(alert) else f" ({_nodes(alert)})"
        cause = ", after late counts" if message.corrected else ""
        print(f"{time}  {change:<9}  {kind}  {printable(alert.summary + nodes)}{cause}", flush=True)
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
    shown = nodes[:_SHOWN_NODES]
    return (", " if any(" " in node for node in shown) else " ").join(shown) + more
