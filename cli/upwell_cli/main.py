"""The `upwell` command. Each subcommand has its own module, which imports what is slow only when it runs."""

import copy
import io
import os
import signal
import sys
from collections.abc import Callable, Sequence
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
from upwell_cli.inputs.flag_groups import spread_flag_groups
from upwell_cli.output.terminal import say

# What a shell reports for a process that Ctrl-C ended.
_INTERRUPTED = 128 + signal.SIGINT

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 120},
)


def add_command(command: Callable[..., None]) -> None:
    app.command()(spread_flag_groups(command))


def _print_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        print(f"upwell {version('upwell')}")
        raise typer.Exit


@app.callback()
def _upwell(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, is_eager=True, help="Print the version.")
    ] = False,
) -> None:
    """Watch counts on a graph, and say which connected part of it is unusually busy or quiet."""


# The commands, in the order in which the help lists them.
add_command(demo)
add_command(detect)
add_command(serve)
add_command(push)
add_command(pull)
add_command(watch)
add_command(evaluate)
add_command(rank)
add_command(api)
add_command(worker)


def _app_for(arguments: Sequence[str]) -> typer.Typer:
    """Typer builds every flag of every command at each start. Those that are not asked for need only their help."""
    slim = copy.copy(app)
    slim.registered_commands = []
    for command in filter(None, (each.callback for each in app.registered_commands)):
        slim.command(command.__name__, help=command.__doc__)(command if command.__name__ in arguments else lambda: None)
    return slim


def main() -> None:
    # The engine's products are small, and idle BLAS threads spin on the cores that the other processes need.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    if isinstance(sys.stdout, io.TextIOWrapper):  # A name that the locale cannot spell must not cost the result.
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        try:
            _app_for(sys.argv[1:])(prog_name="upwell")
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
