"""Loads the scripts in `scripts/`. Each runs atomically, on the keys of one network or of the directory."""

import hashlib
import re
from dataclasses import dataclass
from functools import cache
from importlib.resources import files

from upwell_store.formats.envelope import FORMAT


@dataclass(frozen=True)
class Script:
    source: str
    digest: str
    keys: tuple[str, ...]


@cache
def load_script(name: str) -> Script:
    """A script with the libraries that its `-- uses:` line names. It is given every key that it calls `key.NAME`."""
    flags, body = _read(name).split("\n", 1)
    uses = re.search(r"^-- uses: (.+)$", body, re.MULTILINE)
    libraries = ["prelude", *(uses[1].split(", ") if uses else [])]
    text = "\n".join([*(_read(f"library/{library}") for library in libraries), body])
    keys = tuple(dict.fromkeys(re.findall(r"\bkey\.([a-z_]+)", text)))
    table = ", ".join(f"{key} = KEYS[{place}]" for place, key in enumerate(keys, 1))
    source = f"{flags}\nlocal FORMAT, key = {FORMAT}, {{{table}}}\n{text}"
    return Script(source, hashlib.sha1(source.encode(), usedforsecurity=False).hexdigest(), keys)


def _read(name: str) -> str:
    return files("upwell_store").joinpath(f"scripts/{name}.lua").read_text(encoding="utf-8")
