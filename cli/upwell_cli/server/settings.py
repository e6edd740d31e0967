"""The settings of a server process. A flag wins over its `UPWELL_*` variable, and that over the default."""

from __future__ import annotations

import ipaddress
import re
from dataclasses import fields
from pathlib import Path
from typing import Annotated, Literal

from pydantic import AfterValidator, BeforeValidator, ByteSize, Field, PositiveInt, SecretStr, ValidationError
from pydantic_settings import BaseSettings, SettingsConfigDict

from upwell.errors import InputError
from upwell_service.config import Limits, ServiceConfig
from upwell_store.transport.addresses import Address

# A password as it stands in the URL, however much of it is percent-encoded.
_AS_WRITTEN = re.compile(r"://[^:/@]*:([^/]+)@")
_MOST_WORKERS = 256


def _redis_url(url: SecretStr) -> SecretStr:
    try:
        Address.read(url.get_secret_value())
    except InputError as error:
        raise InputError(error.cause) from None
    return url


def _token(token: SecretStr) -> SecretStr:
    tokens = _tokens(token)
    if not tokens or not all("!" <= character <= "~" for character in "".join(tokens)):
        raise InputError("a token is printable ASCII without spaces, and commas separate several")
    return token


Token = Annotated[SecretStr, AfterValidator(_token)]
LowerCase = BeforeValidator(str.lower)


class ServerSettings(BaseSettings):
    model_config = SettingsConfigDict(env_prefix="UPWELL_", env_ignore_empty=True, frozen=True)

    host: str = Field("127.0.0.1", min_length=1)
    port: int = Field(8000, ge=1, le=65535)
    data_dir: Path = Path("upwell-data")
    redis_url: Annotated[SecretStr, AfterValidator(_redis_url)] | None = None
    redis_dir: Path | None = None
    embedded_max_memory: ByteSize | None = None
    workers: int = Field(1, ge=0, le=_MOST_WORKERS)
    metrics_port: int | None = Field(None, ge=1, le=65535)
    token: Token | None = None
    read_token: Token | None = None
    allow_anonymous: bool = False
    public_url: str | None = Field(None, pattern=r"^https?://[^\s|<>]+$")
    cors_origins: str = ""
    allowed_hosts: str = ""
    max_body_bytes: ByteSize = Field(ByteSize(Limits.body_bytes), gt=0)
    max_rows: PositiveInt = Limits.rows
    max_nodes: PositiveInt = Limits.nodes
    max_edges: PositiveInt = Limits.edges
    max_features: PositiveInt = Limits.features
    max_memory_bytes: ByteSize = Field(ByteSize(Limits.memory_bytes), gt=0)
    max_networks: PositiveInt = Limits.networks
    max_subscribers: PositiveInt = Limits.subscribers
    log_level: Annotated[Literal["debug", "info", "warning", "error"], LowerCase] = "info"
    log_format: Annotated[Literal["text", "json"], LowerCase] = "text"

    @classmethod
    def load(cls, **flags: object) -> ServerSettings:
        """Settings from the flags that are not None, and the environment. Errors name the setting, not its value."""
        given = {name: value for name, value in flags.items() if value is not None}
        try:
            return cls(**given)  # type: ignore[arg-type]
        except ValidationError as error:
            first = error.errors()[0]
            name = str(first["loc"][0])
            place = f"--{name.replace('_', '-')}" if name in given else f"UPWELL_{name.upper()}"
            raise InputError(first["msg"].removeprefix("Value error, "), place) from None

    def required_redis_url(self) -> str:
        if self.redis_url is None:
            raise InputError(
                "This command needs a Redis: pass --redis-url or set UPWELL_REDIS_URL. `upwell serve` brings its own."
            )
        return self.redis_url.get_secret_value()

    def check_exposure(self) -> None:
        """Refuse to let strangers in by accident."""
        if self.read_token and not self.token:
            raise InputError("it needs UPWELL_TOKEN too, or anyone could write", "UPWELL_READ_TOKEN")
        if not (self.token or self.allow_anonymous or _is_loopback(self.host)):
            raise InputError(
                f"Listening on {self.host} without a token would let anyone who can reach it read and change "
                "everything. Set UPWELL_TOKEN, or pass --allow-anonymous if something else guards the port."
            )

    def service_config(self) -> ServiceConfig:
        self.check_exposure()
        return ServiceConfig(
            redis_url=self.required_redis_url(),
            redis_dir=self.redis_dir,
            public_url=self.public_url,
            write_tokens=_tokens(self.token),
            read_tokens=_tokens(self.read_token),
            cors_origins=_split_list(self.cors_origins),
            allowed_hosts=_split_list(self.allowed_hosts) or (("*",) if self.allow_anonymous else ()),
            limits=Limits(**{limit.name: int(getattr(self, f"max_{limit.name}")) for limit in fields(Limits)}),
        )

    @property
    def tokens(self) -> tuple[str, ...]:
        """Every token that may read, those that may also write first."""
        return _tokens(self.token) + _tokens(self.read_token)

    @property
    def secrets(self) -> list[str]:
        """What must never reach a log."""
        url = self.redis_url.get_secret_value() if self.redis_url else None
        return [*self.tokens, *([*Address.read(url).passwords, *_AS_WRITTEN.findall(url)] if url else [])]

    @property
    def url(self) -> str:
        """Where this machine reaches the service."""
        host = {"0.0.0.0": "127.0.0.1", "::": "::1"}.get(self.host, self.host)
        return f"http://[{host}]:{self.port}" if ":" in host else f"http://{host}:{self.port}"

    def as_environment(self) -> dict[str, str]:
        """How children get these settings: arguments would show secrets to every user of the machine."""
        return {
            f"UPWELL_{name.upper()}": value.get_secret_value() if isinstance(value, SecretStr) else str(value)
            for name, value in self
            if value is not None
        }


def _split_list(text: str) -> tuple[str, ...]:
    return tuple(item.strip() for item in text.split(",") if item.strip())


def _tokens(setting: SecretStr | None) -> tuple[str, ...]:
    return _split_list(setting.get_secret_value()) if setting else ()


def _is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host.lower() == "localhost"
