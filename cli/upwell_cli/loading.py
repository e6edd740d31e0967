"""Reading the data folder that a command was given."""

import time
from pathlib import Path
from typing import TYPE_CHECKING

from upwell_cli.flags import ReadingFlags
from upwell_cli.terminal import progress, say

if TYPE_CHECKING:
    from upwell.files.folder import Folder
    from upwell.network.settings import Settings

# Today's date in the furthest time zone is no slip.
_MOST_SECONDS_AHEAD = 86_400


def load_folder(path: Path, settings: "Settings", reading: ReadingFlags) -> "Folder":
    """Says on standard error what the reader assumed."""
    from upwell.files.counts import AllowedSlices
    from upwell.files.folder import read_folder

    allowed = AllowedSlices(last=settings.clock.slice_at(time.time() + _MOST_SECONDS_AHEAD))
    with progress("Reading"):
        folder = read_folder(
            path, settings, options=reading.options(), features=reading.features or (), allowed=allowed
        )
    for note in folder.notes:
        say(note)
    return folder
