"""Listing, exporting, explaining and marking alerts."""

import asyncio
from collections.abc import Callable
from datetime import datetime
from typing import Annotated, Literal, cast

from fastapi import APIRouter, Query, Request, Response
from msgspec import UNSET
from msgspec.structs import asdict
from pydantic import BaseModel, ConfigDict, Field

from upwell.domain.messages import Alert, State
from upwell.domain.slices import SliceClock
from upwell.files.exports import alerts_csv, alerts_geojson
from upwell_service.context import Context
from upwell_service.networks.status import explain_no_alerts
from upwell_service.protocol.bodies import receive_model
from upwell_service.protocol.parameters import READ_WAIT_SECONDS, NetworkName, Text, Wait
from upwell_service.protocol.problems import RefusalError
from upwell_service.queries.filters import AlertFilter
from upwell_service.queries.lookup import read_slice
from upwell_service.schemas.answers import AlertList, ExplainedAlert, ListedAlert, answer
from upwell_service.schemas.openapi import WRITE_PROBLEMS, answers, json_body
from upwell_store.results.alerts import MarkChange, StaleNoteError, Verdict

router = APIRouter(prefix="/v1/networks", tags=["alerts"])

_GEOJSON = "application/geo+json"


class AlertsQuery(AlertFilter):
    state: list[State] = Field([], description="Repeat it to keep any of several.")
    since: Text | None = Field(None, description="Keeps alerts that end in this slice or later.")
    until: Text | None = Field(None, description="Keeps alerts that start in this slice or earlier.")
    limit: int = Field(100, ge=1, le=1000)
    after: Text | None = Field(None, description="Where the page starts, as `next` has it.")
    format: Literal["json", "csv", "geojson"] = "json"
    wait: Wait = READ_WAIT_SECONDS

    def test(self, clock: SliceClock) -> Callable[[Alert], bool] | None:
        """None if every alert passes."""
        if not (self.narrows or self.state or self.since or self.until):
            return None
        first = read_slice(clock, self.since, "since") if self.since else None
        last = read_slice(clock, self.until, "until") if self.until else None
        return lambda alert: (
            (not self.state or alert.state in self.state)
            and (first is None or clock.slice_of(datetime.fromisoformat(alert.end)) >= first)
            and (last is None or clock.slice_of(datetime.fromisoformat(alert.start)) <= last)
            and self.keeps(alert)
        )


class Marking(BaseModel):
    """What is left out stays as it is."""

    model_config = ConfigDict(
        extra="forbid", strict=True, json_schema_extra={"examples": [{"acknowledged": True, "verdict": "real"}]}
    )

    acknowledged: bool = False
    verdict: Verdict | None = None
    note: str = Field("", max_length=1000)
    previous_note: str | None = Field(
        None, max_length=1000, description="The note as you last read it. If it has changed since, the answer is 409."
    )


@router.get("/{name}/alerts", responses=answers({"application/json": AlertList, "text/csv": str, _GEOJSON: dict}))
async def list_alerts(
    name: NetworkName, query: Annotated[AlertsQuery, Query()], request: Request, context: Context
) -> Response:
    """Newest first. A `Link` header names the next page, in every format."""
    status = await context.judged(name, query.wait)
    keep = query.test(status.settings.clock)
    page = await context.store.alerts.page(name, limit=query.limit, after=query.after, keep=keep)
    following = page.next and f"{request.url.path}?{request.url.include_query_params(after=page.next).query}"
    alerts = [alert for alert, _ in page.alerts]
    if query.format == "csv":
        response = Response(await asyncio.to_thread(alerts_csv, alerts), media_type="text/csv")
        response.headers["Content-Disposition"] = f'attachment; filename="{name}-alerts.csv"'
    elif query.format == "geojson":
        network = (await context.definitions.get(name)).network
        body = await asyncio.to_thread(alerts_geojson, alerts, network.topology, network.settings.grid is not None)
        response = Response(body, media_type=_GEOJSON)
    else:
        listed = [ListedAlert(**asdict(alert), mark=mark or UNSET) for alert, mark in page.alerts]
        notes = [] if listed else explain_no_alerts(status)
        response = answer(AlertList(alerts=listed, next=following, pending_slices=status.pending_slices, notes=notes))
    if following:
        response.headers["Link"] = f'<{following}>; rel="next"'
    return response


@router.get("/{name}/alerts/{alert_id}", responses=answers(ExplainedAlert))
async def read_alert(name: NetworkName, alert_id: str, context: Context) -> Response:
    """One alert with its explanation, which outlasts its counts.

    `contributions` are the series that weigh most at the peak. `history` starts a little before the alert. Its `nodes`
    are the region on each slice, while its figures add up the alert's own region throughout.
    """
    found = await context.store.alerts.get(name, alert_id)
    if found is None:
        raise RefusalError(404, f"there is no alert {alert_id[:100]!r}")
    record, mark = found
    return answer(ExplainedAlert(**asdict(record.alert), mark=mark or UNSET, explanation=record.explanation))


@router.patch(
    "/{name}/alerts/{alert_id}",
    responses=answers(ExplainedAlert, problems=(*WRITE_PROBLEMS, 409)),
    openapi_extra=json_body(Marking),
)
async def mark_alert(name: NetworkName, alert_id: str, request: Request, context: Context) -> Response:
    """Acknowledges an alert, marks it false or real, or undoes either."""
    marking = await receive_model(request, Marking)
    if change := marking.model_dump(exclude_unset=True, exclude={"previous_note"}):
        try:
            await context.store.alerts.mark(name, alert_id, cast(MarkChange, change), marking.previous_note)
        except StaleNoteError as error:
            raise RefusalError(409, error.cause, error.place) from None
    return await read_alert(name, alert_id, context)
