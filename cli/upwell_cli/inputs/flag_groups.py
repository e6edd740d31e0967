"""Lets commands share flags: a parameter whose type is a dataclass of options becomes one flag per field."""

import dataclasses
import functools
import inspect
from collections import defaultdict
from collections.abc import Callable, Mapping
from typing import Any, get_type_hints

from typer.core import TyperCommand


@dataclasses.dataclass(frozen=True)
class DerivedFlags:
    """A group with flags beyond its own fields, which are worked out only when its command is asked for."""

    given: Mapping[str, Any]  # The values of those that the user gave.

    @classmethod
    def derived(cls) -> dict[str, Any]:
        """Each one's annotation, by name."""
        raise NotImplementedError


class SectionedCommand(TyperCommand):
    """Lists flags under the heading of their `rich_help_panel`, which typer does only with rich, a slow import."""

    def format_options(self, ctx: Any, formatter: Any) -> None:
        sections = defaultdict(list)
        for parameter in self.get_params(ctx):
            if record := parameter.get_help_record(ctx):
                heading = getattr(parameter, "rich_help_panel", None) or f"{parameter.param_type_name.title()}s"
                sections[heading].append(record)
        for heading in sorted(sections, key=lambda heading: (heading != "Arguments", heading != "Options")):
            with formatter.section(heading):
                formatter.write_dl(sections[heading])


def spread_flag_groups(command: Callable[..., None]) -> Callable[..., None]:
    """`command` as typer should see it. Its own flags come first in the help."""
    signature = inspect.signature(command, eval_str=True)
    groups: dict[str, Any] = {
        name: parameter.annotation
        for name, parameter in signature.parameters.items()
        if dataclasses.is_dataclass(parameter.annotation)
    }
    flags = {name: _flags_of(group) for name, group in groups.items()}
    parameters = [parameter for name, parameter in signature.parameters.items() if name not in groups]
    parameters += [
        inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=annotation)
        for annotations in flags.values()
        for name, annotation in annotations.items()
    ]

    @functools.wraps(command)
    def gather(**values: Any) -> None:
        gathered = {name: _filled(groups[name], {flag: values.pop(flag) for flag in flags[name]}) for name in groups}
        command(**values, **gathered)

    gather.__signature__ = signature.replace(parameters=parameters)  # type: ignore[attr-defined]
    gather.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return gather


def _flags_of(group: Any) -> dict[str, Any]:
    types = get_type_hints(group, include_extras=True)
    own = {field.name: types[field.name] for field in dataclasses.fields(group) if field.name != "given"}
    return own | group.derived() if issubclass(group, DerivedFlags) else own


def _filled(group: Any, values: dict[str, Any]) -> Any:
    own = {field.name: values.pop(field.name) for field in dataclasses.fields(group) if field.name in values}
    if issubclass(group, DerivedFlags):
        own["given"] = {name: value for name, value in values.items() if value is not None}
    return group(**own)
