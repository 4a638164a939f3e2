"""The journal of a run by cubes: JSON lines, which are only ever appended.

Every line carries a checksum, since one changed digit would pass an open cube off as refuted.
"""

import contextlib
import hashlib
import itertools
import json
import os
import re
import stat
import zlib
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import IO, TYPE_CHECKING, Any

from estimator.cardinality.encodings import ENCODINGS
from estimator.errors import InputError, OutputError, UsageError
from estimator.formats.lock import locked
from estimator.formats.output import reported
from estimator.formats.values import LITERALS, VARIABLES, ranges_text
from estimator.runtime.threads import regularly
from estimator.scope import ModelScope

if TYPE_CHECKING:
    from estimator.formats.icnf import Cubes
    from estimator.formula import Formula

FORMAT = 1
_SCOPED_FORMAT = 2  # for a header with a ModelScope, which a reader of format 1 must refuse
_BROKEN_FORMAT = 3  # for a header with symmetry-breaking clauses, likewise

_KIND = "cube-journal"
_LONGEST_HEADER = 1 << 26  # bytes
_ENDING = b',"crc":"%08x"}\n'
_ENDING_SIZE = len(_ENDING % 0)
_LARGEST = 1e30  # of an entry's numbers, so that no sum of them overflows a float
_MOST_DOUBLINGS = 1000  # of a time limit, for the same reason
_SYNC_INTERVAL = 5.0  # seconds between syncs; a power cut can lose the entries of that long


class OtherCubes(InputError):
    """The journal has the run's clauses, but other cubes than the run was given."""


@dataclass(slots=True)
class Entry:
    """One event about a cube. The fields are the keys of its line, described in docs/formats.md."""

    event: str  # a key of _ALWAYS_WRITTEN
    cube: int | None  # None for the whole formula
    about: int | None = None
    first: int = 0
    heuristic: str | None = None
    into: Sequence[Sequence[int]] = ()
    shares: Sequence[float] = ()
    refuted: Sequence[int] = ()
    doublings: Sequence[int] = ()
    true: Sequence[int] = ()
    seconds: float = 0.0
    leaves: int = 0
    solver: str = ""
    checked: bool = False
    settings: dict[str, Any] | None = None
    reason: str = ""
    models: str = ""  # their number in hexadecimal, which Python converts at any length
    listed: Sequence[int] = ()  # the size and the checksum of the models' lines in the model file


_TYPES: dict[str, tuple[type, ...]] = {
    "event": (str,),
    "cube": (int, type(None)),
    "heuristic": (str, type(None)),
    **dict.fromkeys(("about", "first", "leaves"), (int,)),
    **dict.fromkeys(("into", "shares", "refuted", "doublings", "true", "listed"), (list,)),
    "seconds": (float, int),
    "solver": (str,),
    "checked": (bool,),
    "settings": (dict,),
    "reason": (str,),
    "models": (str,),
}
_ALWAYS_WRITTEN = {  # event -> its required keys; other keys are left out if they are empty
    **dict.fromkeys(("refuted", "satisfied", "rejected", "reopened", "listing"), ("cube",)),
    "split": ("cube", "first", "heuristic", "into"),
}
# Nearly all lines of a large journal have this form, and are read faster without a JSON parser.
_USUAL_REFUTATION = re.compile(
    rb'\{"event":"refuted","cube":(\d{1,18})(?:,"about":(\d{1,10}))?'
    rb'(?:,"leaves":(\d{1,18}),"seconds":(\d{1,18}\.\d+),'
    rb'"solver":"([\w ./=-]+)"(,"checked":true)?)?'
)


def digest(formula: "Formula", cubes: "Cubes | None" = None) -> str:
    hashed = hashlib.sha256(formula.written.astype("<i4").tobytes())
    if formula.scope != ModelScope():
        hashed.update(json.dumps(formula.scope).encode())
    if cubes:
        hashed.update(b"cubes" + cubes.written.astype("<i4").tobytes())
    return hashed.hexdigest()


