"""What the caller's token allows."""

from fastapi import APIRouter, Request, Response
from msgspec import Struct

from upwell_service.protocol.access import may_write
from upwell_service.schemas.answers import answer
from upwell_service.schemas.openapi import answers

router = APIRouter(prefix="/v1", tags=["networks"])


class Access(Struct):
    may_write: bool


@router.get("/access", responses=answers(Access, problems=(401, 403)))
async def read_access(request: Request) -> Response:
    """Whether this token may change anything, so that a page can say so before someone tries."""
    return answer(Access(may_write(request)))
