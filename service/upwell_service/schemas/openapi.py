"""The OpenAPI document.

Routes read their own bodies and encode their own answers, for speed and to take any Content-Type. So they name those
types here, and the schemas are made from the types.
"""

import json
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

import msgspec
from fastapi import FastAPI
from fastapi.openapi.utils import get_openapi
from pydantic import BaseModel
from pydantic.json_schema import models_json_schema

from upwell.domain.messages import Message
from upwell.domain.settings import Settings
from upwell_service.protocol.problems import PROBLEM_MEDIA_TYPE, Problem
from upwell_service.schemas.answers import NetworkState
from upwell_store.results.alerts import Mark
from upwell_store.results.silences import Silence

Schema = dict[str, Any]

READ_PROBLEMS = (401, 403, 404, 422, 503)
WRITE_PROBLEMS = (*READ_PROBLEMS, 413, 415)

_REFERENCE = "#/components/schemas/"
_MEANINGS = {
    200: "Done.",
    201: "Created.",
    204: "Done.",
    401: "No valid token.",
    403: "A read-only token, a foreign Origin or a foreign Host.",
    404: "No such network, or no such thing in it.",
    409: "A setting that cannot change, or something that someone else changed first.",
    413: "Past a limit.",
    415: "A media type or an encoding that is not supported.",
    422: "Input that cannot be used. Nothing of it was stored.",
    429: "The workers are behind. Repeat the request after Retry-After seconds.",
    503: "Redis is full or away, or the server is at a limit. Repeat the request after Retry-After seconds.",
}

# Filled as the routes are declared.
_answer_types: dict[type, None] = dict.fromkeys([Problem, Message, Mark, Silence])
_body_models: dict[type[BaseModel], None] = {Settings: None}


def answers(
    content: type | Mapping[str, type] | None, *statuses: int, problems: Iterable[int] = READ_PROBLEMS
) -> dict[int | str, Schema]:
    """A route's `responses`: a JSON type, or types by media type, under `statuses` or else 200."""
    types = {"application/json": content} if isinstance(content, type) else content or {}
    success = {"content": {media: {"schema": _answer_schema(kind)} for media, kind in types.items()}} if types else {}
    failure = {"content": {PROBLEM_MEDIA_TYPE: {"schema": _answer_schema(Problem)}}}
    return {
        status: {"description": _MEANINGS[status]} | (success if status < 400 else failure)
        for status in sorted((*(statuses or [200]), *problems))
    }


def json_body(model: type[BaseModel], *text_types: str, required: bool = True) -> Schema:
    """A route's `openapi_extra`: its body is this model as JSON, or else text of one of `text_types`."""
    _body_models[model] = None
    content = {"application/json": {"schema": {"$ref": _REFERENCE + model.__name__}}}
    content |= {media: {"schema": {"type": "string"}} for media in text_types}
    return {"requestBody": {"required": required, "content": content}}


def query_parameters(model: type[BaseModel]) -> list[Schema]:
    """For a route that reads its own query into this model, all of whose fields have defaults."""
    return [
        {"name": name, "in": "query", "description": schema["description"], "schema": schema}
        for name, schema in model.model_json_schema()["properties"].items()
    ]


def describe(app: FastAPI, has_tokens: bool) -> Schema:
    document = get_openapi(title=app.title, version=app.version, description=app.description, routes=app.routes)
    components = document.setdefault("components", {})
    components["schemas"] = dict(sorted((components.get("schemas", {}) | _schemas()).items()))
    _drop_closing_items(components["schemas"])
    for path in document["paths"].values():
        for method in path.keys() & {"put", "patch"}:
            _drop_defaults(path[method].get("requestBody"), components["schemas"])
    if has_tokens:
        components["securitySchemes"] = {"token": {"type": "http", "scheme": "bearer"}}
        for operation in (operation for path in document["paths"].values() for operation in path.values()):
            if "401" in operation["responses"]:
                operation["security"] = [{"token": []}]
    return document


def _parts(node: Any) -> Iterator[Schema]:
    """Every object in a piece of the document, the outer ones first."""
    if isinstance(node, dict):
        yield node
    for child in node.values() if isinstance(node, dict) else node if isinstance(node, list) else ():
        yield from _parts(child)


def _drop_closing_items(schemas: Schema) -> None:
    """A tuple's `maxItems` says as much as `"items": false`, which generators of clients refuse."""
    for schema in _parts(schemas):
        if schema.get("items") is False:
            del schema["items"]


def _drop_defaults(body: Schema | None, schemas: Schema) -> None:
    """What a change leaves out stays as it is. A generated client would send each default, and so reset the rest."""
    for part in _parts(body):
        if "$ref" in part:
            named = schemas[part["$ref"].removeprefix(_REFERENCE)]
            for field in named.get("properties", {}).values():
                if (default := field.pop("default", None)) not in (None, "", [], {}):
                    field["description"] = f"{field.get('description', '')} At first {json.dumps(default)}.".lstrip()
            _drop_defaults(named, schemas)


def _answer_schema(kind: type) -> Schema:
    if kind in (str, dict):
        return msgspec.json.schema(kind)
    _answer_types[kind] = None
    return {"$ref": _REFERENCE + kind.__name__}


def _schemas() -> Schema:
    _, bodies = models_json_schema(
        [(model, "validation") for model in _body_models], ref_template=_REFERENCE + "{model}"
    )
    _, answered = msgspec.json.schema_components(_answer_types, ref_template=_REFERENCE + "{name}")
    schemas: Schema = bodies["$defs"] | answered
    settings, network = schemas.pop(Settings.__name__)["properties"], schemas[NetworkState.__name__]
    network["description"] = "A network's settings, with every default written in, and its status."
    network["properties"] |= settings
    network["required"] += list(settings)
    schemas[Message.__name__]["properties"] |= {
        "alert_id": {"type": "string", "description": "On `mark`."},
        "mark": {"$ref": _REFERENCE + Mark.__name__},
        "silence": {"$ref": _REFERENCE + Silence.__name__},
    }
    return schemas
