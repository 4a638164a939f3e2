"""Where compiled code is kept between runs.

numba notices a change in a kernel's own file only, so an edited helper or struct would leave its
callers silently stale. The directory is therefore named after a hash of every source file that
takes part in compilation, and of the settings that numba leaves out of its own key.
"""

import contextlib
import functools
import hashlib
import os
import pickle
import stat
import sys
import tempfile
import threading
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import numba
from numba.core import caching

_ROOT = Path(__file__).resolve().parents[2]
_PACKAGES = ("heuristics", "estimator")
_UNUSABLE = (OSError, EOFError, pickle.UnpicklingError)  # a full disk, or a damaged entry
_redirecting = threading.Lock()


class _Entries(caching.FunctionCache):
    """One function's compiled code. A cache that cannot be read or written only costs time."""

    def load_overload(self, signature: Any, context: Any) -> Any:
        # numba would first set up its compiler and its allocator, which takes a quarter of a
        # small job's time. Code without reference counting links against neither.
        try:
            return self._load_overload(signature, context)
        except _UNUSABLE:
            with contextlib.suppress(OSError):
                self.flush()
            return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        with contextlib.suppress(*_UNUSABLE):
            super().save_overload(signature, compiled)


def of(function: Callable[..., Any]) -> Any:
    """A numba cache for the function in our directory, whatever other numba code is using."""
    if (folder := directory()) is None:
        return caching.NullCache()
    with _redirecting:
        previous, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(folder)
        try:
            return _Entries(function)
        finally:
            numba.config.CACHE_DIR = previous


def fingerprint(root: Path = _ROOT) -> str:
    """A hash of all that compiled code depends on."""
    settings = (numba.__version__, sys.version, bool(numba.config.BOUNDSCHECK))
    digest = hashlib.sha256(repr(settings).encode())
    for package in _PACKAGES:
        for path in sorted((root / package).rglob("*.py")):
            source = path.read_bytes()
            if package == "heuristics" or b"heuristics.native.jit" in source:
                digest.update(path.relative_to(root).as_posix().encode() + b"\0" + source)
    return digest.hexdigest()[:16]


@functools.cache
def directory() -> Path | None:
    """The first usable cache directory, or None if every run has to compile."""
    name = fingerprint()
    for base in _bases():
        try:
            (base / name).mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=base / name).close()
        except OSError:
            continue
        return base / name
    return None


def _bases() -> Iterator[Path]:
    if chosen := os.environ.get("NUMBA_CACHE_DIR"):
        yield Path(chosen) / "sat-estimate"
    home = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")
    if os.path.isabs(home):
        yield Path(home) / "sat-estimate"
    # Cached code is executed, so in a shared place only a private directory will do.
    try:
        shared = Path(tempfile.gettempdir()) / f"sat-estimate-{os.getuid()}"
        shared.mkdir(mode=0o700, exist_ok=True)
        found = shared.lstat()
    except OSError:
        return
    if stat.S_ISDIR(found.st_mode) and found.st_uid == os.getuid() and not found.st_mode & 0o077:
        yield shared
