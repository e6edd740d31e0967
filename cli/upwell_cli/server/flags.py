"""The flags that the server commands share. Each defaults to None, which leaves the choice to `ServerSettings`."""

from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any

import typer


def _flag(name: str, text: str, default: str | None = None, metavar: str | None = None) -> Any:
    meaning = f"{text} Default: {default}." if default else text
    return typer.Option(f"--{name}", help=meaning, show_default=False, metavar=metavar)


Host = Annotated[str | None, _flag("host", "The address to listen on.", "127.0.0.1", "ADDRESS")]
Port = Annotated[int | None, _flag("port", "The port to listen on.", "8000", "PORT")]
DataDir = Annotated[Path | None, _flag("data-dir", "Where the embedded server keeps its data.", "upwell-data", "DIR")]
RedisUrl = Annotated[str | None, _flag("redis-url", "A Redis 7 or later, or any node of a cluster.", metavar="URL")]
Workers = Annotated[int | None, _flag("workers", "Worker processes. One network uses one at a time.", "1", "N")]
MetricsPort = Annotated[
    int | None, _flag("metrics-port", "The port of a worker's /metrics. More workers take the next.", metavar="PORT")
]
AllowAnonymous = Annotated[bool | None, _flag("allow-anonymous", "Listen beyond loopback without UPWELL_TOKEN.")]
LogLevel = Annotated[
    str | None, _flag("log-level", "debug, info, warning or error.", "info, but warning in the demo", "LEVEL")
]
LogFormat = Annotated[str | None, _flag("log-format", "text or json.", "text", "FORMAT")]


@dataclass(frozen=True)
class ServeFlags:
    host: Host = None
    port: Port = None
    data_dir: DataDir = None
    redis_url: RedisUrl = None
    workers: Workers = None
    metrics_port: MetricsPort = None
    allow_anonymous: AllowAnonymous = None
    log_level: LogLevel = None
    log_format: LogFormat = None
