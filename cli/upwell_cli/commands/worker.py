"""`upwell worker`: one worker, for compose and larger deployments."""

from typing import Annotated

import typer

from upwell_cli.server.flags import AllowAnonymous, LogFormat, LogLevel, MetricsPort, RedisUrl


def worker(
    redis_url: RedisUrl = None,
    metrics_port: MetricsPort = None,
    host: Annotated[str | None, typer.Option(metavar="ADDRESS", help="Where /metrics listens.")] = None,
    allow_anonymous: AllowAnonymous = None,
    log_level: LogLevel = None,
    log_format: LogFormat = None,
) -> None:
    """Run ticks and send notifications. Any number of workers share the networks of one Redis."""
    from upwell_cli.server.settings import ServerSettings
    from upwell_cli.server.worker_process import run_worker_process

    run_worker_process(
        ServerSettings.load(
            redis_url=redis_url,
            metrics_port=metrics_port,
            host=host,
            allow_anonymous=allow_anonymous,
            log_level=log_level,
            log_format=log_format,
        )
    )
