"""What `upwell.detect` gives back."""

import os
from collections.abc import Iterable
from datetime import UTC, datetime
from html import escape
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path
from typing import Any, Literal

import msgspec
import numpy as np

from upwell.backtests.alert_rows import columns_of, rows_of
from upwell.backtests.conclusion import conclusion
from upwell.backtests.keywords import with_keywords
from upwell.backtests.outcome import Outcome
from upwell.dataframes import library_of
from upwell.domain.durations import DAY
from upwell.domain.messages import Alert
from upwell.errors import InputError, UpwellError
from upwell.files.cells.ids import find_node
from upwell.files.exports import alerts_geojson
from upwell.text.phrases import slice_text

Library = Literal["pandas", "polars", "pyarrow", "dict"]

_TIMES = ("start", "end", "peak")
_SHOWN_ALERTS = 50
_SHOWN_NODES = 5


class Detection:
    """A backtest's alerts, in order of their start, and the notes that the command would print.

    Frames are of the library that the counts came in, or else of the first of pandas, polars and pyarrow that is
    installed, or else dictionaries of columns. `library` chooses another.
    """

    def __init__(self, outcome: Outcome, counts: Any) -> None:
        self._outcome, self._counts, self._alerts = outcome, counts, outcome.alerts

    @property
    def alerts(self) -> list[Alert]:
        return self._alerts

    @property
    def notes(self) -> list[str]:
        folder, status = self._outcome.folder, self._outcome.status
        return list(map(with_keywords, [*folder.notes, *conclusion(len(self.alerts), status, folder, briefly=False)]))

    def alerts_frame(self, library: Library | None = None) -> Any:
        """A row for each alert, with a column for each of its fields. Times are on the network's clock."""
        rows = msgspec.json.decode(msgspec.json.encode(self.alerts))
        columns: dict[str, Any] = {name: [row.get(name) for row in rows] for name in Alert.__struct_fields__}
        columns |= {name: self._times(columns[name]) for name in _TIMES}
        return self._frame(columns, library)

    def series_frame(self, nodes: Iterable[str] | None = None, library: Library | None = None) -> Any:
        """A row for each slice and series, or only for those of these nodes and their edges.

        The columns are `time`, `node`, `target`, `feature`, `count`, `expected` and `p_value`. An edge's `node` is its
        source, and only an edge has a `target`.
        """
        network = self._outcome.folder.network
        topology, ids = network.topology, np.array([*network.topology.node_ids, None], object)
        wanted = np.arange(topology.node_count)
        if nodes is not None:
            wanted = np.array(
                [find_node(topology, node) for node in ([nodes] if isinstance(nodes, str) else nodes)], int
            )
        edges = np.flatnonzero(np.isin(topology.edges, wanted).any(axis=1))
        series = {"node": wanted, "edge": edges}
        ends = {"node": np.column_stack([wanted, np.full(len(wanted), -1)]), "edge": topology.edges[edges]}
        parts = [
            (number, feature, column)
            for number, columns in self._outcome.columns().items()
            for feature, column in columns.items()
        ]
        lengths = [len(series[feature.on]) for _, feature, _ in parts]
        pairs = np.concatenate([np.empty((0, 2), int), *(ends[feature.on] for _, feature, _ in parts)])
        frame: dict[str, Any] = {
            "time": np.repeat(self._times([network.settings.clock.label(number) for number, _, _ in parts]), lengths),
            "node": ids[pairs[:, 0]].tolist(),
            "target": ids[pairs[:, 1]].tolist(),
            "feature": np.repeat(np.array([feature.name for _, feature, _ in parts], object), lengths).tolist(),
        }
        for name, figure in (("count", "counts"), ("expected", "expected"), ("p_value", "p_values")):
            values = (getattr(column, figure)[series[feature.on]] for _, feature, column in parts)
            frame[name] = np.concatenate([np.empty(0), *values])
        return self._frame(frame, library)

    def rows(self, alert: Alert | str, library: Library | None = None) -> Any:
        """The rows of your counts that an alert is about, with all their columns. `alert` may be its id."""
        found = next((each for each in self.alerts if each.id == getattr(alert, "id", alert)), None)
        if found is None:
            raise InputError(f"there is no alert {getattr(alert, 'id', alert)!r}")
        folder, counts, own = self._outcome.folder, self._counts, library_of(self._counts)
        if library in (None, own) and folder.read and hasattr(counts, "take" if own != "polars" else "rows"):
            numbers = rows_of(found, folder.read[0], folder.network)
            return counts[numbers] if own == "polars" else counts.take(numbers)
        header, lines = columns_of([found], folder.read, folder.network)
        columns = {name: [line[index] for line in lines] for index, name in enumerate(header) if index}
        return self._frame(columns, library)

    def geojson(self) -> dict[str, Any]:
        """The alerts as a FeatureCollection, with the shapes of their areas or the points of their nodes."""
        network = self._outcome.folder.network
        text = alerts_geojson(self.alerts, network.topology, cells=network.settings.grid is not None)
        return msgspec.json.decode(text, type=dict[str, Any])

    def write_report(self, path: str | os.PathLike[str]) -> None:
        """The dashboard as one HTML file, which needs no server."""
        self._outcome.write_report(Path(path).expanduser())

    def __repr__(self) -> str:
        return "\n".join([*("  ".join(row) for row in self._shown()), *self._rest()])

    def _repr_html_(self) -> str:
        def line(cells: Iterable[str], tag: str) -> str:
            return f"<tr>{''.join(f'<{tag} align=left>{escape(cell)}</{tag}>' for cell in cells)}</tr>"

        head = line(("Start", "End", "Kind", "Nodes", "Summary"), "th")
        body = "".join(line(row, "td") for row in self._shown())
        table = f"<table><thead>{head}</thead><tbody>{body}</tbody></table>" if body else ""
        notes = "".join(f"<li>{escape(note)}</li>" for note in self._rest())
        # Notebooks would typeset whatever stands between two dollar signs.
        return f'<div class="tex2jax_ignore mathjax_ignore">{table}<ul>{notes}</ul></div>'

    def _shown(self) -> list[tuple[str, ...]]:
        daily = self._outcome.folder.network.settings.clock.seconds >= DAY
        return [
            (slice_text(alert.start, daily), slice_text(alert.end, daily), alert.kind, _nodes(alert), alert.summary)
            for alert in self.alerts[:_SHOWN_ALERTS]
        ]

    def _rest(self) -> list[str]:
        more = len(self.alerts) - _SHOWN_ALERTS
        return [f"{more:,} more alerts are in alerts_frame()."] * (more > 0) + self.notes

    def _times(self, labels: list[str | None]) -> np.ndarray:
        """In UTC. `_frame` puts them on the network's clock."""
        stamps = [label and int(datetime.fromisoformat(label).timestamp()) for label in labels]
        return np.array(stamps, "datetime64[s]").astype("datetime64[us]")

    def _frame(self, columns: dict[str, Any], chosen: str | None) -> Any:
        installed = (
            name for name in (library_of(self._counts), "pandas", "polars", "pyarrow") if name and find_spec(name)
        )
        library, clock = chosen or next(installed, "dict"), self._outcome.folder.network.settings.clock
        times = [name for name, cells in columns.items() if isinstance(cells, np.ndarray) and cells.dtype.kind == "M"]
        if library not in ("pandas", "polars", "pyarrow", "dict"):
            raise InputError("it must be pandas, polars, pyarrow or dict", "library")
        if library == "dict":
            local = {
                name: [time and time.replace(tzinfo=UTC).astimezone(clock.zone) for time in columns[name].tolist()]
                for name in times
            }
            return {
                name: cells.tolist() if isinstance(cells, np.ndarray) else cells for name, cells in columns.items()
            } | local
        if not find_spec(library):
            raise UpwellError(f"{library} is not installed; pip install {library}")
        module = import_module(library)
        if library == "pandas":
            return module.DataFrame(
                columns
                | {name: module.to_datetime(columns[name], utc=True).tz_convert(clock.timezone) for name in times}
            )
        if library == "polars":
            zoned = (
                module.col(name).dt.replace_time_zone("UTC").dt.convert_time_zone(clock.timezone) for name in times
            )
            return module.DataFrame(columns, strict=False).with_columns(*zoned)
        kind = module.timestamp("us", clock.timezone)
        return module.table(columns | {name: module.array(columns[name]).cast(kind) for name in times})


def _nodes(alert: Alert) -> str:
    if alert.scope == "network":
        return "whole network"
    more = f" +{len(alert.nodes) - _SHOWN_NODES}" if len(alert.nodes) > _SHOWN_NODES else ""
    return ", ".join(sorted(alert.nodes, key=lambda node: node != alert.centre)[:_SHOWN_NODES]) + more
