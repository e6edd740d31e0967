"""Timing that is fair to peers: one warm-up each, then turns, so that a busy moment slows all alike."""

import time
from collections.abc import Callable, Iterable, Sequence
from statistics import median

from rich import box
from rich.console import Console
from rich.table import Table


def median_seconds(
    *calls: Callable[[], object], rounds: int = 7, clock: Callable[[], float] = time.process_time
) -> list[float]:
    """The median time of each call. The default clock counts processor time, summed over this process's threads."""
    for call in calls:
        call()
    samples: list[list[float]] = [[] for _ in calls]
    for _ in range(rounds):
        for call, times in zip(calls, samples, strict=True):
            began = clock()
            call()
            times.append(clock() - began)
    return [median(times) for times in samples]


def readable(seconds: float) -> str:
    """Three digits and a unit."""
    for unit, size in (("s", 1.0), ("ms", 1e-3)):
        if seconds >= 0.9995 * size:
            return f"{seconds / size:.3g} {unit}" if seconds < 999.5 else f"{seconds:,.0f} s"
    return f"{seconds * 1e6:.3g} µs"


def megabytes(size: int) -> str:
    return f"{size / 1e6:,.{2 if size < 1e7 else 0}f} MB"


def print_table(title: str, columns: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """In Markdown, ready for the docs."""
    table = Table(*columns, box=box.MARKDOWN)
    for row in rows:
        table.add_row(*map(str, row))
    Console(width=200, markup=False, highlight=False).print(title, table)
