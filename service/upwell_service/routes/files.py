"""Making a network from uploaded files, as `upwell push` does from a folder."""

from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Annotated

from fastapi import APIRouter, Query, Request, Response
from pydantic import Field

from upwell.errors import UpwellError
from upwell.files.folders.reader import Folder
from upwell_service.context import Context, ServiceContext
from upwell_service.networks.memory import check_memory
from upwell_service.networks.uploads import FileReading, Upload, read_upload
from upwell_service.protocol.parameters import NetworkName, StrictQuery
from upwell_service.protocol.problems import RefusalError
from upwell_service.schemas.answers import answer
from upwell_service.schemas.openapi import WRITE_PROBLEMS, answers, json_body
from upwell_store.errors import VersionConflictError
from upwell_store.ingest.counts import Bounds

router = APIRouter(prefix="/v1/networks", tags=["networks"])

# Even a small file may need a library to be loaded, which is too slow to do between other requests.
_LEAST_WORK_BYTES = 1 << 20


class FilesQuery(StrictQuery):
    preview: bool = Field(False, description="Only says how the files are read, and stores nothing.")


@router.post(
    "/{name}/files",
    responses=answers(FileReading, 200, 201, problems=(*WRITE_PROBLEMS, 409)),
    openapi_extra=json_body(Upload),
)
async def load_files(
    name: NetworkName, query: Annotated[FilesQuery, Query()], request: Request, context: Context
) -> Response:
    """Creates a network from a file of counts or the files of a data folder, and closes their slices.

    It reads up to 50 files as `upwell push` does, within the limits of one batch. A name that is taken gets 409. Counts
    that ended more than a correction window ago turn `auto_close` off, unless you set it.
    """
    async with context.bodies.receive(request) as body:
        work = partial(read_upload, name, body, context.read_limits)
        folder, reading = await context.bodies.decode(work, max(len(body), _LEAST_WORK_BYTES))
        features = {feature for counts in folder.slices for feature in counts.columns}
        check_memory(folder.network, features, context.limits.memory_bytes)
        if query.preview:
            return answer(reading)
        context.disk.check(len(body))
        await _create(context, folder)
    return answer(reading, 201)


async def _create(context: ServiceContext, folder: Folder) -> None:
    """A network whose counts are refused is deleted again."""
    name = folder.network.name
    async with context.definitions.changing(name):
        try:
            stored = await context.definitions.save(None, replace(folder.network, plans=()))
        except VersionConflictError:
            raise RefusalError(409, f"there is already a network {name!r}; choose another name", "name") from None
        try:
            await context.store.networks.set_plans(stored, folder.network.plans)
            bounds = Bounds(features=context.limits.features)
            await context.store.counts.append(stored, folder.slices, "set", close=True, bounds=bounds)
        except UpwellError:
            with suppress(UpwellError):
                await context.definitions.delete(name)
            raise
