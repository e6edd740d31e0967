"""`upwell pull`: load a network's history from another system, and then follow it."""

import os
import time
from contextlib import closing
from dataclasses import dataclass, replace
from datetime import datetime
from functools import cache
from typing import TYPE_CHECKING, Annotated, Any, Literal

from typer import Argument, Option

from upwell.domain.durations import DAY, MINUTE, format_duration, parse_duration
from upwell.errors import InputError, UpwellError
from upwell_cli.inputs.flags import SettingsFlags
from upwell_cli.output.terminal import counted, progress, say, slice_text
from upwell_cli.remote.connection import DEFAULT_URL, Url, connect

if TYPE_CHECKING:
    from upwell.client.answers import NetworkInfo
    from upwell.domain.settings import Settings
    from upwell.files.formats.prometheus import Roles
    from upwell_cli.prometheus.following import Follower


def _label(meaning: str) -> Any:
    return Option(metavar="LABEL", help=meaning)


@dataclass(frozen=True)
class LabelFlags:
    node_label: Annotated[str | None, _label("The label that names the node. Default: the one that varies.")] = None
    source_label: Annotated[str | None, _label("The label of an edge's source.")] = None
    target_label: Annotated[str | None, _label("The label of an edge's target.")] = None
    feature_label: Annotated[str | None, _label("Each value of this label is a feature.")] = None

    def roles(self) -> "Roles | None":
        from upwell.files.formats.prometheus import Roles

        if bool(self.source_label) != bool(self.target_label) or (self.node_label and self.source_label):
            raise InputError("give --node-label, or both --source-label and --target-label")
        labels = tuple(filter(None, (self.node_label, self.source_label, self.target_label)))
        return Roles(labels) if labels else None


class PullSettingsFlags(SettingsFlags):
    without = ("grid", "vocabulary")  # Series have neither coordinates nor texts.
    # Only a pull knows when a slice is whole.
    defaults = {"slice": "1m", "grow": True, "auto_close": False}


def pull(
    system: Annotated[Literal["prometheus"], Argument(metavar="prometheus", help="The kind of system.")],
    address: Annotated[str, Argument(metavar="URL", help="Its address, such as http://localhost:9090.")],
    network: Annotated[str, Option(metavar="NAME", help="The network, which is created if it is new.")],
    labels: LabelFlags,
    settings: PullSettingsFlags,
    queries: Annotated[
        list[str] | None,
        Option("--query", metavar="[FEATURE=]PROMQL", help="A counter, or each slice's count. Repeatable."),
    ] = None,
    service_graph: Annotated[
        bool, Option("--service-graph", help="Calls, errors and latency from OpenTelemetry's service-graph metrics.")
    ] = False,
    since: Annotated[
        str | None, Option(metavar="LENGTH|TIME", help="Where a new network's history starts. Default: its baseline.")
    ] = None,
    delay: Annotated[str, Option(metavar="LENGTH", help="How long a sample may take to reach Prometheus.")] = "10s",
    follow: Annotated[bool, Option(help="Go on with each slice as it ends.")] = True,
    url: Url = DEFAULT_URL,
) -> None:
    """Load history from Prometheus, and then follow it.

    Stopped and started again, it goes on where it was.
    """
    from upwell_cli.prometheus.feed import Feed
    from upwell_cli.prometheus.following import Follower
    from upwell_cli.prometheus.queries import SERVICE_GRAPH, about_query, read_queries
    from upwell_cli.prometheus.server import Prometheus
    from upwell_cli.remote.folders import find_network

    if not queries and not service_graph:
        raise InputError("give --query with a counter's name, or --service-graph")
    roles, lag, note = labels.roles(), _length(delay, "--delay"), cache(say)
    server = Prometheus(address, os.environ.get("PROMETHEUS_TOKEN"), os.environ.get("PROMETHEUS_TENANT"))
    with closing(server), connect(url) as client:
        existing = find_network(client, network)
        chosen = _settings(settings, existing, service_graph, lag)
        given = read_queries(queries or [], settings.given.get("cumulative", ()), server.is_counter)
        if held := sorted({query.feature for query in given if query.is_counter} & set(chosen.cumulative)):
            raise InputError(f"{network} takes {held[0]!r} as running totals, and these are counts; use a new network")
        for query in given:
            note(about_query(query, chosen.slice, query.feature in chosen.measurements))
        known_ids = set(client.graph(network)["ids"] if existing else ())
        wanted = [*(SERVICE_GRAPH if service_graph else ()), *given]
        feed = Feed(server, wanted, chosen.clock, chosen.measurements, roles, labels.feature_label, known_ids, note)
        define = cache(lambda: client.put_network(network, **chosen.model_dump(mode="json", exclude_unset=True)))
        closed = existing and existing.status.closed_through
        first = chosen.clock.slice_of(datetime.fromisoformat(closed)) + 1 if closed else _first_slice(since, chosen)
        if closed and since:
            say(f"{network} has counts already, so --since is not used.")
        if existing:
            define()
        follower = Follower(client, network, feed, lag, first, repeats_last=bool(closed), prepare=define)
        _load_history(follower, follow)
        if not follower.slices_with_counts and not closed:
            nothing = f"{', '.join(query.text for query in wanted[:1] + given)} has no samples in that time"
            if not follow:
                raise UpwellError(f"{nothing}; check the query, or give an earlier --since")
            say(f"So far, {nothing}.")
            define()
        last = slice_text(chosen.clock.label(follower.next_slice - 1), daily=chosen.clock.seconds >= DAY)
        pulled = counted(follower.slices_with_counts, "slice")
        print(f"Pulled {pulled} into {network}, through {last}. See {client.url}/#/{network}", flush=True)
        if follow:
            say("Following. Ctrl-C stops, and the same command goes on from there.")
            follower.follow()


