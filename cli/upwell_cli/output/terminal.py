"""Writing to a terminal. Results go to standard output, all else to standard error, and users' text stays text."""

import re
import shutil
import sys
import textwrap
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from contextlib import contextmanager

from upwell.text.phrases import counted as counted
from upwell.text.phrases import slice_text as slice_text

# Control characters could move the cursor, and direction overrides could reorder the line.
_UNPRINTABLE = re.compile("[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069]")
# With less room than this, a table's last column moves under its row.
_LEAST_WRAPPED_WIDTH = 40


def printable(text: str) -> str:
    return _UNPRINTABLE.sub(" ", text)


def say(text: str) -> None:
    """One line on standard error."""
    print(printable(text), file=sys.stderr, flush=True)


def write_bytes(data: bytes) -> None:
    """To standard output as they are, whatever the locale."""
    sys.stdout.buffer.write(data)


def print_table(headers: Sequence[str], rows: Iterable[Sequence[str]], right: Collection[str] = ()) -> None:
    """Columns named in `right` are aligned on the right. The last column wraps, but only on a terminal."""
    from rich.cells import cell_len

    table = [[printable(cell) for cell in row] for row in (headers, *rows)]
    widths = [max(map(cell_len, column)) for column in zip(*table, strict=True)]
    for row in table:
        *cells, last = (
            " " * (width - cell_len(cell)) + cell if header in right else cell + " " * (width - cell_len(cell))
            for header, width, cell in zip(headers, widths, row, strict=True)
        )
        print(_wrap("".join(f"{cell}  " for cell in cells), last.rstrip()).rstrip())


def _wrap(start: str, last: str) -> str:
    screen = shutil.get_terminal_size().columns
    if not sys.stdout.isatty() or len(start + last) <= screen:
        return start + last
    if screen - len(start) >= _LEAST_WRAPPED_WIDTH:
        return textwrap.fill(last, screen, initial_indent=start, subsequent_indent=" " * len(start))
    return f"{start.rstrip()}\n{textwrap.fill(last, screen, initial_indent='    ', subsequent_indent='    ')}"


@contextmanager
def progress(
    description: str, total: int | None = None, *, beside_output: bool = False
) -> Iterator[Callable[[int], None]]:
    """A bar on standard error while that is a terminal. Gives the function that advances it.

    `beside_output` says that bytes are written meanwhile, which on the same terminal would tear the bar.
    """
    if not sys.stderr.isatty() or (beside_output and sys.stdout.isatty()):
        yield lambda steps: None
        return
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeRemainingColumn

    columns = TextColumn("{task.description}", markup=False), BarColumn(), TaskProgressColumn(), TimeRemainingColumn()
    with Progress(*columns, console=Console(stderr=True), transient=True, redirect_stdout=sys.stdout.isatty()) as bar:
        task = bar.add_task(printable(description), total=total)
        yield lambda steps: bar.advance(task, steps)
