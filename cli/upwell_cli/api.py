"""`upwell api`: the HTTP service alone."""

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

    settings = ServerSettings.load(
        host=host,
        port=port,
        redis_url=redis_url,
        allow_anonymous=allow_anonymous,
        log_level=log_level,
        log_format=log_format,
    )
    config = settings.service_config()
    configure_logging("api", settings)

    from prometheus_client import disable_created_metrics

    from upwell_service.server import run

    disable_created_metrics()  # type: ignore[no-untyped-call]
    run(config, host=settings.host, port=settings.port)
