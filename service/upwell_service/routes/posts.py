"""Taking posts."""

from fastapi import APIRouter, Request, Response
from pydantic import Field, ValidationError

from upwell.domain.counts import Mode
from upwell.files.options import DateOrder, Name, ReadOptions
from upwell.text.validation import first_fault
from upwell_service.protocol.parameters import KEY_PARAMETER, NetworkName, StrictQuery, Wait
from upwell_service.routes.counts import read_query, take_batch
from upwell_service.schemas.answers import BatchReceipt
from upwell_service.schemas.openapi import WRITE_PROBLEMS, answers, json_body, query_parameters
from upwell_service.schemas.requests import Posts

router = APIRouter(prefix="/v1/networks", tags=["counts"])


def _as_for_counts(name: str) -> str | None:
    return ReadOptions.model_fields[name].description


class PostsQuery(StrictQuery):
    mode: Mode = Field("add", description="`set` replaces all posts of a node in that slice.")
    close: bool = Field(False, description="Also closes every slice up to the batch's last.")
    wait: Wait = 0
    time_column: Name | None = Field(None, description=_as_for_counts("time_column"))
    node_column: Name | None = Field(None, description=_as_for_counts("node_column"))
    lat_column: Name | None = Field(None, description=_as_for_counts("lat_column"))
    lon_column: Name | None = Field(None, description=_as_for_counts("lon_column"))
    date_order: DateOrder | None = Field(None, description=_as_for_counts("date_order"))
    delimiter: Name | None = Field(None, description=_as_for_counts("delimiter"))
    encoding: Name | None = Field(None, description=_as_for_counts("encoding"))


@router.post(
    "/{name}/posts",
    responses=answers(BatchReceipt, problems=(*WRITE_PROBLEMS, 429)),
    openapi_extra=json_body(Posts, "application/x-ndjson", "text/csv")
    | {"parameters": [*query_parameters(PostsQuery), KEY_PARAMETER]},
)
async def post_posts(name: NetworkName, request: Request) -> Response:
    """Counts the words of short texts at their places, and keeps no text. Posts without a place are left out."""
    try:
        PostsQuery.model_validate(dict(request.query_params))
    except ValidationError as error:
        raise first_fault(error.errors()) from None
    return await take_batch(name, request, read_query(request.scope["query_string"]), posts=True)
