"""`upwell rank`: a folder's most anomalous slices, in hindsight."""

import json
from dataclasses import replace
from typing import Annotated, Literal

from typer import Option

from upwell.domain.durations import DAY
from upwell_cli.inputs.flags import FolderArgument, ReadingFlags, SettingsFlags
from upwell_cli.inputs.loading import load_folder
from upwell_cli.output.terminal import print_table, say, slice_text

WeekStart = Literal["mon", "tue", "wed", "thu", "fri", "sat", "sun"]


def rank(
    folder: FolderArgument,
    reading: ReadingFlags,
    top: Annotated[int, Option(min=1, metavar="NUMBER", help="How many slices to list.")] = 10,
    nodes: Annotated[int, Option(min=0, metavar="NUMBER", help="How many nodes to name for each.")] = 5,
    format: Annotated[Literal["table", "json"], Option(help="How to print the ranking.")] = "table",
    slice: Annotated[
        str | None, Option(metavar="LENGTH", help="The time bucket, from 10s to 1w, or 1mo. Default: 1d.")
    ] = None,
    timezone: Annotated[str, Option(metavar="ZONE", help="The network's clock, such as Europe/Berlin.")] = "UTC",
    absent: Annotated[Literal["zero", "missing"], Option(help="A node with no row in a slice.")] = "zero",
    empty_slice: Annotated[Literal["no_data", "zero"], Option(help="A slice with no row at all.")] = "no_data",
    measurement: Annotated[
        list[str] | None, Option(metavar="NAME", help="A feature that is signed and averaged. Repeatable.")
    ] = None,
    cumulative: Annotated[
        list[str] | None, Option(metavar="FEATURE", help="A feature of running totals. Repeatable.")
    ] = None,
    grid: Annotated[int | None, Option(metavar="0..15", help="Rows with lat and lon fall into H3 cells.")] = None,
    week_start: Annotated[WeekStart | None, Option(help="For slices of 1w.")] = None,
) -> None:
    """List the most unusual slices in hindsight, with their nodes.

    Runs SELECT on the whole history at once: on degrees if there are edge counts, else on node counts. It needs no
    warm-up, and always lists some slices: a score orders them, and does not say how rare they are.
    """
    from upwell.evaluation.ranking import History, rank_slices
    from upwell.files.folders.checks import as_counts

    flags = SettingsFlags(slice, timezone, absent=absent, empty_slice=empty_slice, measurements=measurement)
    flags = replace(flags, cumulative=cumulative, grid=grid, week_start=week_start)
    data = as_counts(load_folder(folder, flags.checked(), reading))
    ids, clock = data.network.topology.node_ids, data.network.settings.clock
    history = History.of(data.network, data.slices)
    if len(history.nodes) < len(ids):
        say(f"Using the {len(history.nodes):,} busiest of {len(ids):,} nodes.")
    ranking = rank_slices(history, top, nodes)
    rows = [
        (place, clock.label(ranked.slice), ranked.score, [ids[node] for node in ranked.nodes])
        for place, ranked in enumerate(ranking.slices, start=1)
    ]
    if format == "json":
        slices = [dict(zip(("rank", "slice", "score", "nodes"), row, strict=True)) for row in rows]
        print(json.dumps({"slices": slices, "base_detectors": ranking.base_detectors}))
        return
    daily = clock.seconds >= DAY
    print_table(
        ("Rank", "Slice", "Score", "Nodes"),
        (
            (str(place), slice_text(label, daily), f"{score:.3f}", ", ".join(named))
            for place, label, score, named in rows
        ),
        right=("Rank", "Score"),
    )
