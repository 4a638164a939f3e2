"""Running under a memory limit from `ulimit` or a batch system, and naming it in errors."""

import contextlib
import ctypes
import mmap
import os
import resource
import signal
import sys
from collections.abc import Callable

_LIMITS = {resource.RLIMIT_AS: "ulimit -v", resource.RLIMIT_DATA: "ulimit -d"}
_MIB = 1 << 20
_LIBRARIES = 450 * _MIB  # the address space of a run on a small formula
_M_ARENA_MAX = -8  # the parameter of glibc's `mallopt` that limits the number of arenas

_handlers: list[object] = []  # keeps the signal handlers alive, as C holds no reference to them


def is_memory_limited() -> bool:
    return bool(_limits())


def with_memory_limit(cause: str) -> str:
    """Return the message `cause`, followed by the memory limit if there is one."""
    limits = [f"{size // _MIB:,} MiB by `{_LIMITS[kind]}`" for kind, size in _limits().items()]
    return f"{cause}; memory is limited to {' and '.join(limits)}" if limits else cause


def out_of_memory() -> str:
    return with_memory_limit("out of memory; try fewer --jobs or --heuristics")


def reserved_memory() -> mmap.mmap:
    """Return untouched memory. Closing it leaves room to report that all other memory is used."""
    return mmap.mmap(-1, 4 * _MIB, mmap.MAP_PRIVATE)


def prepare_for_limit(fail: Callable[[str], object]) -> None:
    """Under a memory limit, save address space and have a library's crash call `fail(cause)`."""
    if not (limits := _limits()):
        return
    # Only the command line calls this, as it changes the whole process. glibc reserves 64 MiB for
    # each thread that allocates, unless the arenas are limited. Workers inherit the variable.
    libc, arenas = ctypes.CDLL(None), os.environ.setdefault("MALLOC_ARENA_MAX", "1")
    with contextlib.suppress(AttributeError, ValueError):
        libc.mallopt(_M_ARENA_MAX, int(arenas))
    # LLVM aborts when it gets no memory, and Python's own handlers would run too late.
    cause = with_memory_limit("a library has crashed, probably for lack of memory")

    def on_crash(_: int) -> None:
        try:
            fail(cause)
        finally:
            os._exit(1)  # To return would repeat the crash.

    _handlers.append(ctypes.CFUNCTYPE(None, ctypes.c_int)(on_crash))
    for number in (signal.SIGABRT, signal.SIGSEGV):
        libc.signal(int(number), _handlers[-1])
    if limits.get(resource.RLIMIT_AS, _LIBRARIES) < _LIBRARIES:  # OpenBLAS may just exit or hang.
        need = with_memory_limit(f"most jobs need over {_LIBRARIES // _MIB} MiB")
        print(f"estimate: warning: {need}", file=sys.stderr, flush=True)


def _limits() -> dict[int, int]:
    sizes = {kind: resource.getrlimit(kind)[0] for kind in _LIMITS}
    return {kind: size for kind, size in sizes.items() if size != resource.RLIM_INFINITY}
