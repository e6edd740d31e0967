"""Periods in which alerts on some nodes notify nobody."""

from datetime import datetime, timedelta

from fastapi import APIRouter, Request, Response
from pydantic import BaseModel, ConfigDict, Field

from upwell.domain.durations import YEAR, parse_duration
from upwell.domain.slices import SliceClock
from upwell.errors import InputError
from upwell_service.context import Context
from upwell_service.protocol.bodies import receive_model
from upwell_service.protocol.parameters import KEY_PARAMETER, TIME_DESCRIPTION, NetworkName, Text, read_key
from upwell_service.protocol.problems import RefusalError
from upwell_service.queries.lookup import node_number, read_time
from upwell_service.schemas.answers import SilenceList, answer
from upwell_service.schemas.openapi import WRITE_PROBLEMS, answers, json_body
from upwell_store.ingest.receipts import Idempotency
from upwell_store.results.silences import Silence

router = APIRouter(prefix="/v1/networks", tags=["silences"])

_LONGEST = timedelta(seconds=YEAR)


class NewSilence(BaseModel):
    """It has either `duration` or `until`."""

    model_config = ConfigDict(extra="forbid", json_schema_extra={"examples": [{"nodes": ["a"], "duration": "2h"}]})

    nodes: list[Text] = Field(min_length=1, max_length=10_000)
    duration: Text | None = Field(None, description="Such as 2h; at most 365d.")
    until: Text | None = Field(None, description=TIME_DESCRIPTION)
    note: str | None = Field(None, max_length=1000)

    def end(self, clock: SliceClock) -> datetime:
        now = datetime.now().astimezone().replace(microsecond=0)
        if self.duration and not self.until:
            length = timedelta(seconds=min(_read_duration(self.duration), 2 * YEAR))
        elif self.until and not self.duration:
            until = read_time(clock, self.until, "until")
            length = until.replace(tzinfo=until.tzinfo or clock.zone) - now
        else:
            raise InputError("a silence needs either `duration` or `until`")
        if not timedelta() < length <= _LONGEST:
            raise InputError("a silence must end in the future, within 365 days", "until" if self.until else "duration")
        return (now + length).astimezone(clock.zone)


def _read_duration(text: str) -> int:
    try:
        return parse_duration(text)
    except InputError as error:
        raise InputError(error.cause, "duration") from None


@router.get("/{name}/silences", responses=answers(SilenceList))
async def list_silences(name: NetworkName, context: Context) -> Response:
    """The silences in force, those that end soonest first."""
    return answer(SilenceList(await context.store.silences.in_force(name)))


@router.post(
    "/{name}/silences",
    status_code=201,
    responses=answers(Silence, 201, problems=WRITE_PROBLEMS),
    openapi_extra=json_body(NewSilence) | {"parameters": [KEY_PARAMETER]},
)
async def start_silence(name: NetworkName, request: Request, context: Context) -> Response:
    """Alerts on these nodes are still listed and streamed, but notify nobody."""
    network = (await context.definitions.get(name)).network
    wanted = await receive_model(request, NewSilence)
    key, nodes = read_key(request), list(dict.fromkeys(wanted.nodes))
    idempotency = Idempotency(key, wanted.model_dump_json().encode()) if key else None
    # Before the checks, since a node may have left, or the end have passed, since the request first came.
    if idempotency and (first := await context.store.silences.repeated(name, nodes, wanted.note or "", idempotency)):
        return answer(first, 201)
    for position, node in enumerate(wanted.nodes):
        node_number(network.topology, node, f"nodes.{position}", status=422)
    until = wanted.end(network.settings.clock)
    return answer(await context.store.silences.add(name, nodes, until, wanted.note or "", idempotency), 201)


@router.delete("/{name}/silences/{silence_id}", status_code=204, responses=answers(None, 204))
async def end_silence(name: NetworkName, silence_id: str, context: Context) -> Response:
    """Ends a silence early."""
    if not await context.store.silences.end(name, silence_id):
        raise RefusalError(404, f"no silence {silence_id[:100]!r} is in force")
    return Response(status_code=204)
