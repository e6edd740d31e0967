"""Kills and freezes real processes under load, then checks every count and every message. Then come `stalls`.

    python -m benchmarks.faults [--cluster | --sentinel] [--only kills|stalls] [--faults 100] [--seed 0]

It needs the repository's tests folder, and keeps to loopback.
"""

import argparse
import json
import random
import sys
import tempfile
import threading
import time
import uuid
from collections import Counter
from collections.abc import Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import ExitStack, suppress
from dataclasses import dataclass
from pathlib import Path

import httpx
from msgspec import convert
from msgspec.structs import replace

from benchmarks.feeds import Feed, grid_feed, standing_alerts, unbroken_run
from benchmarks.stalls import stall_run
from benchmarks.timing import print_table
from tests.support.deployment import Deployment
from tests.support.processes import Process
from tests.support.redis_servers import RedisCluster, RedisServer
from tests.support.waiting import wait_until
from upwell import Client
from upwell.domain.messages import Message
from upwell.errors import UpwellError
from upwell.files.exports import edge_rows, node_rows

# On a cluster of three, these fall on different masters. The last one's counts also come late.
_NETWORKS = ("a", "b", "c")
_MOST_DAYS = 12_000
_LEAST_DAYS = 60
_DAY_SECONDS = 0.1
_CHECKED_DAYS = 40  # fewer than retention keeps
_PATIENCE = 200
# Most of a run would pass in waiting for dead workers to be missed. A hastier roster also causes more takeovers.
_ABSENT_SECONDS = 1.2
_HASTY_ROSTER = {
    "upwell_store.work.roster.ABSENT_SECONDS": _ABSENT_SECONDS,
    "upwell_store.work.roster.BEAT_SECONDS": _ABSENT_SECONDS / 4,
    "upwell_workers.worker.BEAT_SECONDS": _ABSENT_SECONDS / 4,
}


@dataclass(frozen=True)
class Outcome:
    network: str
    days: int
    counts: int
    wrong_counts: int
    messages: int
    alerts: int
    corrected: int
    ticks_match: bool  # each once, in order
    alerts_match: bool  # every message of an unbroken run; where counts came late, its alerts in the end


