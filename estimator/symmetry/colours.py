"""Colour refinement, which shows most formulas to have no symmetry. It needs numpy alone.

A literal's next colour is a hash of its own, its negation's and those of its constraints. No
symmetry changes a colour, so a literal with a colour of its own is never moved.
"""

from collections.abc import Callable
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from heuristics.native.arrays import Int32s, Int64s

Hashes: TypeAlias = NDArray[np.uint64]
Mask: TypeAlias = NDArray[np.bool_]

_MOST_ROUNDS = 30  # A chain of gates needs one for each gate, and bliss is quicker there.


def scrambled(numbers: NDArray[Any]) -> Hashes:
    """Hash each number, by SplitMix64's finalizer. A sum of such hashes stands for a multiset."""
    hashes: Hashes = numbers.astype(np.uint64) + np.uint64(0x9E3779B97F4A7C15)
    hashes = (hashes ^ hashes >> 30) * 0xBF58476D1CE4E5B9
    hashes = (hashes ^ hashes >> 27) * 0x94D049BB133111EB
    hashes ^= hashes >> 31
    return hashes


class Rows(NamedTuple):
    """Constraints, none of them empty, with their literals one after another."""

    literals: Int32s
    sizes: Int64s
    bounds: Int64s

    def sums(self, by_literal: NDArray[Any]) -> NDArray[Any]:
        return np.add.reduceat(by_literal[self.literals], np.cumsum(self.sizes) - self.sizes)

    def only(self, kept: Mask) -> "Rows":
        return Rows(self.literals[np.repeat(kept, self.sizes)], self.sizes[kept], self.bounds[kept])


class Colouring(NamedTuple):
    colours: Hashes  # of each literal
    movable: Int32s  # the literals that share their colour, ascending
    distinct: Mask  # for each constraint, whether it is no copy of an earlier one


def refine(rows: Rows, literal_count: int, stop: Callable[[], bool] = bool) -> Colouring:
    """Return colours that no symmetry changes, even if `stop` ends the refinement early."""
    distinct = _distinct(rows, literal_count)
    rows = rows.only(distinct)  # Copies would tell their literals from their like.
    occurs = np.zeros(literal_count, bool)
    occurs[rows.literals] = True
    movable = np.flatnonzero(np.repeat(occurs[0::2] | occurs[1::2], 2)).astype(np.int32)
    colours, classes, selected_for = np.zeros(literal_count, np.uint64), 1, len(movable)
    for _ in range(_MOST_ROUNDS):
        if not len(movable) or stop():
            break
        if 2 * len(movable) < selected_for:
            is_movable = np.bincount(movable, minlength=literal_count)
            rows, selected_for = rows.only(rows.sums(is_movable) > 0), len(movable)
        colours[movable] = _next_colours(rows, colours, movable)
        _, ranks, counts = np.unique(colours[movable], return_inverse=True, return_counts=True)
        movable = movable[counts[ranks] > 1]
        if len(counts) == classes:
            break
        classes = int(np.count_nonzero(counts > 1))
    return Colouring(colours, movable, distinct)


def _next_colours(rows: Rows, colours: Hashes, movable: Int32s) -> Hashes:
    sums, row_colours = colours.copy(), scrambled(rows.sums(colours) + scrambled(rows.bounds))
    np.add.at(sums, rows.literals, np.repeat(row_colours, rows.sizes))
    own = scrambled(sums[movable])
    return scrambled(own + scrambled(own[np.arange(len(own)) ^ 1]))


def _distinct(rows: Rows, literal_count: int) -> Mask:
    hashes = rows.sums(scrambled(np.arange(literal_count))) + scrambled(-rows.bounds)
    distinct = np.full(len(hashes), np.diff(np.sort(hashes)).all())
    if not distinct.all():
        distinct[np.unique(hashes, return_index=True)[1]] = True
    return distinct
