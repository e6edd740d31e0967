"""Reading the data folder that a command was given."""

import time
from pathlib import Path
from typing import TYPE_CHECKING

from upwell_cli.inputs.flags import ReadingFlags
from upwell_cli.output.terminal import progress, say

if TYPE_CHECKING:
    from upwell.domain.settings import Settings
    from upwell.files.folders.reader import Folder

# Today's date in the furthest time zone is no slip.
_MOST_SECONDS_AHEAD = 86_400


def load_folder(
    path: Path,
    settings: "Settings",
    reading: ReadingFlags,
    *,
    is_whole: bool = True,
    keep_rows: bool = False,
    areas: bytes | None = None,
) -> "Folder":
    """Says on standard error what the reader assumed. A folder `is_whole` unless it adds to an existing network.

    `areas` are that network's, as GeoJSON.
    """
    from upwell.files.folders.checks import check_named_features
    from upwell.files.folders.reader import read_folder

    with progress("Reading"):
        folder = read_folder(
            path,
            settings,
            options=reading.options(),
            features=reading.features or (),
            sheet=reading.sheet,
            given={"areas": shapes} if (shapes := reading.areas or areas) else None,
            area_id=reading.area_id,
            latest=time.time() + _MOST_SECONDS_AHEAD,
            keep_rows=keep_rows,
        )
    if is_whole:
        check_named_features(folder)
    for note in folder.notes:
        say(note)
    return folder
