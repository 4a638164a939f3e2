"""The cubes of a run: which are open, and what the tasks on the others have found.

Cubes are numbered as they arise. A cube is closed when it is refuted, or when it is split and all
its subcubes are closed. Closed subtrees are not kept, so memory grows with the open cubes.

What another tool's cubes leave uncovered, the rest, is one more cube. The rest has no literals. It
and its subcubes are solved with a clause against each of the given cubes.
"""

import functools
import heapq
import itertools
import struct
import zlib
from collections import Counter, defaultdict
from collections.abc import Callable, Collection, Iterable
from dataclasses import dataclass, field

import numpy as np

from estimator.cdcl.problem import Cube
from estimator.cubes.cover import covers
from estimator.cubes.settings import RunSettings
from estimator.cubes.strata import ROOT, Place, Stratum, TaskSample, TaskSamples, TimeLeft
from estimator.formats.journal import Entry, JournalReader, digest
from estimator.formats.model_file import Listed
from estimator.formula import Formula
from heuristics.names import BadName, parse
from heuristics.native.arrays import Int8s

UNNAMED_SOLVER = "a solver that the journal does not name"
REST = -1  # the number of the rest, which a journal calls null
_SLOWEST_KEPT = 5


class BadEntry(Exception):
    """An entry that does not follow from those before it."""


@dataclass(slots=True, eq=False)
class OpenCube:
    number: int
    literals: Cube
    parent: "SplitCube"
    share: float  # a guess at its share of its parent's work
    stratum: Stratum
    doublings: int = 0  # how often its time limit has grown
    closed: bool = False

    @property
    def place(self) -> Place:
        return Place(self.parent.cube.stratum if self.parent.cube else ROOT, self.stratum)


@dataclass(slots=True, eq=False)
class SplitCube:
    """A cube with open subcubes."""

    cube: OpenCube | None  # None for the whole formula
    subcubes: list[Cube]
    checked: bool  # whether a checker has accepted all that is closed in it
    in_rest: bool = False
    unchecked_above: bool = False  # whether its entry, or that of an ancestor, is unchecked
    open: int = 0


