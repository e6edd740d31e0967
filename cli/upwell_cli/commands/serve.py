"""`upwell serve`: the whole server, with nothing else to install."""

import logging
from dataclasses import asdict

from upwell_cli.server.flags import ServeFlags


def serve(flags: ServeFlags) -> None:
    """Run the service and its workers, on an embedded, persistent Valkey unless given a Redis.

    Each flag is also a variable, such as UPWELL_PORT. UPWELL_TOKEN turns on authentication.
    """
    from upwell_cli.server.logs import configure_logging
    from upwell_cli.server.running import running_server
    from upwell_cli.server.settings import ServerSettings
    from upwell_cli.server.stopping import sleep_for_ever, until_signalled

    settings = ServerSettings.load(**asdict(flags))
    configure_logging("serve", settings)
    with until_signalled(), running_server(settings) as wait_until_ready:
        wait_until_ready()
        fields = {} if settings.redis_url else {"data_dir": settings.data_dir.resolve()}
        logging.getLogger(__name__).info("Upwell is ready at %s", settings.url, extra=fields)
        sleep_for_ever()
