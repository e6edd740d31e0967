"""Plans from a file or a request's body."""

import codecs
from pathlib import Path

import msgspec

from upwell.domain.network import Network
from upwell.domain.plans import Plan
from upwell.errors import InputError
from upwell.files.cells.ids import KnownNodes
from upwell.files.columns import Columns
from upwell.files.folders.contents import WORKBOOK_FORMS, form_of
from upwell.files.formats.reader import read_file, read_table
from upwell.files.formats.text import decompress, to_utf8
from upwell.files.options import DEFAULT_OPTIONS, FILE_LIMITS, Limits, ReadOptions
from upwell.files.plans.rows import PlanRow, checked_plans
from upwell.files.table import Table, within


class _JsonPlan(msgspec.Struct, forbid_unknown_fields=True):
    name: str
    start: str
    end: str | None = None
    nodes: list[str | int] | str | int | None = None
    kind: str | None = None
    id: str = ""  # Ignored, so that the list can be edited and sent back.


def read_plans_file(file: Path, network: Network, options: ReadOptions, limits: Limits) -> tuple[Plan, ...]:
    with within(file.name):
        if form_of(file) in WORKBOOK_FORMS:
            return read_plans_table(read_file(file, "plans", options, limits=limits), network, options)
        return read_plans(decompress(file.read_bytes(), limits.bytes), network, options)


def read_plans_table(table: Table, network: Network, options: ReadOptions) -> tuple[Plan, ...]:
    return checked_plans(_table_rows(table), network, options)


def read_plans(data: bytes, network: Network, options: ReadOptions = DEFAULT_OPTIONS) -> tuple[Plan, ...]:
    """JSON, iCalendar or a table, whichever it looks like."""
    known = KnownNodes(network.topology)
    text = to_utf8(data, options.encoding, known, []).removeprefix(codecs.BOM_UTF8).lstrip()
    if text[:15].upper() == b"BEGIN:VCALENDAR":
        from upwell.files.plans.calendars import calendar_rows

        rows = calendar_rows(text, network.settings.clock)
    elif text.startswith((b"{", b"[")):
        rows = _json_rows(text)
    else:
        rows = _table_rows(read_table(data, "plans", options, FILE_LIMITS, known_ids=known))
    return checked_plans(rows, network, options)


def _json_rows(text: bytes) -> list[PlanRow]:
    try:
        given = msgspec.json.decode(text)
        given = given.get("plans", [given]) if isinstance(given, dict) else given
        plans = msgspec.convert(given, list[_JsonPlan])
    except (msgspec.DecodeError, RecursionError) as error:
        raise InputError(f"a plan is an object with name, start, and optional end, nodes and kind: {error}") from None
    return [
        PlanRow(f"plan {number}", plan.name, plan.start, plan.end or "", _ids(plan.nodes), plan.kind or "")
        for number, plan in enumerate(plans, 1)
    ]


def _ids(nodes: list[str | int] | str | int | None) -> str | list[str]:
    """As in counts, a whole number stands for the id that it spells."""
    return list(map(str, nodes)) if isinstance(nodes, list) else "" if nodes is None else str(nodes)


def _table_rows(table: Table) -> list[PlanRow]:
    columns = Columns(table)
    names, starts = (columns.require(name).cells() for name in ("name", "start"))
    # Without its nodes a plan would cover the whole network, so the singular is read too.
    optional = columns.take("end"), columns.take("nodes") or columns.take("node"), columns.take("kind", exact=True)
    if not optional[1] and (rest := columns.rest()):
        cause = f"there is no 'nodes' beside {table.names[rest[0]]!r}; add that column, empty for the whole network"
        raise InputError(cause, "header")
    ends, nodes, kinds = (field.cells() if field else [""] * table.rows for field in optional)
    cells = zip(names, starts, ends, nodes, kinds, strict=True)
    return [PlanRow(table.place(row), *each) for row, each in enumerate(cells)]
