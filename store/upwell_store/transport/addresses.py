"""Reading the Redis URL: one server, some nodes of a cluster, or the Sentinels that know a master."""

import re
from dataclasses import dataclass
from typing import Any
from urllib.parse import quote, unquote, urlsplit

from redis.asyncio.connection import parse_url
from redis.asyncio.retry import Retry
from redis.backoff import NoBackoff

from upwell.errors import InputError

Options = dict[str, Any]  # of redis-py's connections

CALL_SECONDS = 20
_CONNECT_SECONDS = 2
_SENTINEL_PORT = 26379
_SENTINEL_URL = re.compile(r"(rediss?)\+sentinel://(.*@)?([^/@?]+)/([^/?]+)(/[0-9]+)?(\?.*)?")
_FORMS = (
    "it must look like redis://[:PASSWORD@]HOST:PORT, rediss://... for TLS, unix:///PATH or "
    "redis+sentinel://[:PASSWORD@]HOST:PORT,HOST:PORT/MASTER, with any of / ? # @ in the password percent-encoded"
)


@dataclass(frozen=True)
class Sentinels:
    addresses: list[tuple[str, int]]
    master_name: str
    options: Options  # for the Sentinels themselves


@dataclass(frozen=True)
class Address:
    """With `sentinels`, the one seed has everything about the master but its host and port."""

    seeds: list[Options]
    sentinels: Sentinels | None = None

    @classmethod
    def read(cls, url: str) -> "Address":
        try:
            if found := _SENTINEL_URL.fullmatch(url):
                return _through_sentinels(found)
            return cls([_options(part) for part in re.split(r",\s*(?=rediss?://)", url)])
        except ValueError:  # Its text may quote the password.
            raise InputError(_FORMS, "the Redis URL") from None

    @property
    def passwords(self) -> list[str]:
        """Each as it is, and percent-encoded."""
        given = [*self.seeds, *([self.sentinels.options] if self.sentinels else [])]
        plain = [options["password"] for options in given if options.get("password")]
        return [form for password in plain for form in (password, quote(password, safe=""))]


def _options(url: str) -> Options:
    if urlsplit(url).port == 0:
        raise ValueError
    timeouts = {"socket_timeout": CALL_SECONDS, "socket_connect_timeout": _CONNECT_SECONDS}
    return timeouts | dict(parse_url(url)) | {"protocol": 2, "retry": Retry(NoBackoff(), 0)}


def _through_sentinels(url: re.Match[str]) -> Address:
    scheme, user, hosts, master_name, database, query = url.groups("")
    master = _options(f"{scheme}://{user}master{database}{query}")
    login = {name: master.pop(f"sentinel_{name}", None) for name in ("username", "password")}
    shared = {name: value for name, value in master.items() if name not in ("host", "db", "connection_class")}
    options = shared | login | {"ssl": scheme == "rediss", "socket_timeout": _CONNECT_SECONDS}
    places = [urlsplit(f"//{host.strip()}") for host in hosts.split(",")]
    addresses = [(place.hostname or "localhost", place.port or _SENTINEL_PORT) for place in places]
    return Address([master], Sentinels(addresses, unquote(master_name), options))