class JournalReader:
    """Reads a journal. It takes no lock, so a run may be writing the journal meanwhile."""

    def __init__(self, path: str, file: IO[bytes]) -> None:
        self.path, self._file, self._line = path, file, 1
        header = file.readline(_LONGEST_HEADER)
        document = _document(header)
        self.scope = _scope_in(document)
        self.breaking = () if self.scope.goal else _breaking_in(document)
        self.encoding = next((name for name in ENCODINGS if name == document.get("encoding")), None)
        self.digest = self._digest_in(header)  # None if the header is incomplete
        self.size = len(header) if self.digest else 0  # the bytes of the whole lines read so far

    def entries(self) -> Iterator[Entry]:
        for line in self._file if self.digest else ():
            self._line += 1
            if entry := _entry(line):
                yield entry
                self.size += len(line)
            elif line.endswith(b"\n") and self._file.read(1):
                raise self.damaged("the line is not a whole entry with its checksum")
            else:
                return  # The last line was cut short while it was being written.

    def damaged(self, cause: str) -> InputError:
        """Return an error that reports damage in the line that was read last."""
        advice = "delete the journal from this line on to resume"
        return InputError(self.path, f"the journal is damaged: {cause}; {advice}", self._line)

    def is_about(self, formula: "Formula") -> bool:
        """Return whether the journal belongs to the formula's clauses, whatever its cubes are."""
        from estimator.formats.icnf import Cubes
        from estimator.formats.rows import zero_ended

        if self.digest in (None, digest(formula)):
            return True
        first = self.first_entry()
        if first is None or first.event == "rejected":  # The journal claims nothing yet.
            return True
        if first.settings:
            return first.settings.get("clauses") == digest(formula)
        try:
            return digest(formula, Cubes(zero_ended(first.into))) == self.digest
        except OverflowError:
            return False

    def first_entry(self) -> Entry | None:
        """Return the first entry, if any, without consuming it. Call this before `entries`."""
        first = _entry(self._file.readline())
        self._file.seek(self.size)
        return first

    def _digest_in(self, header: bytes) -> str | None:
        found = _document(header)
        if header == _header(str(found.get("formula")), self.scope, self.breaking, self.encoding):
            return found["formula"]
        start = _header("", ModelScope()).partition(b"%d" % FORMAT)[0]
        if not header.endswith(b"\n") and start.startswith(header[: len(start)]):
            return None
        if found.get("kind") != _KIND:
            cause = "this is not a journal of `estimate solve`, and is left as it is"
        elif found.get("format") != _format(self.scope, self.breaking):
            cause = "this version cannot read journals of that format; upgrade sat-estimate"
        else:
            cause = "the journal's header is damaged; name a new file"
        raise InputError(self.path, cause, 1)


class Journal(JournalReader):
    """A journal that is open for writing. Exhaust `entries` before the first `append`."""

    def __init__(self, path: str, file: IO[bytes], header: bytes) -> None:
        super().__init__(path, file)
        self._new_header, self._synced_size = header, 0
        self._failure: OutputError | None = None  # set if a sync in the background fails

    def entries(self) -> Iterator[Entry]:
        yield from super().entries()
        with reported(self.path):
            os.ftruncate(self._file.fileno(), self.size)
        if self.digest is None:
            self._write(self._new_header)

    def append(self, entry: Entry) -> None:
        kept = ("event", *_ALWAYS_WRITTEN[entry.event])
        values = {key: getattr(entry, key) for key in (*kept, *_TYPES)}
        self._write(_line({key: value for key, value in values.items() if value or key in kept}))

    @contextlib.contextmanager
    def syncing(self) -> Iterator[None]:
        """Sync the file every few seconds on a thread, and again at the end."""
        with regularly(self._sync, _SYNC_INTERVAL):
            yield
        self.sync()

    def sync(self) -> None:
        self._sync()
        if self._failure:
            raise self._failure

    def _sync(self) -> None:
        try:
            if (size := self.size) != self._synced_size:
                with reported(self.path):
                    os.fsync(self._file.fileno())
                self._synced_size = size
        except OutputError as error:
            self._failure = error

    def _write(self, line: bytes) -> None:
        if self._failure:
            raise self._failure
        rest = memoryview(line)
        with reported(self.path):
            # Some mounts grant a lock on each machine, and a suspended run may lose its lock file.
            if os.fstat(self._file.fileno()).st_size != self.size:
                raise OSError("another run has written to it")
            while rest:
                written = os.write(self._file.fileno(), rest)
                rest, self.size = rest[written:], self.size + written


@contextlib.contextmanager
def open_journal(path: str, formula: "Formula", cubes: "Cubes | None" = None) -> Iterator[Journal]:
    """Open or create, and lock, the journal of a formula and of the cubes given with it."""
    with reported(path):
        descriptor = os.open(path, os.O_RDWR | os.O_CREAT | os.O_APPEND | os.O_NONBLOCK, 0o666)
    with _ordinary_file(path, descriptor) as file, locked(path, descriptor):
        breaking = [n for a in formula.additions if not a.keeps_models for n in a.written.tolist()]
        header = _header(digest(formula, cubes), formula.scope, breaking, formula.encoding)
        journal = Journal(path, file, header)
        if journal.digest and journal.scope != formula.scope:
            raise InputError(
                path, f"{other_kind(journal.scope)}; give those flags, or a new file", 1
            )
        if journal.digest not in (None, digest(formula, cubes)):
            if not (journal.first_entry() and journal.is_about(formula)):
                raise InputError(path, "this is the journal of another formula; name a new file", 1)
            cause = "this is the journal of this formula, but the cubes differ; name a new file"
            raise OtherCubes(path, cause, 1)
        with journal.syncing():
            yield journal


