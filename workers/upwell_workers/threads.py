"""Where the engine runs, so that the event loop stays free to keep the worker's place on the roster."""

import asyncio
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar, TypeVarTuple

Arguments = TypeVarTuple("Arguments")
Result = TypeVar("Result")

# Several, so that small networks pass a large one's tick; few, as each may hold a large tick's temporary arrays.
_POOL = ThreadPoolExecutor(4, thread_name_prefix="engine")


async def compute(function: Callable[[*Arguments], Result], *arguments: *Arguments) -> Result:
    return await asyncio.get_running_loop().run_in_executor(_POOL, function, *arguments)
