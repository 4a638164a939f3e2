"""iCNF: `p inccnf`, the clauses, and then a line `a LITERALS 0` for each cube."""

import os
from collections.abc import Iterable, Iterator
from typing import IO

import numpy as np

from estimator.formats.comments import write_meanings
from estimator.formats.parser import parse
from estimator.formats.rows import write_comments, write_rows, zero_ended
from estimator.formula import Formula
from heuristics.native.arrays import Int32s


class Cubes:
    """A list of cubes in one array. Indexing and iteration give lists of DIMACS literals.

    A cube is as its author wrote it: it may be empty or hold a literal twice or in both signs, and
    the cubes need not cover the space.
    """

    def __init__(self, written: Int32s) -> None:
        self.written = written  # each cube ended by 0
        self._starts = np.append(0, np.flatnonzero(written == 0) + 1)

    def __len__(self) -> int:
        return len(self._starts) - 1

    def __getitem__(self, index: int) -> list[int]:
        index = range(len(self))[index]
        return self.written[self._starts[index] : self._starts[index + 1] - 1].tolist()

    def __iter__(self) -> Iterator[list[int]]:
        return (self[index] for index in range(len(self)))


def read_cubes(path: str | os.PathLike[str], *, strict: bool = False) -> Cubes:
    """Read a plain or compressed file of `a` lines without clauses, such as march_cu writes."""
    return Cubes(parse(path, "cubes", strict=strict)[1])


def write_icnf(stream: IO[bytes], formula: Formula, cubes: Iterable[Iterable[int]]) -> None:
    """Write an iCNF file: the comments about counts, the clauses as solved, and the cubes."""
    stream.write(b"p inccnf\n")
    if not formula.keeps_models:
        write_comments(stream, [f"This is {formula.in_words}. It may have lost models."])
    write_meanings(stream, formula)
    write_rows(stream, formula.written)
    write_cubes(stream, cubes)


def write_cubes(stream: IO[bytes], cubes: Iterable[Iterable[int]]) -> None:
    """Write an `a` line for each cube of DIMACS literals, without a header or clauses."""
    write_rows(stream, cubes.written if isinstance(cubes, Cubes) else zero_ended(cubes), b"a ")