@contextlib.contextmanager
def read_journal(path: str) -> Iterator[JournalReader]:
    try:
        with _ordinary_file(path, os.open(path, os.O_RDONLY | os.O_NONBLOCK)) as file:
            yield JournalReader(path, file)
    except OSError as error:
        raise InputError(path, f"cannot be read: {error.strerror}") from None


def _ordinary_file(path: str, descriptor: int) -> IO[bytes]:
    if not stat.S_ISREG(os.fstat(descriptor).st_mode):
        os.close(descriptor)
        raise InputError(path, "a journal must be an ordinary file")
    return open(descriptor, "rb")


def other_kind(scope: ModelScope) -> str:
    flags = [f"--{scope.goal}"] if scope.goal else []
    if scope.shown:
        flags.append(f"--project {ranges_text(scope.shown)}")
    if scope.assumed:
        flags.append(f'--assume "{" ".join(map(str, scope.assumed))}"')
    begun = f"with {' '.join(flags)}" if flags else "without --all, --count and --assume"
    return f"this is the journal of another kind of run, begun {begun}"


def _header(
    formula_digest: str,
    scope: ModelScope,
    breaking: Sequence[int] = (),
    encoding: str | None = None,
) -> bytes:
    header = {"kind": _KIND, "format": _format(scope, breaking), "formula": formula_digest}
    if scope != ModelScope():
        header |= {"assume": scope.assumed, "goal": scope.goal, "project": ranges_text(scope.shown)}
    if encoding:
        header["encoding"] = encoding
    if breaking:
        header["breaking"] = breaking
    return _line(header)


def _format(scope: ModelScope, breaking: Sequence[int]) -> int:
    if breaking:
        return _BROKEN_FORMAT
    return FORMAT if scope == ModelScope() else _SCOPED_FORMAT


def _breaking_in(header: dict[str, Any]) -> tuple[int, ...]:
    """Return the literals of the symmetry-breaking clauses, each clause ended by 0."""
    match header.get("breaking"):
        case [*literals, 0] if all(type(lit) is int and abs(lit) < 2**31 for lit in literals):
            return (*literals, 0)
    return ()


def _scope_in(header: dict[str, Any]) -> ModelScope:
    try:
        shown = VARIABLES.read("project", header["project"]) if header["project"] else ()
        goal = header["goal"] if header["goal"] in ("all", "count") else None
        return ModelScope(LITERALS.read("assume", header["assume"]), goal, shown)
    except (KeyError, UsageError):
        return ModelScope()


def _line(document: dict[str, Any]) -> bytes:
    body = json.dumps(document, separators=(",", ":")).encode()[:-1]
    return body + _ENDING % zlib.crc32(body)


def _document(line: bytes) -> dict[str, Any]:
    try:
        document = json.loads(line.decode())
    except (ValueError, RecursionError):
        return {}
    return document if isinstance(document, dict) else {}


def _entry(line: bytes) -> Entry | None:
    body = line[:-_ENDING_SIZE]
    if line[-_ENDING_SIZE:] != _ENDING % zlib.crc32(body):
        return None
    if usual := _USUAL_REFUTATION.fullmatch(body):
        cube, about, leaves, seconds, solver, checked = usual.groups()
        entry = Entry("refuted", int(cube), None if about is None else int(about))
        if solver:
            entry.seconds, entry.leaves = float(seconds), int(leaves)
            entry.solver, entry.checked = solver.decode(), bool(checked)
        return entry
    document = _document(body + b"}")
    if any(type(value) not in _TYPES.get(key, ()) for key, value in document.items()):
        return None
    if document.get("event") not in _ALWAYS_WRITTEN or "cube" not in document:
        return None
    entry = Entry(**document)
    if not (0 <= entry.seconds < _LARGEST and 0 <= entry.leaves < _LARGEST):
        return None
    is_listed = len(entry.listed) == 2 and all(type(n) is int and n >= 0 for n in entry.listed)
    if not re.fullmatch("[0-9a-f]*", entry.models) or (entry.listed and not is_listed):
        return None
    return entry if entry.event == "refuted" or _lists_are_sound(entry) else None


def _lists_are_sound(entry: Entry) -> bool:
    parts = len(entry.into)
    if not set(map(type, entry.into)) <= {list}:
        return False
    numbers = itertools.chain(*entry.into, entry.refuted, entry.doublings, entry.true)
    return (
        set(map(type, numbers)) <= {int}
        and {len(entry.shares), len(entry.doublings)} <= {0, parts}
        and all(type(share) in (int, float) and 0 < share <= 1 for share in entry.shares)
        and all(0 <= index < parts for index in entry.refuted)
        and all(0 <= count < _MOST_DOUBLINGS for count in entry.doublings)
    )
