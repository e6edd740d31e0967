"""What a user can say about their files, and how much a reader takes."""

from __future__ import annotations

import codecs
from dataclasses import dataclass
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, BaseModel, ConfigDict, Field, ValidationError

from upwell.errors import InputError
from upwell.text.declarations import Placeholder
from upwell.text.validation import first_fault

DateOrder = Literal["dmy", "mdy", "ymd"]
DecimalMark = Literal["point", "comma"]


def _encoding(name: str) -> str:
    try:
        "a".encode(name)
    except (LookupError, ValueError):
        raise InputError(f"{name!r} is not an encoding such as utf-8 or cp1252") from None
    canonical = codecs.lookup(name).name
    if canonical in ("idna", "punycode", "unicode-escape", "raw-unicode-escape"):
        raise InputError(f"{name!r} is not an encoding of files")
    return canonical


def _delimiter(text: str) -> str:
    character = {"tab": "\t", "\\t": "\t", "space": " "}.get(text.lower(), text)
    if len(character) != 1 or not character.isascii() or character.isalnum() or character in '"\r\n\0':
        raise InputError(f"{text!r} is not a delimiter such as ; or tab")
    return character


Name = Annotated[str, Field(min_length=1, max_length=200)]


class ReadOptions(BaseModel):
    """Each of these is worked out from the file where that is certain, and asked for where it is not."""

    model_config = ConfigDict(frozen=True)

    time_column: Name | None = Field(None, description="Your name for the time column.")
    node_column: Name | None = Field(None, description="Your name for the column of node ids.")
    source_column: Name | None = Field(None, description="Your name for the column of edges' sources.")
    target_column: Name | None = Field(None, description="Your name for the column of edges' targets.")
    lat_column: Name | None = Field(None, description="Your name for the column of latitudes.")
    lon_column: Name | None = Field(None, description="Your name for the column of longitudes.")
    feature_column: Name | None = Field(None, description="Your name for the feature column.")
    reported_column: Name | None = Field(None, description="Your name for the column of when rows were reported.")
    count_column: list[Name] = Field(
        [], max_length=100, description="Your name for the count column. Of several, each is a feature."
    )
    count_rows: bool = Field(False, description="Each row is one event, and counts 1.")
    wide: bool = Field(False, description="The table has a column for each node.")
    default_feature: Name = Field("count", description="The feature of rows that name none.")
    date_order: DateOrder | None = Field(None, description="How to read 01/05/2024.")
    decimal: DecimalMark | None = Field(None, description="The decimal mark, which settles 1.234.")
    missing: Annotated[list[Name], Placeholder("TEXT")] = Field(
        [], max_length=100, description="A count that is written so is missing, such as -999."
    )
    suppressed: Literal["missing", "zero", "middle"] | None = Field(
        None, description="What a count such as `<5` is taken for."
    )
    negative: Literal["missing", "zero"] | None = Field(
        None, description="What a negative count, such as a correction, is taken for."
    )
    delimiter: Annotated[Name, AfterValidator(_delimiter), Placeholder("CHARACTER")] | None = Field(
        None, description="What separates columns: one character, `tab` or `space`."
    )
    encoding: Annotated[Name, AfterValidator(_encoding)] | None = Field(
        None, description="Of text that is not Unicode, such as cp1250."
    )

    @classmethod
    def checked(cls, values: dict[str, Any]) -> ReadOptions:
        """Options from users' values, or an `InputError` that names the option."""
        try:
            return cls.model_validate(values)
        except ValidationError as error:
            raise first_fault(error.errors(), "option") from None


@dataclass(frozen=True)
class Limits:
    """The defaults suit a request to a shared service."""

    rows: int = 2_000_000
    bytes: int = 256 * 2**20  # after decompression
    id_length: int = 200
    features: int = 128  # that have a model of their own. From this many on, any number of others are sparse.
    nodes: int = 2_000_000
    edges: int = 10_000_000


DEFAULT_OPTIONS = ReadOptions()
REQUEST_LIMITS = Limits()
# Users' own files on their own machine are bounded only by the width of row numbers.
FILE_LIMITS = Limits(rows=2**31 - 1, bytes=2**40, nodes=2**31 - 1, edges=2**31 - 1)


def name_option(name: str, value: str = "true") -> str:
    """An option as messages spell it, for users of the command line and of HTTP alike."""
    flag = "--" + name.replace("_", "-") + ("" if value == "true" else f" {value}")
    return f"{flag} (over HTTP, {name}={value})"
