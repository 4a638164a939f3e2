"""The file of models of a run with a journal. The journal records how many of its bytes count.

The journal first announces a task's models, then they reach the disk, and then the task's entry
does. So models that are announced but not recorded are from a task that will be done again. A
resumed run removes those, and refuses a file that holds anything else.
"""

import contextlib
import os
import stat
import zlib
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

from estimator.errors import InputError, UsageError
from estimator.formats.contents import content_of
from estimator.formats.journal import Entry
from estimator.formats.lock import locked
from estimator.formats.output import reported

_PIECE = 1 << 20


@dataclass
class Listed:
    """What a journal says of its file of models. A pair is the size and the CRC-32 of some text."""

    size: int = 0
    last: Sequence[int] = (0, 0)  # the lines of the last recorded task
    announced: Sequence[int] = ()  # the first line of a task that is not recorded
    announces: bool = False  # false for the journals of releases that made no announcements

    def add(self, entry: Entry) -> None:
        if entry.event == "listing":
            self.announced, self.announces = entry.listed, True
        elif entry.listed:
            self.size, self.last, self.announced = self.size + entry.listed[0], entry.listed, ()


class ModelFile:
    def __init__(self, path: str, descriptor: int) -> None:
        self._path, self._descriptor = path, descriptor
        self._size = self._checksum = 0  # of the bytes written since the last `commit`
        self._end = os.fstat(descriptor).st_size
        # Gets the size and the checksum of a task's first line, before that line is written.
        self.announce: Callable[[tuple[int, int]], None] | None = None

    def resume(self, listed: Listed, has_open_cubes: bool) -> None:
        """Check the file against the journal, and remove the models of an unrecorded task."""
        size, (last_size, last_checksum) = listed.size, listed.last
        with reported(self._path):
            if self._end < size or self._checksum_at(size - last_size, size) != last_checksum:
                cause = "it does not hold the models that the journal has recorded"
                raise InputError(self._path, f"{cause}; name that file, or start a new journal")
            if self._end > size and not (has_open_cubes and self._has_written_the_rest(listed)):
                if size:
                    cause = f"only its first {size} bytes are from this run"
                    raise InputError(self._path, f"{cause}; move the rest to another file")
                cause = "is not empty, but the journal has no model"
                raise UsageError(f"{self._path} {cause}; each run needs a file of its own")
            os.ftruncate(self._descriptor, size)
        self._end = size

    def _has_written_the_rest(self, listed: Listed) -> bool:
        """Return whether the bytes after the recorded ones are from the journal's run."""
        if not listed.announces:
            return listed.size > 0  # No other run writes to a file that has this run's models.
        if not listed.announced:
            return False
        size, checksum = listed.announced
        line = os.pread(self._descriptor, size, listed.size)
        is_torn = len(line) < size and b"\n" not in line
        return is_torn or zlib.crc32(line) == checksum

    def _checksum_at(self, start: int, end: int) -> int:
        checksum = 0
        for at in range(start, end, _PIECE):
            checksum = zlib.crc32(os.pread(self._descriptor, min(_PIECE, end - at), at), checksum)
        return checksum

    def write(self, lines: memoryview) -> None:
        if self.announce and not self._size:
            first = bytes(lines).partition(b"\n")[0] + b"\n"
            self.announce((len(first), zlib.crc32(first)))
        self._size, self._checksum = self._size + len(lines), zlib.crc32(lines, self._checksum)
        with reported(self._path):
            if os.fstat(self._descriptor).st_size != self._end:  # The lock may have been lost.
                raise OSError("another run has written to it")
            while lines:
                written = os.write(self._descriptor, lines)
                lines, self._end = lines[written:], self._end + written

    def commit(self) -> tuple[int, int]:
        """Sync the lines written since the last commit, and return their size and checksum."""
        with reported(self._path):
            os.fsync(self._descriptor)
        written, self._size, self._checksum = (self._size, self._checksum), 0, 0
        return written


@contextlib.contextmanager
def open_model_file(path: str) -> Iterator[ModelFile]:
    with reported(path):
        descriptor = os.open(path, os.O_RDWR | os.O_CREAT | os.O_APPEND | os.O_NONBLOCK, 0o666)
    try:
        if not stat.S_ISREG(os.fstat(descriptor).st_mode):
            raise UsageError(f"{path}: with a journal, the models need an ordinary file")
        if found := content_of(path):
            raise UsageError(f"{path} holds {found.value}; name another file, or delete it first")
        with locked(path, descriptor, "file"):
            yield ModelFile(path, descriptor)
    finally:
        os.close(descriptor)
