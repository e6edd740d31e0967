"""Logs on standard error, as text or JSON lines, with secrets taken out. Fields come from `extra={...}`."""

import json
import logging
import re
from collections.abc import Iterable
from datetime import UTC, datetime

from upwell_cli.server.settings import ServerSettings

_HIDDEN = "***"
_SECRET_SHAPES = re.compile(
    r"(?<=://)[^/\s]+(?=@)|(?<=bearer )[^\s'\"]+|(?:(?<=token=)|(?<=ticket=)|(?<=password=))[^&\s'\"]+", re.IGNORECASE
)
_RECORD_ATTRIBUTES = {*vars(logging.makeLogRecord({})), "message", "asctime", "color_message", "websocket"}

# At their lower levels these libraries write out addresses and headers, where a webhook's secret or a token may be.
_QUIET_LOGGERS = ("httpx", "httpcore", "websockets", "numba", "asyncio", "uvicorn.error", "uvicorn.access")


def configure_logging(role: str, settings: ServerSettings, secrets: Iterable[str] = ()) -> None:
    """Send this process's logs, uvicorn's included if it is given `log_config=None`, through one formatter."""
    handler = logging.StreamHandler()
    handler.setFormatter(_Formatter(role, settings.log_format == "json", [*settings.secrets, *secrets]))
    logging.basicConfig(level=settings.log_level.upper(), handlers=[handler], force=True)
    logging.captureWarnings(True)
    for name in _QUIET_LOGGERS:
        logging.getLogger(name).setLevel(max(logging.WARNING, logging.getLogger().level))


class _Formatter(logging.Formatter):
    def __init__(self, role: str, as_json: bool, secrets: list[str]) -> None:
        super().__init__()
        self._role = role
        self._as_json = as_json
        self._secrets = sorted(filter(None, secrets), key=len, reverse=True)

    def format(self, record: logging.LogRecord) -> str:
        time = datetime.fromtimestamp(record.created, UTC).isoformat(timespec="milliseconds")
        message = self._hide(record.getMessage())
        fields = {
            name: value if isinstance(value, int | None) else self._hide(str(value))
            for name, value in vars(record).items()
            if name not in _RECORD_ATTRIBUTES
        }
        trace = self._hide(self.formatException(record.exc_info)) if record.exc_info else ""
        if self._as_json:
            entry = {"time": time, "level": record.levelname.lower(), "role": self._role, "pid": record.process}
            entry |= {"logger": record.name, "message": message, **fields}
            return json.dumps(entry | ({"exception": trace} if trace else {}))
        pairs = "".join(f" {name}={json.dumps(value, ensure_ascii=False)}" for name, value in fields.items())
        # Indented, so that users' text cannot pass for a line of its own.
        return f"{time} {record.levelname:<7} {self._role}: {message}{pairs}\n{trace}".rstrip().replace("\n", "\n  ")

    def _hide(self, text: str) -> str:
        for secret in self._secrets:
            text = text.replace(secret, _HIDDEN)
        return _SECRET_SHAPES.sub(_HIDDEN, text)
