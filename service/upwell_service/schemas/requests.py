"""The shapes of the bodies that hold a graph or counts, for the OpenAPI document.

The bodies themselves are read as columns, with no model for each row.
"""

from typing import Annotated

from pydantic import BaseModel, ConfigDict, Field
from pydantic.config import JsonDict

from upwell.domain.settings import Settings
from upwell.files.posts.reader import LONGEST_POST
from upwell_service.protocol.parameters import TIME_DESCRIPTION, Text

_EXAMPLE: JsonDict = {"slice": "1d", "nodes": [{"id": "a"}, {"id": "b"}], "edges": [{"source": "a", "target": "b"}]}


class NodeRow(BaseModel):
    id: Text
    type: str | None = None
    label: str | None = None
    lat: Annotated[float, Field(ge=-90, le=90)] | None = None
    lon: Annotated[float, Field(ge=-180, le=180)] | None = None
    population: Annotated[float, Field(ge=0)] | None = None


class EdgeEnds(BaseModel):
    source: Text
    target: Text


class EdgeRow(EdgeEnds):
    type: str | None = None
    weight: Annotated[float, Field(ge=0)] | None = None


class NetworkDefinition(Settings):
    """Settings beside a graph. On a network that exists, whatever is left out stays as it is."""

    model_config = ConfigDict(json_schema_extra={"examples": [_EXAMPLE]})

    nodes: list[NodeRow] | None = Field(None, description="Replaces the nodes.")
    edges: list[EdgeRow] | None = Field(None, description="Replaces the edges.")


class NetworkChange(Settings):
    """Settings beside changes to the graph. Removals come first."""

    model_config = ConfigDict(json_schema_extra={"examples": [{"nodes": [{"id": "a", "label": "Alder Street"}]}]})

    nodes: list[NodeRow] | None = Field(None, description="Added, or edited if they exist.")
    edges: list[EdgeRow] | None = Field(None, description="Added, or edited if they exist.")
    remove_nodes: list[Text] = Field([], description="Their edges go too.")
    remove_edges: list[EdgeEnds] = Field([], description="Their nodes stay.")


class CountRow(BaseModel):
    """It has `node`, or `source` and `target`."""

    time: Text | float = Field(description=TIME_DESCRIPTION)
    node: Text | None = None
    source: Text | None = None
    target: Text | None = None
    feature: Text = "count"
    count: float | None = Field(description="Null is missing. Only a measurement may be negative.")
    reported: Text | float | None = Field(None, description="With `reporting_delay`: when it was known. Default: now.")


class CountColumns(BaseModel):
    """Lists of one length. A single value holds for every row."""

    time: list[Text | float] | Text | float
    node: list[Text | None] | Text | None = None
    source: list[Text | None] | Text | None = None
    target: list[Text | None] | Text | None = None
    feature: list[Text] | Text = "count"
    count: list[float | None] | float | None
    reported: list[Text | float | None] | Text | float | None = None


class Counts(BaseModel):
    """The rows or columns may also stand alone, without `counts` around them."""

    model_config = ConfigDict(
        json_schema_extra={"examples": [{"counts": [{"time": "2024-05-01", "node": "a", "count": 3}]}]}
    )

    counts: list[CountRow] | CountColumns


class PostRow(BaseModel):
    """Its place is `node`, or else `lat` and `lon`."""

    time: Text | float = Field(description=TIME_DESCRIPTION)
    text: str = Field(max_length=LONGEST_POST)
    node: Text | None = None
    lat: Annotated[float, Field(ge=-90, le=90)] | None = None
    lon: Annotated[float, Field(ge=-180, le=180)] | None = None
    user: Text | None = None


class PostColumns(BaseModel):
    """Lists of one length. A single value holds for every row."""

    time: list[Text | float] | Text | float
    text: list[str] | str
    node: list[Text | None] | Text | None = None
    lat: list[float | None] | float | None = None
    lon: list[float | None] | float | None = None
    user: list[Text | None] | Text | None = None


class Posts(BaseModel):
    """The rows or columns may also stand alone, without `posts` around them."""

    model_config = ConfigDict(
        json_schema_extra={
            "examples": [{"posts": [{"time": "2024-05-01", "node": "a", "text": "The #bridge is shut"}]}]
        }
    )

    posts: list[PostRow] | PostColumns
