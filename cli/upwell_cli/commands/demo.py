"""`upwell demo`: a server, and six months of real flights, or generated posts, to show what it does."""

from contextlib import ExitStack
from dataclasses import asdict
from typing import Annotated

from typer import Option

from upwell_cli.output.terminal import say
from upwell_cli.server.flags import ServeFlags


def demo(
    flags: ServeFlags, posts: Annotated[bool, Option("--posts", help="Replay generated posts instead.")] = False
) -> None:
    """Run `serve` and replay six months of US flights through it.

    Prints the alerts as they come, and the dashboard's address.
    """
    from upwell_cli.server.child import Child, upwell_command
    from upwell_cli.server.logs import configure_logging
    from upwell_cli.server.running import running_server
    from upwell_cli.server.settings import ServerSettings
    from upwell_cli.server.stopping import sleep_for_ever, until_signalled

    settings = ServerSettings.load(**asdict(flags))
    if "log_level" not in settings.model_fields_set:  # Routine log lines would bury the alerts.
        settings = settings.model_copy(update={"log_level": "warning"})
    configure_logging("demo", settings)
    with until_signalled(), running_server(settings) as wait_until_ready, ExitStack() as cleanup:
        say("Starting Upwell ...")
        compiler = Child(upwell_command(module="upwell_cli.precompile"))
        cleanup.callback(compiler.wait, 0)
        from upwell_cli.demos.posts import generate_posts
        from upwell_cli.demos.replay import read_flights, replay

        shown = generate_posts() if posts else read_flights()  # The children start meanwhile.
        wait_until_ready()
        replay(shown, settings.url, next(iter(settings.tokens), None))
        cleanup.close()
        sleep_for_ever()
