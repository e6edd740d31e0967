"""`upwell api`: the HTTP service alone."""

import os

from upwell_cli.server.flags import AllowAnonymous, Host, LogFormat, LogLevel, Port, RedisUrl


def api(
    host: Host = None,
    port: Port = None,
    redis_url: RedisUrl = None,
    allow_anonymous: AllowAnonymous = None,
    log_level: LogLevel = None,
    log_format: LogFormat = None,
) -> None:
    """Run only the HTTP API and the dashboard, on a Redis that you provide."""
    from upwell_cli.server.logs import configure_logging
    from upwell_cli.server.settings import ServerSettings
    from upwell_workers.notifications.targets import read_targets

    settings = ServerSettings.load(
        host=host,
        port=port,
        redis_url=redis_url,
        allow_anonymous=allow_anonymous,
        log_level=log_level,
        log_format=log_format,
    )
    config = settings.service_config()
    targets = read_targets(os.environ)
    configure_logging("api", settings, [secret for target in targets for secret in target.secrets])

    from prometheus_client import disable_created_metrics

    from upwell_service.monitoring.disk import Disk
    from upwell_service.server import run
    from upwell_workers.notifications.notifier import notify

    async def watch_health() -> None:
        watching, no_room = [target for target in targets if target.health], Disk(config.redis_dir).shortage
        await notify(config.redis_url, watching, settings.public_url, alerts=False, no_room=no_room)

    disable_created_metrics()  # type: ignore[no-untyped-call]
    run(config, host=settings.host, port=settings.port, beside=[watch_health])