@dataclass
class CubeStore:
    formula: Formula
    variables: set[int] | None = None  # the variables that cubes may hold, if they are known
    on_closed: Callable[[list[Cube]], None] | None = None  # gets a closed split's subcubes

    open: dict[int, OpenCube] = field(default_factory=dict)
    count: int = 0
    root: SplitCube | None = None
    settings: RunSettings = field(default_factory=RunSettings)  # of the run that began the journal
    heuristic: str | None = None
    covered: bool = False  # whether the first split covers all assignments, or the rest is refuted
    true: Collection[int] | None = None  # the variables that a model makes true
    closed: dict[int, bool] = field(default_factory=dict)  # cube of the first split -> checked
    cover_checked: bool = False
    seconds: float = 0.0
    samples: TaskSamples = field(default_factory=TaskSamples)
    leaves: int = 0  # the number of refuted leaves
    solvers: defaultdict[str, int] = field(default_factory=lambda: defaultdict(int))  # leaves each
    slowest: list[tuple[float, Cube]] = field(default_factory=list)  # a heap of (seconds, cube)
    was_checked: bool = False  # whether any entry is from a run with a checker
    rejected: dict[int | None, str] = field(default_factory=dict)  # cube -> why, until accepted
    unchecked: list[OpenCube] = field(default_factory=list)  # unchecked, with checked ancestors
    models: Counter[int] = field(default_factory=Counter)  # cube of the first split -> count
    listed: Listed = field(default_factory=Listed)  # according to the replayed journal
    _unchecked_solvers: Counter[str] = field(default_factory=Counter)  # unchecked leaves by solver
    _splits: dict[SplitCube, None] = field(default_factory=dict)  # open ones, parents first
    _above_rest: SplitCube | None = None  # the parent of the rest, if there is a rest
    _rest_checksum: int = 0

    @property
    def first_split(self) -> list[Cube]:
        return self.root.subcubes if self.root else []

    @property
    def is_refuted(self) -> bool:
        """Whether all cubes of the first split are closed, and so is whatever they leave out."""
        return self.covered and len(self.closed) == len(self.first_split)

    def replay(self, reader: JournalReader) -> None:
        """Apply all entries of a journal. Raise InputError at one that does not fit."""
        try:
            for entry in reader.entries():
                if entry.event != "listing":
                    self.apply(entry)
                self.listed.add(entry)
        except BadEntry as error:
            raise reader.damaged(str(error)) from None

    def record(self, entry: Entry) -> list[OpenCube]:
        """Fill in a new entry's `first` and `about`, and apply it. Return the cubes it opens."""
        entry.first = self.count if entry.event == "split" else 0
        entry.cube = None if entry.cube == REST else entry.cube
        entry.about = self._checksum(self._cube_of(entry))
        return self.apply(entry)

    def apply(self, entry: Entry) -> list[OpenCube]:
        """Apply the entry and return the cubes that it opens. A refused entry changes nothing."""
        cube = self._cube_of(entry)
        if cube is None and not self._is_about_formula(entry):
            raise BadEntry("the entry is not about an open cube")
        if entry.about is not None and entry.about != self._checksum(cube):
            raise BadEntry("the entry is from the journal of other cubes or another formula")
        opened = []
        if entry.event == "satisfied":
            self._take_model(entry.true)
        elif entry.event == "rejected":
            self.rejected[entry.cube] = entry.reason
        elif entry.event == "reopened":
            self._reopen()
        elif entry.event == "split":
            opened = self._split(cube, entry)
        elif cube is None:
            self.cover_checked = entry.checked
        else:
            del self.open[cube.number]
            self._close(cube, entry.seconds, entry.checked)
        self._count(cube, entry, opened)
        if cube and entry.models:
            while cube.parent.cube:
                cube = cube.parent.cube
            self.models[cube.number] += int(entry.models, 16)
        return opened

    def keep_only(self, numbers: Collection[int]) -> None:
        """Keep only these cubes of the first split open, and leave the others to other parts."""
        for number in {*range(len(self.first_split)), REST}.difference(numbers):
            self.open.pop(number, None)

    def time_left(self) -> TimeLeft | None:
        """Return the forecast for the open cubes. The rest has none until it is begun."""
        return self.samples.time_left(c.place for n, c in self.open.items() if n != REST)

    def _cube_of(self, entry: Entry) -> OpenCube | None:
        if entry.cube is not None:
            return self.open.get(entry.cube)
        return self.open.get(REST) if entry.event in ("refuted", "split") else None

    def _is_about_formula(self, entry: Entry) -> bool:
        """Return whether the entry is a valid one about the whole formula, and not about a cube.

        The first split may come only once. A later "refuted" records that its cover was checked.
        """
        if entry.cube is not None:
            return False
        if entry.event == "refuted":
            return self.root is not None and self._above_rest is None
        return entry.event in ("satisfied", "rejected", "reopened" if self.root else "split")

    def _count(self, cube: OpenCube | None, entry: Entry, opened: list[OpenCube]) -> None:
        """Add an entry's time and leaves to the sums, and note whether it was checked."""
        leaves = entry.leaves or int(entry.cube is not None and entry.event == "refuted")
        solver = entry.solver or ("look-ahead" if entry.event == "split" else UNNAMED_SOLVER)
        self.seconds += entry.seconds
        if leaves:
            self.leaves += leaves
            self.solvers[solver] += leaves
        if entry.checked:
            self.was_checked = True
            self.rejected.pop(entry.cube, None)
        if not cube or entry.event not in ("refuted", "split"):
            return
        left_open = tuple(subcube.stratum for subcube in opened)
        self.samples.add(cube.stratum, TaskSample(cube.place.origin, entry.seconds, left_open))
        if cube.parent.unchecked_above or not entry.checked:
            self._unchecked_solvers[solver] += leaves
            if not cube.parent.unchecked_above:
                self.unchecked.append(cube)

    def _reopen(self) -> None:
        """Take back every unchecked entry, and all entries below it."""
        self.open = {n: cube for n, cube in self.open.items() if not cube.parent.unchecked_above}
        self._splits = {split: None for split in self._splits if not split.unchecked_above}
        for cube in self.unchecked:
            self._undo_close(cube)
            self.open[cube.number] = cube
        for split in self._splits:
            split.checked = True
        self.leaves -= self._unchecked_solvers.total()
        self.solvers = defaultdict(int, Counter(self.solvers) - self._unchecked_solvers)
        self.unchecked, self._unchecked_solvers = [], Counter()
        self.samples = TaskSamples()  # Checked tasks take longer.
        self.was_checked = True

    def _undo_close(self, cube: OpenCube) -> None:
        """Undo the closing of the cube, and of the cubes above it that were closed with it."""
        closed: list[SplitCube] = []
        above: OpenCube | None = cube
        while above and above.closed:
            closed.append(split := above.parent)
            split.open += 1
            self.closed.pop(above.number, None)
            self.covered &= above.number != REST
            above.closed, above = False, split.cube
        self._splits |= dict.fromkeys(reversed(closed))

    def _checksum(self, cube: OpenCube | None) -> int:
        """Return a CRC of the cube or the first split, as cube numbers differ between runs."""
        literals = (
            cube.literals if cube else [n for subcube in self.first_split for n in (*subcube, 0)]
        )
        start = self._rest_checksum if cube and cube.parent.in_rest else self._formula_checksum
        return zlib.crc32(struct.pack(f"<{len(literals)}i", *literals), start)

    @functools.cached_property
    def _formula_checksum(self) -> int:
        return zlib.crc32(digest(self.formula).encode())

    def _split(self, cube: OpenCube | None, entry: Entry) -> list[OpenCube]:
        subcubes = list(map(tuple, entry.into))
        self._validate(cube, subcubes, entry)
        split = SplitCube(cube, subcubes, entry.checked)
        shares: Iterable[float] = entry.shares or itertools.repeat(1 / max(1, len(subcubes)))
        doublings = entry.doublings or itertools.repeat(0)
        above, refuted, opened = cube.stratum if cube else ROOT, set(entry.refuted), []
        rows = zip(subcubes, shares, doublings, strict=False)
        for index, (literals, share, doubled) in enumerate(rows):
            if index not in refuted:
                stratum = above.below(len(literals), share, doubled)
                opened.append(
                    OpenCube(self.count + index, literals, split, share, stratum, doubled)
                )
        split.open = len(opened)
        self.open.update({subcube.number: subcube for subcube in opened})
        self.count += len(subcubes)
        self.heuristic = self.heuristic or entry.heuristic
        self._splits[split] = None
        if cube is None:
            self.root, self.settings = split, RunSettings.of(entry)
            self.covered, self.cover_checked = covers(subcubes), entry.checked
            if not self.covered:
                self._open_rest()
        else:
            split.in_rest = cube.parent.in_rest
            split.unchecked_above = cube.parent.unchecked_above or not entry.checked
            del self.open[cube.number]
            if not opened:
                self._finish(split)
                self._close(cube, entry.seconds, entry.checked)
        return opened

    def _open_rest(self) -> None:
        above = SplitCube(None, [()], True, in_rest=True, open=1)
        self._above_rest, self._splits[above] = above, None
        self.open[REST] = OpenCube(REST, (), above, 1.0, ROOT)
        self._rest_checksum = self._checksum(None)

    def _validate(self, cube: OpenCube | None, subcubes: list[Cube], entry: Entry) -> None:
        try:
            if entry.heuristic not in (None, self.heuristic):
                parse(entry.heuristic or "")
        except BadName:
            raise BadEntry("there is no such heuristic") from None
        if entry.first != self.count or (cube is None and entry.refuted):
            raise BadEntry("the cubes do not belong here")
        variables = set(map(abs, set().union(*subcubes)))
        known = self.variables is None or variables <= self.variables
        if not known or 0 in variables or max(variables, default=0) >= 2**31:
            raise BadEntry("the cubes do not belong here")
        if cube is not None and not covers(subcubes, cube.literals):
            raise BadEntry("the subcubes do not cover their cube")

    def _close(self, cube: OpenCube, seconds: float, checked: bool) -> None:
        if cube.number != REST:
            is_full = len(self.slowest) == _SLOWEST_KEPT
            push = heapq.heappushpop if is_full else heapq.heappush
            push(self.slowest, (seconds, cube.literals))
        while True:
            split, cube.closed = cube.parent, True
            split.open -= 1
            split.checked &= checked
            if cube.number == REST:
                self.covered, self.cover_checked = True, checked
            elif split.cube is None:
                self.closed[cube.number] = checked
            if split.cube is None or split.open:
                return
            self._finish(split)
            cube, checked = split.cube, split.checked

    def _finish(self, split: SplitCube) -> None:
        del self._splits[split]
        if self.on_closed:
            self.on_closed(split.subcubes)

    def _take_model(self, true: Collection[int]) -> None:
        try:
            self.formula.checked_model(model_values(self.formula, true))
        except AssertionError:
            raise BadEntry("its values are not a model") from None
        self.true = true


def model_values(formula: Formula, true: Collection[int]) -> Int8s:
    """Return 1 or 0 for each internal variable, given the DIMACS variables that are true."""
    known = set(true)
    return np.array([name in known for name in formula.names.tolist()], np.int8)
