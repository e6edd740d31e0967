"""Taking counts, and closing their slices."""

import asyncio
from contextlib import suppress
from functools import cached_property, lru_cache
from typing import Annotated

from fastapi import APIRouter, Query, Request, Response
from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, ValidationError
from starlette.datastructures import QueryParams

from upwell.domain.counts import Mode
from upwell.domain.durations import format_duration
from upwell.domain.settings import Settings
from upwell.errors import InputError
from upwell.files.options import ReadOptions
from upwell.text.validation import first_fault
from upwell_service.context import Context, context_of
from upwell_service.ingest.batches import Posting
from upwell_service.ingest.intake import ingest
from upwell_service.networks.status import label
from upwell_service.protocol.bodies import receive_model
from upwell_service.protocol.parameters import (
    KEY_PARAMETER,
    TIME_DESCRIPTION,
    NetworkName,
    StrictQuery,
    Text,
    Wait,
    read_key,
)
from upwell_service.queries.lookup import read_time
from upwell_service.schemas.answers import BatchReceipt, Closing, answer
from upwell_service.schemas.openapi import WRITE_PROBLEMS, answers, json_body, query_parameters
from upwell_service.schemas.requests import Counts
from upwell_store.errors import SliceRefusedError, TryLaterError
from upwell_store.ingest.counts import Receipt

router = APIRouter(prefix="/v1/networks", tags=["counts"])


class CountsQuery(ReadOptions, StrictQuery):
    mode: Mode = Field("add", description="`set` replaces what a series holds in that slice.")
    close: bool = Field(False, description="Also closes every slice up to the batch's last.")
    wait: Wait = 0

    @cached_property
    def options(self) -> ReadOptions:
        return ReadOptions.model_validate(self.model_dump())


def _as_text(value: object) -> object:
    return str(value) if type(value) in (int, float) else value


class CloseRequest(BaseModel):
    model_config = ConfigDict(extra="forbid", json_schema_extra={"examples": [{"through": "2024-05-01"}]})

    through: Annotated[Text, BeforeValidator(_as_text, json_schema_input_type=Text | float)] = Field(
        description=TIME_DESCRIPTION
    )


@router.post(
    "/{name}/counts",
    responses=answers(BatchReceipt, problems=(*WRITE_PROBLEMS, 429)),
    openapi_extra=json_body(Counts, "application/x-ndjson", "text/csv", "application/vnd.apache.parquet")
    | {"parameters": [*query_parameters(CountsQuery), KEY_PARAMETER]},
)
async def post_counts(name: NetworkName, request: Request) -> Response:
    """Stores all of a batch or none: JSON rows or columns, NDJSON, CSV or Parquet, gzipped or not."""
    # FastAPI would spend more time on this route's many parameters than a small batch takes to store.
    return await take_batch(name, request, read_query(request.scope["query_string"]))


async def take_batch(name: str, request: Request, query: CountsQuery, *, posts: bool = False) -> Response:
    context = await context_of(request)
    recalled = await context.definitions.recall(name)
    async with context.bodies.receive(request) as body:
        posting = Posting(
            body=body,
            media_type=request.headers.get("content-type", ""),
            options=query.options,
            mode=query.mode,
            close=query.close,
            key=read_key(request),
            posts=posts,
        )
        receipt = await ingest(context, recalled, posting)
    told = _tell(name, context.definitions.latest(recalled).network.settings, receipt)
    if not receipt.repeated:
        context.metrics.accepted.inc(told.accepted)
        if told.late:
            context.metrics.late.inc(told.late)
    if query.wait:
        # The batch is stored, so neither an outage nor a stopping server may invite a second copy with an error.
        with suppress(TryLaterError, asyncio.CancelledError):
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
    through = read_time(clock, (await receive_model(request, CloseRequest)).through, "through")
    try:
        closed = await context.store.counts.close(stored, clock.slice_of(through))
    except SliceRefusedError as refusal:
        raise InputError(refusal.cause, "through") from None
    processed = (await context.judged(name, wait)).processed_through
    return answer(Closing(closed_through=label(clock, closed), processed_through=label(clock, processed)))


@lru_cache(maxsize=256)
def read_query(text: bytes) -> CountsQuery:
    given = QueryParams(text)
    try:
        return CountsQuery.model_validate(
            {**given, **{name: given.getlist(name) for name in ("count_column", "missing")}}
        )
    except ValidationError as error:
        raise first_fault(error.errors()) from None


def _tell(name: str, settings: Settings, receipt: Receipt) -> BatchReceipt:
    clock, batch, notes = settings.clock, receipt.outline, list(receipt.outline.notes)
    before, closed = receipt.closed_before, receipt.closed_through
    if before is not None and batch.first is not None and batch.first <= before:
        is_old = batch.first <= before - settings.correction_slices
        effect = "; those older than correction_window repair only the baseline" if is_old else " and judged again"
        notes.append(f"Some rows are late: their slices were closed. They are stored{effect}.")
    open_labels = [str(label(clock, number)) for number in batch.latest_slices if closed is None or number > closed]
    if open_labels:
        notes.append(_how_to_close(name, settings.grace_seconds, settings.auto_close, open_labels[-1]))
    return BatchReceipt(
        accepted=batch.rows,
        late=receipt.late_rows,
        unplaced=batch.unplaced,
        first_slice=label(clock, batch.first),
        last_slice=label(clock, batch.last),
        closed_through=label(clock, closed),
        open_slices=open_labels,
        notes=notes,
    )


@lru_cache(maxsize=256)
def _how_to_close(name: str, grace_seconds: int, auto_close: bool, last: str) -> str:
    grace = format_duration(grace_seconds)
    rule = f"once it has been over and quiet for {grace}" if auto_close else "only on request"
    return (
        f"A slice is judged when it closes, which is {rule}. "
        f'To close these now, POST {{"through": "{last}"}} to /v1/networks/{name}/ticks, '
        "or post counts with ?close=true."
    )
