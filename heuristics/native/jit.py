"""The project's only way to compile a function.

| decorator | called from                     | cached |
|-----------|---------------------------------|--------|
| `kernel`  | Python, without the GIL         | yes    |
| `helper`  | compiled code                   | as a part of its callers |
| `Routine` | compiled code, by its address   | yes    |

Nothing compiles on import. Reference counting is off, because it can cost twenty times a small
call; so compiled code cannot allocate or assign to slices, and Python hands it all its memory.
A kernel does not see Ctrl-C: one that can run for long returns after a budget of work.
"""

import contextlib
import functools
from collections.abc import Callable, Iterator
from typing import Any, Generic, TypeVar, cast

import numba
from numba.core.compiler_lock import global_compiler_lock

from heuristics.native import cache
from heuristics.native.structs import Struct

F = TypeVar("F", bound=Callable[..., Any])
S = TypeVar("S", bound=Struct)

_OPTIONS = {"_nrt": False, "error_model": "numpy"}


@contextlib.contextmanager
def _own_cache() -> Iterator[bool]:
    """Point numba at our directory while a function is decorated; yield whether there is one."""
    directory = cache.directory()
    previous = numba.config.CACHE_DIR
    numba.config.CACHE_DIR = str(directory or "")
    try:
        yield directory is not None
    finally:
        numba.config.CACHE_DIR = previous


def kernel(function: F) -> F:
    """Compile a function that Python calls."""
    with _own_cache() as cached:
        decorate = numba.njit(cache=cached, nogil=True, no_cfunc_wrapper=True, **_OPTIONS)
        return cast(F, decorate(function))


def helper(function: F) -> F:
    """Compile a function that only compiled code calls. Calling it from Python crashes."""
    decorate = numba.njit(no_cpython_wrapper=True, no_cfunc_wrapper=True, **_OPTIONS)
    return cast(F, decorate(function))


class Routine(Generic[S]):
    """A function from one struct to an integer, which `machine.call` reaches by its address.

    numba copies a helper into each caller and optimises it again. A routine is compiled once,
    and only when its address is first asked for, so a run pays for the heuristics it uses.
    """

    def __init__(self, function: Callable[[S], int]) -> None:
        self._function = function

    @functools.cached_property
    def _compiled(self) -> Any:
        argument = next(iter(self._function.__annotations__.values()))
        with global_compiler_lock, _own_cache() as cached:
            signature = numba.int64(argument._numba_type_)
            return numba.cfunc(signature, cache=cached, **_OPTIONS)(self._function)

    @property
    def address(self) -> int:
        return int(self._compiled.address)
