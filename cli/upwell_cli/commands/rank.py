"""`upwell rank`: a folder's most anomalous slices, in hindsight."""

import json
from typing import Annotated, Literal

from typer import Option

from upwell.domain.durations import DAY
from upwell_cli.inputs.flags import FolderArgument, ReadingFlags, SettingsFlags
from upwell_cli.inputs.loading import load_folder
from upwell_cli.output.terminal import print_table, say, slice_text


class BucketingFlags(SettingsFlags):
    only = ("slice", "timezone", "absent", "empty_slice", "measurements", "cumulative", "grid", "week_start")


def rank(
    folder: FolderArgument,
    settings: BucketingFlags,
    reading: ReadingFlags,
    top: Annotated[int, Option(min=1, metavar="NUMBER", help="How many slices to list.")] = 10,
    nodes: Annotated[int, Option(min=0, metavar="NUMBER", help="How many nodes to name for each.")] = 5,
    format: Annotated[Literal["table", "json"], Option(help="How to print the ranking.")] = "table",
) -> None:
    """List the most unusual slices in hindsight, with their nodes.

    Runs SELECT on the whole history at once: on degrees if there are edge counts, else on node counts. It needs no
    warm-up, and always lists some slices: a score orders them, and does not say how rare they are.
    """
    from upwell.evaluation.ranking import History, rank_slices
    from upwell.files.folders.checks import as_counts

    data = as_counts(load_folder(folder, settings.checked(), reading))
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
