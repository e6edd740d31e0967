"""What several routes take from the address and the headers."""

from typing import Annotated

from fastapi import Path, Request
from pydantic import BaseModel, ConfigDict, Field

from upwell.errors import InputError

NAME_PATTERN = "[A-Za-z0-9][A-Za-z0-9_.-]{0,63}"
NAME_RULE = "1 to 64 letters, digits, `_`, `.` or `-`, and starts with a letter or digit"
# Under the 5 seconds after which common clients give up.
READ_WAIT_SECONDS = 3
TIME_DESCRIPTION = "Such as 2024-05-01T13:00+02:00, or epoch seconds. Without an offset, on the network's clock."

NetworkName = Annotated[str, Path(pattern=f"^{NAME_PATTERN}$", description=f"It is {NAME_RULE}.", examples=["shop"])]
Text = Annotated[str, Field(min_length=1, max_length=200)]
Wait = Annotated[
    float,
    Field(ge=0, le=60, allow_inf_nan=False, description="Seconds to wait for ticks that are due."),
]

_LONGEST_KEY = 255
KEY_PARAMETER = {
    "name": "Idempotency-Key",
    "in": "header",
    "description": "A repeat within a day gets the first answer, and stores nothing.",
    "schema": {"type": "string", "maxLength": _LONGEST_KEY},
}


class StrictQuery(BaseModel):
    """It refuses unknown parameters, since a misspelt filter or `mode` would otherwise seem to have worked."""

    model_config = ConfigDict(extra="forbid")


def read_key(request: Request) -> str | None:
    """The Idempotency-Key, quoted or not."""
    key = request.headers.get("idempotency-key", "").strip('"')
    if len(key) > _LONGEST_KEY:
        raise InputError(f"it is longer than the limit of {_LONGEST_KEY} characters", "Idempotency-Key")
    return key or None
