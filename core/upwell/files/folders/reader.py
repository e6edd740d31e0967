"""A data folder, or a single file of counts, as a network and its slices."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import datetime
from pathlib import Path

from upwell.domain.counts import SliceCounts
from upwell.domain.network import Network
from upwell.domain.settings import Settings
from upwell.domain.sparse import NO_COUNTS
from upwell.domain.topology import Topology
from upwell.errors import InputError
from upwell.files.cells.ids import KnownNodes
from upwell.files.counts.coordinates import UnplacedError
from upwell.files.counts.reader import AllowedSlices, CountReader
from upwell.files.counts.rhythm import find_unfinished, fit_settings
from upwell.files.counts.rows import CountRows
from upwell.files.folders import satscan
from upwell.files.folders.contents import WORKBOOK_FORMS, FolderFiles, find_files, form_of
from upwell.files.folders.count_files import CountFile, fold_slices, mentioned_ids, read_count_file
from upwell.files.folders.graph import read_graph
from upwell.files.folders.sources import Source, Sources
from upwell.files.graphs.topology import EMPTY
from upwell.files.options import DEFAULT_OPTIONS, FILE_LIMITS, Limits, ReadOptions
from upwell.files.plans.reader import read_plans_file, read_plans_table
from upwell.files.posts.counting import PlacedPosts
from upwell.files.posts.reader import PostBatch, PostReader
from upwell.files.table import Table, listed, quote, within


@dataclass(frozen=True, eq=False)
class Folder:
    network: Network
    slices: list[SliceCounts]  # Folded and rising. There is at least one.
    rows: int
    notes: list[str]  # What the reader assumed, for the user to check.
    read: list[CountRows] = field(default_factory=list)  # Of each table of counts, if they were to be kept.
    posts: PlacedPosts | None = None  # As they were read, to be pushed.


def read_folder(
    path: Path | Table,
    settings: Settings,
    *,
    options: ReadOptions = DEFAULT_OPTIONS,
    features: Collection[str] = (),
    sheet: str | None = None,
    given: Mapping[str, Source] | None = None,
    area_id: str | None = None,
    latest: float | None = None,
    limits: Limits = FILE_LIMITS,
    keep_rows: bool = False,
) -> Folder:
    """Without a file of nodes or of edges, the other files name them. The folder's settings may say more than these.

    `features`, if any, are the only ones kept. `sheet` is that of the counts, where they are in a workbook. What is
    `given` for a role, such as `areas`, replaces the folder's own. Rows past the Unix time `latest` are refused.
    """
    files = FolderFiles("counts", []) if isinstance(path, Table) else find_files(path)
    if sheet is not None and not any(form_of(file) in WORKBOOK_FORMS for file in files.counts):
        raise InputError("the counts are not in a workbook", "--sheet")
    counts: list[Source] = [path] if isinstance(path, Table) else [*files.counts]
    by_role: dict[str, Source] = {**files.by_role, **(given or {})}

    def read() -> Folder:
        sources = Sources(options, limits, by_role)
        return _Reading(sources, settings, counts, sheet, latest).folder(files.name, area_id, features)

    try:
        folder = read()
    except UnplacedError:
        if "areas" in by_role or not (shapes := files.spare_shapes()):
            raise
        by_role["areas"] = shapes
        folder = read()
        folder.notes.insert(0, f"took {shapes.name} as the areas that the rows fall into")
    if not folder.slices:
        raise InputError("there are no counts", str(path) if isinstance(path, Path) else "counts")
    notes = files.about_others([source for source in by_role.values() if isinstance(source, Path)]) + folder.notes
    return replace(folder, notes=notes, read=folder.read if keep_rows else [])


@dataclass
class _Reading:
    """Counts may add nodes, and the first of them may settle the slice, so both change as it goes."""

    sources: Sources
    settings: Settings
    counts: list[Source]
    sheet: str | None
    latest: float | None

    def folder(self, name: str, area_id: str | None, features: Collection[str]) -> Folder:
        topology = read_graph(self.sources, self.settings.grow, area_id, self._mentioned_ids)
        read: list[CountFile] = []
        for source in self.counts:
            if file := self._read_counts(source, topology, is_first=not read):
                read.append(file)
                topology = file.batch.topology
        parts = [counts for file in read for counts in file.folded]
        posts = self._read_posts(topology)
        if features and posts.slices and not parts:
            raise InputError(
                "it chooses among counts; to keep only some words of posts, give --vocabulary", "--feature"
            )
        slices = fold_slices(
            [*(_with_only(features, parts) if features and parts else parts), *posts.slices], self.settings
        )
        stops = [*(file.stops_at for file in read), posts.moments and find_unfinished(posts.moments, self.settings)]
        slices = self._without_unfinished(slices, [stop for stop in stops if stop])
        rows = [file.batch.read for file in read if file.batch.read]
        network = self._with_plans(Network(name, self.settings, posts.topology))
        total = sum(file.batch.rows for file in read) + (len(posts.placed.nodes) if posts.placed else 0)
        return Folder(network, slices, total, self.sources.notes, rows, posts.placed)

    def _read_posts(self, topology: Topology) -> PostBatch:
        if (source := self.sources.by_role.get("posts")) is None:
            return PostBatch([], topology)
        like = self._reader(source)
        with self.sources.reading(source, "posts") as notes:
            table = self.sources.table(source, "posts", KnownNodes(topology))
            batch = PostReader(like.settings, like.options, like.limits, like.allowed, like.grow_nodes).read(
                table, topology
            )
            if batch.unplaced and not batch.slices:
                raise InputError(f"no post could be placed: {'; '.join(batch.notes)}")
            notes += batch.notes
        return batch

    def _read_counts(self, source: Source, topology: Topology, is_first: bool) -> CountFile | None:
        with self.sources.reading(source, "counts") as notes:
            table = self._table(source, topology)
            if not table.rows:
                return None
            fields = self._reader(source).find(table, topology)
            notes += table.notes
            if is_first and len(fields.time.codes):
                order = self._reader(source).options.date_order
                self.settings = fit_settings(fields.time, self.settings, order, notes)
            return read_count_file(self._reader(source), fields, topology, notes)

    def _reader(self, source: Source) -> CountReader:
        settings, options, given = self.settings, self.sources.options, self.sources.by_role
        if _is_case_file(source) and options.date_order is None:  # SaTScan's dates are year first or month first.
            options = options.model_copy(update={"date_order": "mdy"})
        allowed = AllowedSlices(last=None if self.latest is None else settings.clock.slice_at(self.latest))
        grow_nodes = settings.grow or not ("nodes" in given or "areas" in given)
        grow_edges = settings.grow or "edges" not in given
        return CountReader(settings, options, self.sources.limits, allowed, grow_nodes, grow_edges, from_file=True)

    def _table(self, source: Source, topology: Topology) -> Table:
        sources, known = self.sources, KnownNodes(topology)
        controls, parameters = (sources.by_role.get(role) for role in ("controls", "parameters"))
        if not _is_case_file(source):
            unread = (file for file in (controls, parameters) if isinstance(file, Path))
            sources.notes.extend(f"{file.name} is not read; it goes with a .cas file" for file in unread)
            table = sources.table(source, "counts", known, self.sheet)
            return replace(table, notes=list(table.notes))
        feature = sources.options.default_feature
        if controls:
            shares = {feature: satscan.CASES_AND_CONTROLS} | self.settings.denominators
            directions = {satscan.CASES_AND_CONTROLS: "none", **self.settings.directions}
            chosen = self.settings.model_dump(exclude_unset=True)
            self.settings = Settings.checked(chosen | {"denominators": shares, "directions": directions})
        texts = [sources.text(file, known) if file else None for file in (controls, parameters)]
        return satscan.read_cases(sources.text(source, known), texts[0], texts[1], feature)

    def _with_plans(self, network: Network) -> Network:
        source, options = self.sources.by_role.get("plans"), self.sources.options
        if isinstance(source, Path):
            return replace(network, plans=read_plans_file(source, network, options, self.sources.limits))
        if isinstance(source, Table):
            with within("plans"):
                return replace(network, plans=read_plans_table(source, network, options))
        return network

    def _mentioned_ids(self) -> set[str]:
        quiet = replace(self, sources=replace(self.sources, notes=[]))
        ids: set[str] = set()
        for source in self.counts:
            with quiet.sources.reading(source, "counts"):
                table = quiet._table(source, EMPTY)
                ids |= mentioned_ids(table, self.sources.options)
            if isinstance(source, Path) and not table.notes:  # A guessed code page may be settled by the areas' ids.
                self.sources.peeked[source] = table
        return ids

    def _without_unfinished(self, slices: list[SliceCounts], stops: list[datetime]) -> list[SliceCounts]:
        clock = self.settings.clock
        if len(slices) < 2 or not stops or clock.slice_of(max(stops)) != slices[-1].slice:
            return slices
        start, stop = (
            f"{time:%Y-%m-%d %H:%M:%S}".removesuffix(" 00:00:00")
            for time in (clock.start(slices[-1].slice), max(stops))
        )
        self.sources.notes.append(
            f"The last slice, from {start}, is unfinished: its rows stop at {stop}. It is left out, and not judged."
        )
        return slices[:-1]


def _is_case_file(source: Source) -> bool:
    return isinstance(source, Path) and form_of(source) == ".cas"


def _with_only(features: Collection[str], parts: Sequence[SliceCounts]) -> list[SliceCounts]:
    parts = [counts.unpacked(features) for counts in parts]
    present = sorted({feature.name for counts in parts for feature in counts.columns})
    for name in features:
        if name not in present:
            others = [*present, *sorted({other for counts in parts for other in counts.sparse.names})]
            raise InputError(f"there is no feature {quote(name)}, only {listed(list(map(quote, others)))}")
    return [
        replace(counts, columns=kept, sparse=NO_COUNTS)
        for counts in parts
        if (kept := {feature: column for feature, column in counts.columns.items() if feature.name in features})
    ]
