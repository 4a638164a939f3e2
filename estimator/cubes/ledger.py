"""Which cubes there are, and which of them are still open."""

from collections.abc import Iterable, Sequence

import numpy as np

from estimator.cubes.cover import Cube, covers, joins, named_cubes
from estimator.formats.drat import END, ProofWriter
from estimator.formats.journal import Journal, Refuted, Split
from estimator.formula import Formula


class Ledger:
    """Cubes are numbered as they arise. One is closed by a refutation, or by a split of it."""

    def __init__(self, formula: Formula, journal: Journal | None = None) -> None:
        self._formula, self._journal = formula, journal
        self.open: dict[int, Cube] = {}
        self.splits: list[list[Cube]] = []  # the first is that of the whole formula
        self.count = self.refuted = 0
        self.heuristic: str | None = None

    def split(self, number: int | None, cubes: list[Cube], heuristic: str | None) -> None:
        """Replace a cube by its parts. None stands for the formula, which comes first."""
        assert number is None or covers(cubes, self.open[number])
        if self._journal:
            named = list(named_cubes(self._formula.names.tolist(), cubes))
            self._journal.append(Split(number, self.count, heuristic, named))
        self._split(number, cubes, heuristic)

    def refute(self, number: int) -> None:
        if self._journal:
            self._journal.append(Refuted(number))
        self._refute(number)

    def resume(self) -> None:
        """Take over all that the journal records, which must add up."""
        assert self._journal is not None
        for entry in self._journal.entries():
            if entry.cube not in (self.open if self.splits else [None]):
                raise self._journal.damaged("the entry is not about an open cube")
            if isinstance(entry, Refuted):
                self._refute(entry.cube)
                continue
            cubes = internal_cubes(self._formula, entry.into)
            if cubes is None or entry.first != self.count:
                raise self._journal.damaged("the cubes do not belong here")
            if entry.cube is not None and not covers(cubes, self.open[entry.cube]):
                raise self._journal.damaged("the parts do not cover their cube")
            self._split(entry.cube, cubes, entry.heuristic)

    def write_joins(self, proof: ProofWriter) -> None:
        """From the lemmas of the refuted cubes, derive those of all that was split."""
        for cubes in reversed(self.splits):
            records = (x for cube in joins(cubes) for x in (*(lit ^ 1 for lit in cube), END))
            proof.write_records(np.fromiter(records, np.int32))

    def _split(self, number: int | None, cubes: list[Cube], heuristic: str | None) -> None:
        if number is not None:
            del self.open[number]
        self.open.update(enumerate(cubes, self.count))
        self.count += len(cubes)
        self.splits.append(cubes)
        self.heuristic = self.heuristic or heuristic

    def _refute(self, number: int) -> None:
        del self.open[number]
        self.refuted += 1


def internal_cubes(formula: Formula, cubes: Iterable[Sequence[int]]) -> list[Cube] | None:
    """Cubes of DIMACS literals, or None if one names a variable that the formula lacks."""
    names = formula.names.tolist()
    internal = {name: 2 * var for var, name in enumerate(names)}
    internal |= {-name: 2 * var + 1 for var, name in enumerate(names)}
    try:
        return [tuple(internal[lit] for lit in dict.fromkeys(cube)) for cube in cubes]
    except KeyError:
        return None
