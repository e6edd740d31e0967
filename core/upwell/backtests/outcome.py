"""A folder's counts through the engine, and what came of it."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path

from upwell.domain.counts import Feature
from upwell.domain.messages import Alert, AlertRecord
from upwell.domain.tick import EngineStatus, JudgedColumn, Tick
from upwell.engine.backtest import backtest
from upwell.engine.engine import Engine
from upwell.files.folders.reader import Folder

Columns = dict[int, Mapping[Feature, JudgedColumn]]

# Past this many counts, at some 16 bytes each, the series are not kept, and are worked out again if they are wanted.
_MOST_KEPT_COUNTS = 20_000_000


@dataclass(frozen=True, eq=False)
class Outcome:
    folder: Folder
    records: list[AlertRecord]  # The last of each alert.
    status: EngineStatus
    kept_columns: Columns | None

    @classmethod
    def of(
        cls, folder: Folder, on_tick: Callable[[Tick], None] = lambda tick: None, keep_series: bool = False
    ) -> "Outcome":
        engine, records = Engine(folder.network), dict[str, AlertRecord]()
        columns: Columns = {}
        room = _MOST_KEPT_COUNTS if keep_series else -1
        for tick in backtest(folder.network, folder.slices, engine):
            on_tick(tick)
            records |= {record.alert.id: record for record in tick.records}
            room -= sum(len(column.counts) for column in tick.columns.values()) if room >= 0 else 0
            columns = _with_tick(columns, tick) if room >= 0 else {}
        return cls(folder, list(records.values()), engine.status(), columns if room >= 0 else None)

    @property
    def alerts(self) -> list[Alert]:
        return sorted((record.alert for record in self.records), key=lambda alert: alert.start)

    def columns(self) -> Columns:
        """By slice."""
        if self.kept_columns is not None:
            return self.kept_columns
        columns: Columns = {}
        for tick in backtest(self.folder.network, self.folder.slices):
            _with_tick(columns, tick)
        return columns

    def write_report(self, path: Path) -> None:
        # The one import that runs upwards: the page's files are the dashboard's, and need no web framework.
        from upwell_service.dashboard.report import write_report

        slices = range(self.folder.slices[0].slice, self.folder.slices[-1].slice + 1)
        columns = self.columns() if self.folder.network.has_areas else None
        write_report(path, self.folder.network, self.records, slices, self.status, columns=columns)


def _with_tick(columns: Columns, tick: Tick) -> Columns:
    if tick.columns:
        columns[tick.slice] = dict(tick.columns)
    columns |= {number: revised() for number, revised in tick.revised.items()}
    return columns