class User:
    """Posts one network's counts a day at a time and follows its stream. Its client retries with the same keys."""

    def __init__(self, feed: Feed, urls: Sequence[str], late: bool) -> None:
        self._feed, self._name, self._late = feed, feed.network.name, late
        self._clients = [Client(url, timeout=10, retry_for=_PATIENCE) for url in urls]
        self._days = self._wrong_counts = 0
        self.heard: list[Message] = []
        topology = feed.network.topology
        self._clients[0].put_network(self._name, nodes=node_rows(topology), edges=edge_rows(topology), auto_close=False)

    def run(self, stop: threading.Event) -> Outcome:
        threading.Thread(target=self._listen, daemon=True).start()
        checked = 0
        while self._days < _LEAST_DAYS or not (stop.is_set() or self._days == _MOST_DAYS):
            self._post_day(self._days)
            self._days += 1
            if self._days - checked == _CHECKED_DAYS:
                self._check_counts(checked)
                checked = self._days
            stop.wait(_DAY_SECONDS)
        self._check_counts(checked)
        cursor = self._clients[0].network(self._name).status.cursor
        wait_until(lambda: self.heard[-1].cursor == cursor, "the subscriber to catch up", _PATIENCE)
        self._clients[0].delete_network(self._name)  # It ends the subscriber.
        return self._outcome()

    def _listen(self) -> None:
        with suppress(UpwellError):  # A subscriber that ends early never catches up, which fails the run.
            for message in self._clients[-1].stream(self._name, after="0"):
                self.heard.append(convert(message, Message, from_attributes=True))  # Less what only the service sends.

    def _post_day(self, day: int) -> None:
        """In two batches that add up, so that one stored twice or not at all shows."""
        counts, client = self._feed.counts[day], self._clients[day % len(self._clients)]
        late = self._late and day % 5 == 4
        nodes, times = self._feed.network.topology.node_ids, [self._feed.label(day)] * len(counts)
        for values, close in ((counts // 2, late), (counts - counts // 2, True)):
            body = json.dumps({"time": times, "node": nodes, "count": values.tolist()}).encode()
            client.post_batch(self._name, body, close=close, idempotency_key=uuid.uuid4().hex)
            if late:
                client.wait_for_ticks(self._name, timeout=_PATIENCE)

    def _check_counts(self, first: int) -> None:
        client, last = self._clients[0], self._feed.label(self._days - 1)

        def judged() -> bool:
            network = httpx.get(f"{client.url}/v1/networks/{self._name}?wait=5", timeout=10, trust_env=False).json()
            return network.get("processed_through") == last and not network["status"]["pending_corrections"]

        wait_until(judged, "the ticks", _PATIENCE, ignoring=httpx.TransportError)
        for number, node in enumerate(self._feed.network.topology.node_ids):
            found = {point.slice: point.count for point in client.series(self._name, node)}
            days = range(first, self._days)
            self._wrong_counts += sum(
                found.get(self._feed.label(day)) != self._feed.counts[day, number] for day in days
            )

    def _outcome(self) -> Outcome:
        # The clock may also have sent `no_data`, if the run went through midnight.
        heard = [replace(message, cursor="") for message in self.heard if message.type != "no_data"]
        wanted = unbroken_run(self._feed.network, self._feed.slices(0, self._days))
        return Outcome(
            network=self._name,
            days=self._days,
            counts=self._feed.counts[: self._days].size,
            wrong_counts=int(self._wrong_counts),
            messages=len(heard),
            alerts=len(standing_alerts(heard)),
            corrected=sum(message.corrected for message in heard),
            ticks_match=[each for each in heard if not each.alert] == [each for each in wanted if not each.alert],
            alerts_match=standing_alerts(heard) == standing_alerts(wanted) if self._late else heard == wanted,
        )


def fault_run(folder: Path, faults: int, seed: int, cluster: bool) -> tuple[list[Outcome], Counter[str]]:
    """Each network's outcome, and how often each fault was dealt."""
    with ExitStack() as running:
        redis = running.enter_context((RedisCluster if cluster else RedisServer)(folder / "redis"))
        deployment = running.enter_context(Deployment(folder, redis.url, constants=_HASTY_ROSTER))
        workers = [deployment.start_worker() for _ in range(3 if cluster else 2)]
        apis = [deployment.start_api() for _ in range(2 if cluster else 1)]
        roles = {"redis": redis.masters if cluster else [redis], "worker": workers, "api": apis}
        feeds = [grid_feed(name, _MOST_DAYS, side=3, seed=seed + n, every=11) for n, name in enumerate(_NETWORKS)]
        users = [User(feed, [api.url for api in apis], late=feed is feeds[-1]) for feed in feeds]
        stop, chance, dealt = threading.Event(), random.Random(seed), Counter[str]()
        with ThreadPoolExecutor(len(users)) as threads:
            outcomes = [threads.submit(user.run, stop) for user in users]
            try:
                for fault in _plan(faults, chance):
                    _wait_for_work(users, outcomes)
                    time.sleep(chance.uniform(0, 0.5))
                    _deal(fault, roles, chance)
                    dealt[" ".join(fault)] += 1
                    print(f"{dealt.total()} of {faults}:", *fault, file=sys.stderr)
            finally:
                stop.set()
        return [outcome.result() for outcome in outcomes], dealt


def _plan(faults: int, chance: random.Random) -> list[tuple[str, str]]:
    """Every kind of fault in turn, in a new order each round."""
    kinds = [(action, role) for action in ("kill", "freeze") for role in ("api", "worker", "redis")] + [("kill", "all")]
    return [fault for _ in range(0, faults, len(kinds)) for fault in chance.sample(kinds, len(kinds))][:faults]


def _wait_for_work(users: Sequence[User], outcomes: Sequence[Future[Outcome]]) -> None:
    """Until every network has ticked again, so that each fault meets a system at work."""
    for user, outcome, before in zip(users, outcomes, [len(user.heard) for user in users], strict=True):
        wait_until(lambda u=user, o=outcome, n=before: len(u.heard) > n or o.done(), "work to resume", _PATIENCE)
        if outcome.done():
            outcome.result()


def _deal(fault: tuple[str, str], roles: dict[str, list[Process]], chance: random.Random) -> None:
    action, role = fault
    victims = [each for group in roles.values() for each in group] if role == "all" else [chance.choice(roles[role])]
    for victim in victims:
        victim.kill() if action == "kill" else victim.freeze()
    # Half of the freezes last long enough for a worker to lose its networks.
    long = action == "freeze" and chance.random() < 0.5
    time.sleep(chance.uniform(0, 1) + (1.5 * _ABSENT_SECONDS if long else 0))
    for victim in victims:
        victim.start() if action == "kill" else victim.thaw()


def _report_kills(folder: Path, faults: int, seed: int, cluster: bool) -> bool:
    outcomes, dealt = fault_run(folder, faults, seed, cluster)
    print_table("Faults", ["Fault", "Times"], sorted(dealt.items()))
    columns = [name.replace("_", " ").capitalize() for name in vars(outcomes[0])]
    print_table("Outcome", columns, (vars(outcome).values() for outcome in outcomes))
    return all(each.ticks_match and each.alerts_match and not each.wrong_counts for each in outcomes)


def _report_stalls(folder: Path, setup: str) -> bool:
    results, wrong_counts = stall_run(folder, setup)
    columns = ["Mishap", "Named as", "Named after (s)", "Resumed after (s)", "Remark"]
    rows = (["" if value is None else value for value in vars(result).values()] for result in results)
    print_table(f"Stalls: {setup}, with {wrong_counts} wrong counts", columns, rows)
    return all(result.passed for result in results) and not wrong_counts


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    redis = parser.add_mutually_exclusive_group()
    redis.add_argument("--cluster", action="store_true", help="three masters")
    redis.add_argument("--sentinel", action="store_true", help="the stalls run on a master that Sentinel watches")
    parser.add_argument("--only", choices=["kills", "stalls"])
    parser.add_argument("--faults", type=int, default=100)
    parser.add_argument("--seed", type=int, default=0)
    arguments = parser.parse_args()
    setup = "cluster" if arguments.cluster else "sentinel" if arguments.sentinel else "one server"
    with tempfile.TemporaryDirectory() as folder:
        kills = (Path(folder), arguments.faults, arguments.seed, arguments.cluster)
        kept = [arguments.only == "stalls" or _report_kills(*kills)]
        kept += [arguments.only == "kills" or _report_stalls(Path(folder, "stalls"), setup)]
    if not all(kept):
        raise SystemExit("A promise was broken.")


if __name__ == "__main__":
    main()
