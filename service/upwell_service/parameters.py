"""What several routes take from the address."""

from typing import Annotated

from fastapi import Path
from pydantic import Field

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
