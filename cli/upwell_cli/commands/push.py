"""`upwell push`: load a data folder into a running service."""

import json
import time
from dataclasses import replace
from typing import TYPE_CHECKING, Annotated

from typer import Option

from upwell.domain.durations import DAY
from upwell.errors import InputError
from upwell_cli.inputs.flags import FolderArgument, ReadingFlags, SettingsFlags
from upwell_cli.inputs.loading import load_folder
from upwell_cli.output.terminal import counted, progress, say, slice_text
from upwell_cli.remote.connection import DEFAULT_URL, Url, connect

if TYPE_CHECKING:
    from upwell.files.folders.reader import Folder


def push(
    path: FolderArgument,
    network: Annotated[str, Option(metavar="NAME", help="The network, which is created if it is new.")],
    settings: SettingsFlags,
    reading: ReadingFlags,
    url: Url = DEFAULT_URL,
    wait: Annotated[bool, Option(help="Wait until every slice is judged.")] = True,
) -> None:
    """Load a data folder into a running service. Pushing twice changes nothing."""
    from upwell.files.counts.coordinates import UnplacedError
    from upwell_cli.remote.folders import find_network, push_folder, wait_for_workers

    length = settings.checked().slice  # A mistyped flag needs no service to be refused.
    with connect(url) as client:
        existing = find_network(client, network)
        if (
            existing
            and "slice" in settings.given
            and existing.status.first_slice
            and length != existing.settings["slice"]
        ):
            raise InputError(f"{network} has slices of {existing.settings['slice']}; use a new network", "--slice")
        chosen = settings.checked(existing.settings if existing else None)
        try:
            folder = load_folder(path, chosen, reading, is_whole=not existing)
        except UnplacedError:
            if not existing or not (areas := client.areas(network))["features"]:
                raise
            folder = load_folder(path, chosen, reading, is_whole=False, areas=json.dumps(areas).encode())
        if not existing:
            folder = _without_years_of_zeros(folder)
        with progress("Pushing", len(folder.slices)) as advance:
            skipped = push_folder(client, network, folder, advance)
        if skipped:
            say(f"Left out {counted(skipped, 'slice')} that {network} has closed and no longer keeps.")
        if wait:
            with progress("Judging", client.network(network).status.pending_slices) as advance:
                wait_for_workers(client, network, advance)
            if warm_up := client.network(network).status.warm_up:
                say(warm_up)
        clock = folder.network.settings.clock
        last = slice_text(clock.label(folder.slices[-1].slice), daily=clock.seconds >= DAY)
        pushed = counted(len(folder.slices) - skipped, "slice")
        print(f"Pushed {pushed} to {network}, through {last}. See {client.url}/#/{network}")


def _without_years_of_zeros(folder: "Folder") -> "Folder":
    """Where empty slices are zeros, the clock would follow old data with zeros up to today, even half way through."""
    settings = folder.network.settings
    behind = settings.clock.slice_at(time.time()) - folder.slices[-1].slice
    if settings.empty_slice != "zero" or behind <= settings.baseline_slices:
        return folder
    say("The counts ended long ago and empty slices are zeros, so auto_close is off: only requests close slices.")
    return replace(folder, network=replace(folder.network, settings=settings.model_copy(update={"auto_close": False})))
