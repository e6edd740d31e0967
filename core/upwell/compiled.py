"""How kernels are compiled: cached on disk, and without the interpreter lock so that leases stay renewed."""

import hashlib
import inspect
import re
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.extending import register_jitable

Function = TypeVar("Function", bound=Callable[..., Any])

# Enough for vector instructions, while NaN and infinity keep their meaning.
_VECTOR_MATH = {"reassoc", "contract", "nsz", "arcp"}

_PACKAGE = Path(__file__).parent
_IMPORT = re.compile(r"^from upwell\b([\w.]*) import (\([^)]*\)|.*)", re.MULTILINE)


def kernel(function: Function) -> Function:
    """Compile `function` on first use, with exact floating-point order."""
    return _compile(function, fastmath=False)


def vector_kernel(function: Function) -> Function:
    """Like `kernel`, but sums may be reordered so that they use vector instructions."""
    return _compile(function, fastmath=_VECTOR_MATH)


def formula(function: Function) -> Function:
    """A plain function that kernels may call. It is compiled only as a part of them."""
    return cast(Function, register_jitable(error_model="numpy")(function))


def _compile(function: Function, fastmath: bool | set[str]) -> Function:
    """numba builds a kernel's callees and constants into it, but watches only the kernel's own file for changes.

    It names the cached files after the function, so the name carries a digest of all those sources meanwhile.
    """
    options = {"nogil": True, "error_model": "numpy", "fastmath": fastmath}
    name, source = function.__qualname__, Path(inspect.getfile(function))
    try:
        function.__qualname__ = f"{name}_{_digest(source)}"
        compiled = numba.njit(cache=True, **options)(function)
        if not numba.config.DISABLE_JIT:
            _remove_stale(Path(compiled.stats.cache_path), source)
    except (OSError, RuntimeError):  # There is no source, or no folder is writable: slower to start, but it works.
        compiled = numba.njit(**options)(function)
    function.__qualname__ = compiled.__qualname__ = name
    return cast(Function, compiled)


@cache
def _digest(source: Path) -> str:
    """Of a file and of every file of Upwell's that it imports, however indirectly."""
    found, waiting = {source}, [source]
    while waiting:
        new = _read(waiting.pop())[1] - found
        found |= new
        waiting += new
    return hashlib.sha256(b"".join(sorted(_read(path)[0] for path in found))).hexdigest()[:12]


@cache
def _read(source: Path) -> tuple[bytes, set[Path]]:
    """A file's own digest, and the files that it imports."""
    text, imported = source.read_text("utf-8"), set()
    for module, names in _IMPORT.findall(text):
        place = _PACKAGE.joinpath(*module.split("."))
        if place.is_dir():
            imported |= {place / f"{name}.py" for name in ("__init__", *re.findall(r"\w+", names))}
        else:
            imported.add(place.with_suffix(".py"))
    return hashlib.sha256(text.encode()).digest(), set(filter(Path.exists, imported))


@cache
def _remove_stale(folder: Path, source: Path) -> None:
    for path in folder.glob(f"{source.stem}.*.nb[ic]"):
        if _digest(source) not in path.name:
            with suppress(OSError):
                path.unlink()
