"""Reaching a running service from a command."""

import os
from typing import TYPE_CHECKING, Annotated

import typer

if TYPE_CHECKING:
    from upwell.client.api import Client

DEFAULT_URL = "http://127.0.0.1:8000"

Url = Annotated[str, typer.Option("--url", envvar="UPWELL_URL", metavar="URL", help="The running service.")]


def connect(url: str, retry_for: float = 60) -> "Client":
    """A client that has had an answer. Its token comes from the environment, since other users can see arguments."""
    from upwell.client.api import Client

    tokens = os.environ.get("UPWELL_TOKEN") or os.environ.get("UPWELL_READ_TOKEN", "")
    client = Client(url, tokens.split(",")[0].strip(), retry_for=retry_for)
    client.ping()
    return client
