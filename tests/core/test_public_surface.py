"""Programs rely on these names and arguments. After adding one: python -m tests.core.test_public_surface"""

import dataclasses
import inspect
from pathlib import Path
from typing import get_args

import upwell

PINNED = Path(__file__).with_name("public_surface.txt")
FOR_THE_KERNELS = {"adjacency"}
MADE_ONLY_BY_UPWELL = {"Detection"}


def call(name, function):
    parameters = inspect.signature(function).parameters.values()
    return name + str(inspect.Signature([each.replace(annotation=each.empty) for each in parameters]))


def result_fields(function):
    result = inspect.signature(function).return_annotation
    (result,) = get_args(result) if getattr(result, "__origin__", None) is list else (result,)
    return [field.name for field in dataclasses.fields(result)] if dataclasses.is_dataclass(result) else []


def surface():
    for name in upwell.__all__:
        export = getattr(upwell, name)
        if not inspect.isclass(export):
            yield call(name, export)
            yield from (f"{name}().{field}" for field in result_fields(export))
        elif issubclass(export, Exception):
            yield f"{name}: {' '.join(base.__name__ for base in export.__bases__)}"
        else:
            if name not in MADE_ONLY_BY_UPWELL:
                yield call(name, export)
            for member, value in inspect.getmembers(export):
                if not member.startswith("_") and member not in FOR_THE_KERNELS:
                    yield call(f"{name}.{member}", value) if callable(value) else f"{name}.{member}"


def test_the_library_changes_only_on_purpose():
    assert sorted(surface()) == PINNED.read_text().splitlines()


if __name__ == "__main__":
    PINNED.write_text("".join(f"{line}\n" for line in sorted(surface())))