def _load_history(follower: "Follower", follow: bool) -> None:
    from upwell_cli.remote.folders import wait_for_workers

    client, through = follower.client, follower.last_over()
    # Asked once without patience, so that a wrong address or query is an error and no endless wait.
    follower.feed.counts(range(through, through + 1))
    with progress("Pulling", through + 1 - follower.next_slice) as advance:
        if follow:
            follower.patiently(lambda: follower.catch_up(advance, through))
        else:
            follower.catch_up(advance, through)
    if not follow and follower.slices_with_counts:
        with progress("Judging", client.network(follower.network).status.pending_slices) as advance:
            wait_for_workers(client, follower.network, advance)


def _settings(flags: PullSettingsFlags, existing: "NetworkInfo | None", service_graph: bool, delay: int) -> "Settings":
    """Counters are turned into counts here, so `cumulative` does not reach the network."""
    from upwell.domain.settings import Settings
    from upwell_cli.prometheus.queries import SERVICE_GRAPH_SETTINGS

    flags = replace(flags, given={name: value for name, value in flags.given.items() if name != "cumulative"})
    if existing:
        chosen = flags.checked(existing.settings).model_dump()
    else:
        # The clock waits long enough not to call a prompt slice missing.
        chosen = flags.checked({"grace": format_duration(delay + MINUTE)}).model_dump(exclude_unset=True)
    for name, value in SERVICE_GRAPH_SETTINGS.items() if service_graph else ():
        if isinstance(value, dict):
            chosen[name] = value | chosen.get(name, {})
        elif isinstance(value, list):
            chosen[name] = list(dict.fromkeys([*chosen.get(name, ()), *value]))
        else:
            chosen.setdefault(name, value)
    return Settings.checked(chosen)


def _length(text: str, flag: str) -> int:
    try:
        return parse_duration(text)
    except InputError as error:
        raise InputError(error.cause, flag) from None


def _first_slice(since: str | None, settings: "Settings") -> int:
    clock, now = settings.clock, time.time()
    try:
        start = datetime.fromisoformat(since or "")
    except ValueError:
        return clock.slice_at(max(now - (_length(since, "--since") if since else settings.baseline_seconds), 0))
    if start.year < 1970 or clock.slice_of(start) > clock.slice_at(now):
        raise InputError(f"{since!r} is not between 1970 and now", "--since")
    return clock.slice_of(start)
