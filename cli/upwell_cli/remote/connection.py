"""Reaching a running service from a command."""

import os
from http import HTTPStatus
from typing import TYPE_CHECKING, Annotated

import typer

from upwell.errors import UpwellError

if TYPE_CHECKING:
    from upwell.client.api import Client

DEFAULT_URL = "http://127.0.0.1:8000"

Url = Annotated[str, typer.Option("--url", envvar="UPWELL_URL", metavar="URL", help="The running service.")]


def connect(url: str, retry_for: float = 60) -> "Client":
    """A client that has had an answer. Its token comes from the environment, since other users can see arguments."""
    from upwell.client.api import Client
    from upwell.client.errors import ServiceError

    tokens = os.environ.get("UPWELL_TOKEN") or os.environ.get("UPWELL_READ_TOKEN", "")
    client = Client(url, tokens.split(",")[0].strip(), retry_for=retry_for)
    client.ping()
    try:
        client.networks()
    except ServiceError as error:
        if error.status != HTTPStatus.UNAUTHORIZED:
            raise
        cause = "does not take this token" if tokens else "needs a token"
        raise UpwellError(f"{client.url} {cause}: set UPWELL_TOKEN to one of the server's") from None
    return client
