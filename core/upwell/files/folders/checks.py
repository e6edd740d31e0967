"""Whether a whole folder has what its settings name, and its running totals as counts."""

from dataclasses import replace

from upwell.domain.graphs import SortedNetwork
from upwell.domain.posts import with_post_columns
from upwell.errors import InputError
from upwell.files.folders.reader import Folder
from upwell.model.running_totals import RunningTotals


def check_named_features(folder: Folder) -> None:
    """A mistyped name would silently change what is found."""
    settings = folder.network.settings
    if settings.edge_types:
        types = {name for names in set(folder.network.topology.edge_types) for name in names}
        if unknown := sorted(set(settings.edge_types) - types):
            raise InputError(f"no edge has the type {unknown[0]!r}", "--edge-type")
    if not (
        settings.measurements or settings.cumulative or settings.denominators or settings.directions.keys() - {"*"}
    ):
        return
    features = {feature.name for counts in folder.slices for feature in with_post_columns(counts).columns}
    if "population" in {*settings.denominators.values()} - features:
        raise InputError("there is no feature 'population'; that column of the nodes needs no setting", "--denominator")
    for flag, named in (
        ("--measurement", settings.measurements),
        ("--cumulative", settings.cumulative),
        ("--denominator", (*settings.denominators, *settings.denominators.values())),
    ):
        if unknown := sorted(set(named) - features):
            others = ", ".join(map(repr, sorted(features)[:8]))
            raise InputError(f"there is no feature {unknown[0]!r}" + f", only {others}" * bool(others), flag)
    # Only a note, since one set of directions may serve several files.
    words = {name for counts in folder.slices for name in (*counts.sparse.names, *counts.posts.names)}
    for name in sorted(settings.directions.keys() - {"*"} - features - words):
        folder.notes.append(f"there is no feature {name!r}, so its direction changes nothing")


def as_counts(folder: Folder) -> Folder:
    """For whatever reads or plants counts without the engine, which would otherwise do this itself."""
    settings = folder.network.settings
    if not settings.cumulative:
        return folder
    totals = RunningTotals(SortedNetwork.of(folder.network), [])
    network = replace(folder.network, settings=settings.model_copy(update={"cumulative": ()}))
    return replace(folder, network=network, slices=list(map(totals.counts, folder.slices)))
