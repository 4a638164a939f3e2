"""Output files that appear whole or not at all."""

import contextlib
import errno
import io
import os
import stat
import sys
from collections.abc import Iterable, Iterator
from typing import Any

from estimator.errors import OutputError, UsageError

_STDOUT, _STDERR = 1, 2

_unfinished: set[str] = set()  # the temporary names that are in use


class Output(io.BufferedWriter):
    """A binary stream whose failures are OutputErrors."""

    discarded = False

    def discard(self) -> None:
        """Leave the path as it was. What a pipe or a device has received cannot be taken back."""
        self.discarded = True


class _File(io.FileIO):
    def __init__(self, descriptor: int, path: str) -> None:
        super().__init__(descriptor, "w")
        self._path = path

    def write(self, data: Any) -> int:
        with reported(self._path):
            return super().write(data)


@contextlib.contextmanager
def atomic_output(path: str | os.PathLike[str]) -> Iterator[Output]:
    """Open a path at once, and put what was written there when the block ends without an error.

    A file is written under another name and then renamed; a symbolic link is followed. Pipes,
    devices and standard output ("-") are written directly.
    """
    name = os.fsdecode(path)
    temporary = None
    try:
        with reported(name):
            descriptor = _open_directly(name)
            if descriptor is None:
                target = os.path.realpath(name)
                temporary = os.path.join(os.path.dirname(target), f".{os.urandom(8).hex()}.part")
                _unfinished.add(temporary)
                descriptor = os.open(temporary, os.O_WRONLY | os.O_CREAT | os.O_EXCL, 0o666)
                with contextlib.suppress(OSError):  # A file that is replaced keeps its mode.
                    os.fchmod(descriptor, stat.S_IMODE(os.stat(target).st_mode))
        # Closing the file beneath the buffer drops what is buffered, so it cannot fail again.
        with _File(descriptor, name) as file:
            stream = Output(file)
            yield stream
            if not stream.discarded:
                with reported(name):
                    stream.close()
                    if temporary:
                        os.replace(temporary, target)
    finally:
        if temporary:
            _remove(temporary)


def check_apart(outputs: Iterable[object], inputs: Iterable[object]) -> None:
    """Refuse an output that would replace an input or another output. Only paths count."""
    taken = set(_ordinary_files(inputs))
    for path in _ordinary_files(outputs):
        if path in taken:
            raise UsageError(f"{path} is named twice; each output needs a file of its own")
        taken.add(path)


def _ordinary_files(things: Iterable[object]) -> Iterator[str]:
    for thing in things:
        name = os.fsdecode(thing) if isinstance(thing, str | os.PathLike) else ""
        if name in ("", "-") or "\0" in name:
            continue
        if os.path.isfile(name) or not os.path.exists(name):
            yield os.path.realpath(name)


def remove_unfinished() -> None:
    """Remove what other threads are still writing, before the process ends without them."""
    for temporary in list(_unfinished):
        _remove(temporary)


def _remove(temporary: str) -> None:
    with contextlib.suppress(OSError):
        os.unlink(temporary)
    _unfinished.discard(temporary)


def _open_directly(name: str) -> int | None:
    """A descriptor for what must not be replaced, or None for an ordinary file."""
    if "\0" in name or not name:
        raise OSError("it is not a file name")
    try:
        found = os.fstat(_STDOUT) if name == "-" else os.stat(name)
    except FileNotFoundError:
        if name.endswith(os.sep):
            raise
        return None
    for descriptor, stream in ((_STDOUT, sys.stdout), (_STDERR, sys.stderr)):
        if _is_open_as(descriptor, found):  # Sharing the descriptor shares its position.
            stream.flush()
            return os.dup(descriptor)
    if not stat.S_ISREG(found.st_mode) or name.startswith("/dev/fd/"):
        return os.open(name, os.O_WRONLY | os.O_APPEND)
    if not os.access(name, os.W_OK):
        raise OSError(os.strerror(errno.EACCES))
    return None


def _is_open_as(descriptor: int, file: os.stat_result) -> bool:
    try:
        return os.path.samestat(os.fstat(descriptor), file)
    except OSError:
        return False


@contextlib.contextmanager
def reported(name: str) -> Iterator[None]:
    """Turn a failure to write into an OutputError."""
    try:
        yield
    except OSError as error:
        if name == "-" and isinstance(error, BrokenPipeError):
            raise  # The reader has had enough, which is no fault.
        raise OutputError(f"{name}: cannot be written: {error.strerror or error}") from error
