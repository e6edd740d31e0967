"""The reference pins the public surface: a name or argument cannot change without the page changing too."""

import inspect
import re
from pathlib import Path

import upwell

PAGE = (Path(__file__).parents[2] / "docs/reference/library.md").read_text("utf-8")


def printed(name, function):
    signature = inspect.signature(function)
    bare = [parameter.replace(annotation=parameter.empty) for parameter in signature.parameters.values()]
    return name + str(inspect.Signature(bare)).replace("'", '"')


def test_the_page_shows_exactly_the_exported_functions():
    functions = {name: getattr(upwell, name) for name in upwell.__all__ if name.islower()}
    functions |= {f"Graph.{name}": getattr(upwell.Graph, name) for name in ("from_edges", "from_coordinates")}
    shown = re.findall(r"^- `([\w.]+\(.*?\))`$", PAGE, re.MULTILINE)
    assert sorted(shown) == sorted(printed(*each) for each in functions.items())


def test_the_page_names_every_exported_class():
    assert [name for name in upwell.__all__ if not re.search(rf"`{name}\b", PAGE)] == []
