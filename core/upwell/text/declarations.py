"""What a pydantic model's fields say of themselves. The commands' flags and `detect`'s keywords are made from it."""

from collections.abc import Iterator
from dataclasses import dataclass
from types import NoneType, UnionType
from typing import TYPE_CHECKING, Annotated, Any, Union, get_args, get_origin

if TYPE_CHECKING:
    from pydantic import BaseModel


@dataclass(frozen=True)
class Placeholder:
    """In a field's `Annotated`, what stands for its value in a command's help."""

    text: str


@dataclass(frozen=True)
class Declaration:
    name: str
    type: Any  # Without None, and without what `Annotated` adds.
    default: Any
    description: str
    placeholder: str | None

    @property
    def is_list(self) -> bool:
        return get_origin(self.type) in (list, tuple)

    @property
    def is_repeated(self) -> bool:
        return self.is_list or get_origin(self.type) is dict

    @property
    def singular(self) -> str:
        """A flag that can be repeated is named for one of its values."""
        return self.name.removesuffix("s") if self.is_repeated else self.name


def declarations(model: "type[BaseModel]") -> Iterator[Declaration]:
    for name, field in model.model_fields.items():
        kind: Any = field.annotation
        notes = list(field.metadata)
        if get_origin(kind) in (Union, UnionType):
            [kind] = set(get_args(kind)) - {NoneType}
        if get_origin(kind) is Annotated:
            kind, *inner = get_args(kind)
            notes += inner
        placeholder = next((note.text for note in notes if isinstance(note, Placeholder)), None)
        yield Declaration(name, kind, field.default, field.description or "", placeholder)
