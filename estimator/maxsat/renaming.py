"""Renamings that leave as few clauses as possible outside Horn form.

Three methods work together: a linear test for a renaming that leaves none, annealing for an upper
bound, and RC2 for a lower bound and the optimum. They take turns by work and not by time, so a
result that the limit did not cut short depends on the formula and the seed alone.
"""

import math
from dataclasses import dataclass

import numpy as np

from estimator.formats.source import load
from estimator.formula import Formula
from estimator.limit import Limit
from estimator.maxsat.annealing import anneal, annealer_of
from estimator.maxsat.encoding import hard_clause_count
from estimator.maxsat.occurrences import occurrences_of
from estimator.maxsat.perfect import perfect_renaming
from heuristics.native.structs import Int8s

# Annealing counts its work in visits to literals, and RC2 in propagations.
_FIRST_VISITS_A_LITERAL = 300
_ROOT_VISITS = 10_000_000
_LEAST_ROOT_VISITS_A_LITERAL = 4
_ROOT_PROPAGATIONS = 2_500_000
_VISITS_A_PROPAGATION = 4  # gives annealing about a third of the time

# Hard clauses beyond which RC2 is not tried. Above the second, one of its steps outlasts a poll.
_LARGEST_AT_ROOT = 30_000
_LARGEST_FOR_RC2 = 500_000


@dataclass(frozen=True, eq=False)
class Renaming:
    flipped: Int8s  # internal variable -> 1 if it changes its sign
    non_horn: int  # clauses that have two or more positive literals afterwards
    lower_bound: int  # no renaming leaves fewer
    optimal: bool


def best_renaming(formula: Formula, limit: Limit, seed: int = 0) -> Renaming:
    """The best renaming that is found before the limit, or before it is proven optimal."""
    bounds = _Bounds(formula, limit, seed)
    if hard_clause_count(formula) <= _LARGEST_FOR_RC2:
        bounds.run_rc2(math.inf, _VISITS_A_PROPAGATION)
    bounds.anneal_until(math.inf)
    return bounds.renaming()


def root_renaming(formula: Formula, limit: Limit, seed: int = 0) -> Renaming:
    """The start of the `mrh` heuristic: an optimum if a small, fixed amount of work proves one."""
    bounds = _Bounds(formula, limit, seed)
    # RC2 finds one core for each non-Horn clause, and passes most switches to each call.
    least_work = bounds.upper * formula.clauses // 2
    if hard_clause_count(formula) <= _LARGEST_AT_ROOT and least_work <= _ROOT_PROPAGATIONS:
        bounds.run_rc2(_ROOT_PROPAGATIONS, 0)
    bounds.anneal_until(max(_ROOT_VISITS, _LEAST_ROOT_VISITS_A_LITERAL * len(formula.literals)))
    return bounds.renaming()


def exact_flips(clauses: list[list[int]], limit: Limit | None = None) -> set[int]:
    """The DIMACS variables that a proven optimum flips, by RC2 alone. For small formulas.

    If the limit is reached first, no variable is flipped.
    """
    from estimator.maxsat import rc2

    formula = load(clauses)
    flipped = rc2.solve(formula, lambda *_: limit is None or not limit.reached)
    return set() if flipped is None else set(formula.names[flipped != 0].tolist())


def count_non_horn(formula: Formula, flipped: Int8s | None = None) -> int:
    """How many clauses have two or more positive literals under the flips, or as they stand."""
    negative = formula.literals & 1
    if flipped is not None:
        negative ^= flipped[formula.literals >> 1]
    positives_before = np.append(np.int32(0), np.cumsum(1 - negative, dtype=np.int32))
    return int(np.count_nonzero(np.diff(positives_before[formula.starts]) > 1))


class _Bounds:
    """The best renaming and the best lower bound so far. Each step ends when the two meet."""

    def __init__(self, formula: Formula, limit: Limit, seed: int) -> None:
        self._formula, self._limit = formula, limit
        index = occurrences_of(formula)
        self._annealer = annealer_of(index, seed)
        self._slices = anneal(self._annealer)
        self._lower = 0
        if self._open:
            flipped, decided = perfect_renaming(index, limit)
            self._lower = int(decided and flipped is None)
            self._adopt_optimum(flipped)
        self.anneal_until(min(_ROOT_VISITS, _FIRST_VISITS_A_LITERAL * len(formula.literals)))

    @property
    def upper(self) -> int:
        return self._annealer.best_non_horn

    @property
    def _open(self) -> bool:
        return self._lower < self.upper and not self._limit.reached

    def anneal_until(self, visits: float) -> None:
        while self._annealer.work < visits and self._open:
            next(self._slices)

    def run_rc2(self, propagations: float, visits_a_propagation: int) -> None:
        if not self._open:
            return
        from estimator.maxsat import rc2

        def supervise(work: int, lower_bound: int) -> bool:
            self._lower = max(self._lower, lower_bound)
            self.anneal_until(visits_a_propagation * work)
            return work < propagations and self._open

        self._adopt_optimum(rc2.solve(self._formula, supervise))

    def renaming(self) -> Renaming:
        """The result, recounted by code that no search shares."""
        flipped = self._annealer.best
        non_horn = count_non_horn(self._formula, flipped)
        if not self._lower <= non_horn == self.upper:
            raise AssertionError(f"{non_horn} non-Horn clauses, not {self._lower} to {self.upper}")
        return Renaming(flipped, non_horn, self._lower, self._lower == non_horn)

    def _adopt_optimum(self, flipped: Int8s | None) -> None:
        """The lower bound is the optimum's value already: RC2 reports it before its last call."""
        if flipped is not None:
            self._annealer.best, self._annealer.best_non_horn = flipped, self._lower
