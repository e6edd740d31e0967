"""The `upwell` command. Each subcommand has its own module, which imports what is slow only when it runs."""

import io
import os
import signal
import sys
from collections.abc import Collection
from typing import Annotated

import typer

from upwell.errors import UpwellError
from upwell_cli.commands.api import api
from upwell_cli.commands.demo import demo
from upwell_cli.commands.detect import detect
from upwell_cli.commands.evaluate import evaluate
from upwell_cli.commands.pull import pull
from upwell_cli.commands.push import push
from upwell_cli.commands.rank import rank
from upwell_cli.commands.serve import serve
from upwell_cli.commands.watch import watch
from upwell_cli.commands.worker import worker
from upwell_cli.inputs.flag_groups import SectionedCommand, spread_flag_groups
from upwell_cli.output.terminal import say

# What a shell reports for a process that Ctrl-C ended.
_INTERRUPTED = 128 + signal.SIGINT

# In the order in which the help lists them.
_COMMANDS = (demo, detect, serve, push, pull, watch, evaluate, rank, api, worker)


def _print_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        print(f"upwell {version('upwell')}")
        raise typer.Exit


def _upwell(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, is_eager=True, help="Print the version.")
    ] = False,
) -> None:
    """Watch counts on a graph, and say which connected part of it is unusually busy or quiet."""


def build_app(wanted: Collection[str] | None = None) -> typer.Typer:
    """Working out flags takes pydantic and time, so commands that are not `wanted` get only their line of help."""
    app = typer.Typer(
        callback=_upwell,
        add_completion=False,
        no_args_is_help=True,
        pretty_exceptions_enable=False,
        rich_markup_mode=None,
        context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 120},
    )
    for command in _COMMANDS:
        callback = spread_flag_groups(command) if wanted is None or command.__name__ in wanted else lambda: None
        app.command(command.__name__, cls=SectionedCommand, help=command.__doc__)(callback)
    return app


def main() -> None:
    # The engine's products are small, and idle BLAS threads spin on the cores that the other processes need.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    if isinstance(sys.stdout, io.TextIOWrapper):  # A name that the locale cannot spell must not cost the result.
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        try:
            build_app(sys.argv[1:])(prog_name="upwell")
        finally:
            sys.stdout.flush()
    except KeyboardInterrupt:
        sys.exit(_INTERRUPTED)
    except BrokenPipeError:
        # Python flushes once more on its way out, and would complain.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        sys.exit(1)
    except UpwellError as error:
        _fail(str(error))
    except OSError as error:
        _fail(f"{error.filename}: {error.strerror}" if error.filename else str(error))
    except MemoryError:
        _fail("out of memory")


def _fail(reason: str) -> None:
    say(f"upwell: {reason}")
    sys.exit(1)
