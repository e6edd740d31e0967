"""The flags of every command that reads a data folder, made from the fields of `Settings` and `ReadOptions`."""

from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, ClassVar, Literal, NamedTuple, get_origin

from typer import Argument, Option

from upwell.errors import InputError
from upwell.text.declarations import Declaration, declarations
from upwell_cli.inputs.flag_groups import DerivedFlags

if TYPE_CHECKING:
    from pydantic import BaseModel

    from upwell.domain.settings import Settings
    from upwell.files.options import ReadOptions

FolderArgument = Annotated[
    Path, Argument(metavar="FOLDER", help="A data folder, or a single CSV or Excel file of counts.")
]

_SETTINGS, _READING = "The network's settings", "Reading the files"
# These rule a live network's clock and corrections, and are set over HTTP.
_WITHOUT_FLAG = ("grace", "auto_close", "correction_window")


def _directions(texts: list[str]) -> dict[str, str]:
    pairs = (text.rpartition("=") for text in texts)
    return {feature.strip() or "*": kind.strip() for feature, _, kind in pairs}


def _denominators(texts: list[str]) -> dict[str, str]:
    pairs: dict[str, str] = {}
    for text in texts:
        feature, _, other = (part.strip() for part in text.partition("="))
        if not feature or not other:
            raise InputError(f"{text!r} is not two features, such as errors=calls", "denominators")
        if pairs.setdefault(feature, other) != other:
            raise InputError(f"{feature!r} can have only one denominator", "denominators")
    return pairs


def _periods(texts: list[str]) -> list[dict[str, str]]:
    return [{"start": times[0], "end": times[-1]} for times in (text.split("..", 1) for text in texts)]


def _vocabulary(file: Path) -> list[str]:
    from upwell.files.formats.text import to_utf8

    if not file.is_file():
        raise InputError(f"there is no file {file}", "vocabulary")
    if not (words := to_utf8(file.read_bytes(), None, (), []).decode().split()):
        raise InputError(f"{file} holds no words", "vocabulary")
    return list(dict.fromkeys(words))


class _Notation(NamedTuple):
    """How a value that is more than a word, a number or a list of words is typed."""

    placeholder: str
    type: Any
    read: Callable[[Any], Any]


_NOTATIONS = {
    "detectors": _Notation("A,B", str, lambda text: text.replace(",", " ").split()),
    "directions": _Notation("[FEATURE=]KIND", list[str], _directions),
    "denominators": _Notation("FEATURE=OTHER", list[str], _denominators),
    "exclude": _Notation("START..END", list[str], _periods),
    "vocabulary": _Notation("FILE", Path, _vocabulary),
}


def _as_typed(model: "type[BaseModel]") -> Iterator[Declaration]:
    for field in declarations(model):
        if notation := _NOTATIONS.get(field.name):
            yield replace(field, type=notation.type, placeholder=notation.placeholder)
        else:
            yield replace(field, type=list[str]) if field.is_list else field


def _flag_name(field: Declaration) -> str:
    return "--" + field.singular.replace("_", "-")


def _help(field: Declaration) -> str:
    sentences = [field.description.replace("`", "")]
    if field.default and field.type is not bool:
        shown = ",".join(field.default) if isinstance(field.default, tuple) else field.default
        sentences.append(f"Default: {shown}.")
    return " ".join([*sentences, *["Repeatable."] * field.is_repeated])


def _annotations(fields: Iterable[Declaration], heading: str) -> dict[str, Any]:
    annotations: dict[str, Any] = {}
    for field in fields:
        lists_itself = field.type is bool or get_origin(field.type) is Literal
        placeholder = field.placeholder or ("NUMBER" if field.type in (int, float) else "NAME")
        option = _option(None if lists_itself else placeholder, _help(field), _flag_name(field), heading=heading)
        annotations[field.name] = Annotated[field.type | None, option]
    return annotations


def _option(placeholder: str | None, meaning: str, *names: str, heading: str = _READING) -> Any:
    return Option(*names, metavar=placeholder, help=meaning, show_default=False, rich_help_panel=heading)


@contextmanager
def _naming_flags(model: "type[BaseModel]") -> Iterator[None]:
    """An error names the flag in place of the field."""
    try:
        yield
    except InputError as error:
        flags = {field.name: _flag_name(field) for field in _as_typed(model) if field.name not in _WITHOUT_FLAG}
        raise InputError(error.cause, flags.get((error.place or "").partition(".")[0], error.place)) from None


@dataclass(frozen=True)
class SettingsFlags(DerivedFlags):
    # A command's own kind of this group may take only some settings, or start a network from other defaults.
    only: ClassVar[Collection[str]] = ()
    without: ClassVar[Collection[str]] = ()
    defaults: ClassVar[Mapping[str, Any]] = {}

    @classmethod
    def derived(cls) -> dict[str, Any]:
        from upwell.domain.settings import Settings

        fields = (
            replace(field, default=cls.defaults.get(field.name, field.default))
            for field in _as_typed(Settings)
            if (field.name in cls.only if cls.only else field.name not in (*_WITHOUT_FLAG, *cls.without))
        )
        return _annotations(fields, _SETTINGS)

    def checked(self, earlier: Mapping[str, Any] | None = None) -> "Settings":
        """The settings that these flags make of `earlier` ones, among which a newer service may have others."""
        from upwell.domain.settings import Settings

        known = {name: value for name, value in (earlier or {}).items() if name in Settings.model_fields}
        with _naming_flags(Settings):
            read = {name: _NOTATIONS[name].read(text) for name, text in self.given.items() if name in _NOTATIONS}
            return Settings.checked({**self.defaults, **known, **self.given, **read})


@dataclass(frozen=True)
class ReadingFlags(DerivedFlags):
    features: Annotated[list[str] | None, _option("NAME", "Read only this feature. Repeatable.", "--feature")] = None
    sheet: Annotated[str | None, _option("NAME", "The sheet of the counts, in a workbook that has several.")] = None
    areas: Annotated[Path | None, _option("FILE", "GeoJSON or a shapefile, whose shapes are the nodes.")] = None
    area_id: Annotated[str | None, _option("NAME", "The property that is each area's id.")] = None

    @classmethod
    def derived(cls) -> dict[str, Any]:
        from upwell.files.options import ReadOptions

        return _annotations(_as_typed(ReadOptions), _READING)

    def options(self) -> "ReadOptions":
        from upwell.files.options import ReadOptions

        with _naming_flags(ReadOptions):
            return ReadOptions.checked(dict(self.given))
