"""The journal of a cube-and-conquer run: JSON lines, which are only ever appended.

Every line carries a checksum, since one changed digit would pass an open cube off as refuted.
"""

import contextlib
import fcntl
import hashlib
import json
import os
import stat
import time
import zlib
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from estimator.errors import InputError
from estimator.formats.icnf import Cubes
from estimator.formats.output import reported
from estimator.formula import Formula
from heuristics.names import BadName, parse

FORMAT = 1

_KIND = "cube-journal"
_LONGEST_HEADER = 4096
_SYNC_INTERVAL = 5.0  # seconds of entries that a power cut may take


class Split(NamedTuple):
    cube: int | None  # None for the whole formula
    first: int  # the number of the first part; the others follow
    heuristic: str | None
    into: Sequence[Sequence[int]]


class Refuted(NamedTuple):
    cube: int


class Journal:
    def __init__(self, path: str, descriptor: int, digest: str) -> None:
        self._path, self._descriptor = path, descriptor
        self._header = {"kind": _KIND, "format": FORMAT, "formula": digest}
        self._line = 1
        self._synced_at = time.monotonic()

    def entries(self) -> Iterator[Split | Refuted]:
        """All that an earlier run has recorded. Read them to the end before appending."""
        with open(self._descriptor, "rb", closefd=False) as file:
            header, end = file.readline(_LONGEST_HEADER), 0
            if header == _spelled(self._header):
                end = len(header)
            elif not _spelled(self._header).startswith(header):
                raise self._foreign(header)
            for line in file:
                self._line += 1
                entry = _entry(line)
                if entry is None and file.read(1):
                    raise self.damaged("the line is not a whole entry with its checksum")
                if entry is not None:  # Else it is the last, torn as it was being written.
                    yield entry
                    end += len(line)
        with reported(self._path):
            os.ftruncate(self._descriptor, end)
        if end == 0:
            self._write(self._header)

    def append(self, entry: Split | Refuted) -> None:
        self._write({"event": type(entry).__name__.lower(), **entry._asdict()})

    def damaged(self, cause: str) -> InputError:
        """An error about the line that was read last."""
        advice = "delete the journal from this line on to resume"
        return InputError(self._path, f"the journal is damaged: {cause}; {advice}", self._line)

    def _foreign(self, header: bytes) -> InputError:
        found = _document(header)
        if found.get("kind") != _KIND:
            cause = "this is not a journal of `estimate solve`, and is left as it is"
        elif found.get("format") != FORMAT:
            cause = f"this version reads journals of format {FORMAT}; upgrade sat-estimate"
        elif found.get("formula") != self._header["formula"]:
            cause = "this is the journal of another formula; name a new file"
        else:
            cause = "the journal's header is damaged; name a new file"
        return InputError(self._path, cause, 1)

    def _write(self, document: dict[str, Any]) -> None:
        rest = memoryview(_spelled(document))
        with reported(self._path):
            while rest:
                rest = rest[os.write(self._descriptor, rest) :]
            if time.monotonic() > self._synced_at + _SYNC_INTERVAL:
                os.fsync(self._descriptor)
                self._synced_at = time.monotonic()


@contextlib.contextmanager
def open_journal(path: str, formula: Formula, cubes: Cubes | None = None) -> Iterator[Journal]:
    """Open or create the journal of a formula, and of the cubes that its file came with."""
    digest = hashlib.sha256(formula.written.astype("<i4").tobytes())
    if cubes:
        digest.update(b"cubes" + cubes.written.astype("<i4").tobytes())
    with reported(path):
        descriptor = os.open(path, os.O_RDWR | os.O_CREAT | os.O_APPEND | os.O_NONBLOCK, 0o666)
    try:
        if not stat.S_ISREG(os.fstat(descriptor).st_mode):
            raise InputError(path, "a journal must be an ordinary file")
        try:
            fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise InputError(path, "another run is using this journal") from None
        except OSError:
            pass  # Some cluster file systems have no locks.
        yield Journal(path, descriptor, digest.hexdigest())
    finally:
        os.close(descriptor)


def _spelled(document: dict[str, Any]) -> bytes:
    body = json.dumps(document, separators=(",", ":")).encode()[:-1]
    return body + _ending(body)


def _ending(body: bytes) -> bytes:
    return b',"crc":"%08x"}\n' % zlib.crc32(body)


def _document(line: bytes) -> dict[str, Any]:
    try:
        document = json.loads(line)
    except (ValueError, RecursionError):
        return {}
    return document if isinstance(document, dict) else {}


def _entry(line: bytes) -> Split | Refuted | None:
    body = line[: -len(_ending(b""))]
    match _document(line) if line == body + _ending(body) else {}:
        case {"event": "refuted", "cube": int(cube)}:
            return Refuted(cube)
        case {
            "event": "split",
            "cube": int() | None as cube,
            "first": int(first),
            "heuristic": str() | None as heuristic,
            "into": list(into),
        } if _is_heuristic(heuristic) and all(map(_is_cube, into)):
            return Split(cube, first, heuristic, into)
    return None


def _is_cube(value: object) -> bool:
    return isinstance(value, list) and all(type(lit) is int for lit in value)


def _is_heuristic(name: str | None) -> bool:
    try:
        return name is None or bool(parse(name))
    except BadName:
        return False
