"""Taking counts, and closing their slices."""

from contextlib import suppress
from typing import Annotated

from fastapi import APIRouter, Header, Query, Request, Response
from pydantic import BaseModel, ConfigDict, Field, StrictFloat, StrictInt

from upwell.counts import Mode, SliceCounts
from upwell.errors import InputError
from upwell.files.options import ReadOptions
from upwell.network.durations import format_duration
from upwell.network.settings import Settings
from upwell_service.answers import BatchReceipt, Closing, answer
from upwell_service.bodies import receive_body, receive_model
from upwell_service.context import Context
from upwell_service.ingest import Posting, Rows, ingest
from upwell_service.lookup import read_time
from upwell_service.openapi import WRITE_PROBLEMS, answers, json_body
from upwell_service.parameters import NetworkName, Text, Wait
from upwell_service.status import label
from upwell_store.counts import Receipt
from upwell_store.errors import SliceRefusedError, TryLaterError

router = APIRouter(prefix="/v1/networks", tags=["counts"])

_MOST_LISTED_SLICES = 100
_TIME = "Such as 2024-05-01 or 2024-05-01T13:00+02:00, or epoch seconds. Without an offset, on the network's clock."


class CountsQuery(ReadOptions):
    # A misspelt `mode` would otherwise add what was meant to replace.
    model_config = ConfigDict(extra="forbid")

    mode: Mode = Field("add", description="`set` replaces what a series holds in that slice.")
    close: bool = Field(False, description="Also closes every slice up to the batch's last.")
    wait: Wait = 0


# These three are for the OpenAPI document. The body itself is read as columns, with no model for each row.
class CountRow(BaseModel):
    """It has `node`, or `source` and `target`."""

    time: Text | float = Field(description=_TIME)
    node: Text | None = None
    source: Text | None = None
    target: Text | None = None
    feature: Text = "count"
    count: float | None = Field(description="Null is missing. Only a measurement may be negative.")


class CountColumns(BaseModel):
    """Lists of one length. A single value holds for every row."""

    time: list[Text | float] | Text | float
    node: list[Text | None] | Text | None = None
    source: list[Text | None] | Text | None = None
    target: list[Text | None] | Text | None = None
    feature: list[Text] | Text = "count"
    count: list[float | None] | float | None


class Counts(BaseModel):
    """The rows or columns may also stand alone, without `counts` around them."""

    model_config = ConfigDict(
        json_schema_extra={"examples": [{"counts": [{"time": "2024-05-01", "node": "a", "count": 3}]}]}
    )

    counts: list[CountRow] | CountColumns


class CloseRequest(BaseModel):
    model_config = ConfigDict(extra="forbid", json_schema_extra={"examples": [{"through": "2024-05-01"}]})

    through: Text | StrictInt | StrictFloat = Field(description=_TIME)


@router.post(
    "/{name}/counts",
    responses=answers(BatchReceipt, problems=(*WRITE_PROBLEMS, 429)),
    openapi_extra=json_body(Counts, "application/x-ndjson", "text/csv"),
)
async def post_counts(
    name: NetworkName,
    query: Annotated[CountsQuery, Query()],
    request: Request,
    context: Context,
    idempotency_key: Annotated[
        str | None, Header(max_length=255, description="A repeat within a day gets the first answer.")
    ] = None,
) -> Response:
    """Stores all of a batch or none: JSON rows or columns, NDJSON or CSV, gzipped or not."""
    stored = await context.definitions.get(name)
    posting = Posting(
        body=await receive_body(request, context.limits.body_bytes),
        media_type=request.headers.get("content-type", ""),
        options=query,
        mode=query.mode,
        close=query.close,
        key=(idempotency_key or "").strip('"') or None,
    )
    rows, receipt = await ingest(context, stored, posting)
    told = _tell(name, stored.network.settings, rows, receipt)
    if not receipt.repeated:
        context.metrics.accepted.inc(told.accepted)
        context.metrics.late.inc(told.late)
    if query.wait:
        with suppress(TryLaterError):  # The batch is stored, and an error would invite a second copy.
            await context.judged(name, query.wait)
    return answer(told)


@router.post(
    "/{name}/ticks", responses=answers(Closing, problems=WRITE_PROBLEMS), openapi_extra=json_body(CloseRequest)
)
async def close_slices(
    name: NetworkName, request: Request, context: Context, wait: Annotated[Wait, Query()] = 0
) -> Response:
    """Closes every slice up to the one that holds `through`. Before the first count there is none to close."""
    stored = await context.definitions.get(name)
    clock = stored.network.settings.clock
    through = read_time(clock, str((await receive_model(request, CloseRequest)).through), "through")
    try:
        closed = await context.store.counts.close(stored, clock.slice_of(through))
    except SliceRefusedError as refusal:
        raise InputError(refusal.cause, "through") from None
    processed = (await context.judged(name, wait)).processed_through
    return answer(Closing(closed_through=label(clock, closed), processed_through=label(clock, processed)))


def _tell(name: str, settings: Settings, rows: Rows, receipt: Receipt) -> BatchReceipt:
    clock, slices, notes = settings.clock, rows.slices, list(rows.notes)
    before, closed = receipt.closed_before, receipt.closed_through
    late = [counts for counts in slices if before is not None and counts.slice <= before]
    if late and before is not None:
        is_old = late[0].slice <= before - settings.correction_slices
        effect = "those older than correction_window repair only the baseline" if is_old else "they are judged again"
        notes.append(f"Some rows are late: their slices were closed. They are stored, and {effect}.")
    still_open = [counts.slice for counts in slices if closed is None or counts.slice > closed]
    open_labels = [clock.label(number) for number in still_open[-_MOST_LISTED_SLICES:]]
    if open_labels:
        notes.append(_how_to_close(name, settings, open_labels[-1]))
    return BatchReceipt(
        accepted=_count_rows(slices),
        late=_count_rows(late),
        first_slice=clock.label(slices[0].slice) if slices else None,
        last_slice=clock.label(slices[-1].slice) if slices else None,
        closed_through=label(clock, closed),
        open_slices=open_labels,
        notes=notes,
    )


def _how_to_close(name: str, settings: Settings, last: str) -> str:
    grace = format_duration(settings.grace_seconds)
    rule = f"once it has been over and quiet for {grace}" if settings.auto_close else "only on request"
    return (
        f"A slice is judged when it closes, which is {rule}. "
        f'To close these now, POST {{"through": "{last}"}} to /v1/networks/{name}/ticks, '
        "or post counts with ?close=true."
    )


def _count_rows(slices: list[SliceCounts]) -> int:
    return sum(len(column.series) for counts in slices for column in counts.columns.values())
