"""`upwell watch`: a network's stream, as it happens."""

import logging
import math
import sys
from enum import StrEnum
from typing import Annotated

import typer

from upwell_cli.output.alerts import MessagePrinter
from upwell_cli.output.terminal import say, write_bytes
from upwell_cli.remote.connection import DEFAULT_URL, Url, connect


class Format(StrEnum):
    TEXT = "text"
    JSONL = "jsonl"


class Kind(StrEnum):
    BURST = "burst"
    LULL = "lull"


class _Say(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        say(record.getMessage())


def watch(
    network: Annotated[str, typer.Argument(metavar="NETWORK", help="The network's name.")],
    url: Url = DEFAULT_URL,
    after: Annotated[
        str | None, typer.Option(metavar="CURSOR", help="Start after this cursor; 0 replays all that is kept.")
    ] = None,
    kind: Annotated[Kind | None, typer.Option(metavar="burst|lull", help="Only alerts of this kind.")] = None,
    node: Annotated[
        list[str] | None, typer.Option(metavar="ID", help="Only alerts that cover this node. Repeatable.")
    ] = None,
    output: Annotated[Format, typer.Option("--format", help="jsonl prints every message, ticks too.")] = Format.TEXT,
) -> None:
    """Print a network's alerts as they come, until Ctrl-C. Nothing is missed if the service restarts."""
    import msgspec

    from upwell.domain.durations import DAY, parse_duration

    # Otherwise a service that is down would look just like a calm network.
    client_log = logging.getLogger("upwell.client")
    client_log.setLevel(logging.INFO)
    client_log.addHandler(_Say())
    with connect(url, retry_for=math.inf) as client:
        printer = MessagePrinter(daily=parse_duration(client.network(network).settings["slice"]) >= DAY)
        messages = client.stream(network, after=after, kind=kind, node=node or None)
        say(f"Watching {network} at {client.url}. Ctrl-C stops.")
        for message in messages:
            if output is Format.JSONL:
                write_bytes(msgspec.json.encode(message) + b"\n")
                sys.stdout.flush()
            else:
                printer.print(message)
