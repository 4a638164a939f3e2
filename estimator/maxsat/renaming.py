"""Renamings that leave as few clauses as possible outside Horn form.

Three methods work together: a linear test for a renaming that leaves none, annealing for an upper
bound, and RC2 for a lower bound and the optimum. They take turns by work and not by time, so a
result that the limit did not cut short depends on the formula and the seed alone. On two cores that
holds only for the number of non-Horn clauses: the flips come from the run of RC2 that ends first.
"""

import math
from concurrent.futures import ThreadPoolExecutor, wait
from dataclasses import dataclass

import numpy as np

from estimator.formats.source import load
from estimator.formula import Formula
from estimator.maxsat.annealing import anneal, annealer_of
from estimator.maxsat.encoding import hard_clause_count
from estimator.maxsat.occurrences import occurrences_of
from estimator.maxsat.perfect import perfect_renaming
from estimator.runtime.limit import Limit
from estimator.runtime.processes import WorkerLost
from heuristics.native.arrays import Int8s

_POLL_SECONDS = 0.05

# Annealing counts its work in visits to literals, and RC2 in propagations.
_FIRST_VISITS_A_LITERAL = 300  # for the annealing before RC2, up to _BRIEF_VISITS in all
_LEAST_VISITS_A_LITERAL = 4  # for `root_renaming`, where that is more than _BRIEF_VISITS
_BRIEF_VISITS = 6_000_000  # for the annealing of `root_renaming`
_BRIEF_PROPAGATIONS = 1_800_000  # for RC2 in this process
_VISITS_A_PROPAGATION = 4  # lets annealing keep up with a worker's RC2

# The largest encodings that RC2 gets, in hard clauses.
_LARGEST_IN_PROCESS = 30_000  # bounded by the time to load it
_LARGEST_IN_WORKER = 2_000_000  # bounded by memory


@dataclass(frozen=True, eq=False)
class Renaming:
    flipped: Int8s  # internal variable -> 1 if it changes its sign
    non_horn: int  # clauses that have two or more positive literals afterwards
    lower_bound: int  # no renaming leaves fewer
    optimal: bool
    warnings: tuple[str, ...] = ()


def best_renaming(formula: Formula, limit: Limit, seed: int = 0, cores: int = 1) -> Renaming:
    """Search until a renaming is proven optimal or the limit is reached; return the best one."""
    bounds = _Bounds(formula, limit, seed)
    bounds.test_for_perfect_renaming()
    bounds.search_briefly()
    if hard_clause_count(formula) <= _LARGEST_IN_WORKER:
        bounds.run_rc2_to_the_end(cores)
    bounds.anneal_until(math.inf)
    return bounds.renaming()


def root_renaming(formula: Formula, limit: Limit, seed: int = 0) -> Renaming:
    """Return the renaming that `mrh` starts from: the best that a small, fixed effort finds."""
    bounds = _Bounds(formula, limit, seed)
    bounds.search_briefly()
    bounds.anneal_until(max(_BRIEF_VISITS, _LEAST_VISITS_A_LITERAL * len(formula.literals)))
    return bounds.renaming()


def exact_flips(clauses: list[list[int]], limit: Limit | None = None) -> set[int]:
    """Return the DIMACS variables that an optimal renaming of a small formula flips, by RC2 alone.

    If the limit is reached first, no variable is flipped.
    """
    from estimator.maxsat import rc2

    formula = load(clauses)
    flipped = rc2.solve(formula, lambda *_: limit is None or not limit.reached)
    return set() if flipped is None else set(formula.names[flipped != 0].tolist())


def count_non_horn(formula: Formula, flipped: Int8s | None = None) -> int:
    """Count the clauses with two or more positive literals, after the flips if any are given."""
    negative = formula.literals & 1
    if flipped is not None:
        negative ^= flipped[formula.literals >> 1]
    positives_before = np.append(np.int32(0), np.cumsum(1 - negative, dtype=np.int32))
    return int(np.count_nonzero(np.diff(positives_before[formula.starts]) > 1))


class _Bounds:
    """The best renaming and the best lower bound so far. Every search ends when the two meet."""

    def __init__(self, formula: Formula, limit: Limit, seed: int) -> None:
        self._formula, self._limit = formula, limit
        self._annealer = annealer_of(occurrences_of(formula), seed)
        self._slices = anneal(self._annealer)
        self._warnings: tuple[str, ...] = ()
        self._lower = 0

    @property
    def _upper(self) -> int:
        return self._annealer.best_non_horn

    @property
    def _unfinished(self) -> bool:
        return self._lower < self._upper and not self._limit.reached

    def anneal_until(self, visits: float) -> None:
        while self._annealer.work < visits and self._unfinished:
            next(self._slices)

    def test_for_perfect_renaming(self) -> None:
        """Run the Horn test beside annealing. It cannot pause, so a limit abandons its thread."""
        if not self._unfinished:
            return
        pool = ThreadPoolExecutor(1)
        test = pool.submit(perfect_renaming, self._formula)
        pool.shutdown(wait=False)
        self._anneal_briefly()
        while self._unfinished and not test.done():
            wait([test], _POLL_SECONDS)
        if self._unfinished:
            self._lower = int(test.result() is None)
            self._adopt_optimum(test.result())

    def search_briefly(self) -> None:
        """Anneal, and then run RC2 in this process if it has a chance to finish soon."""
        formula = self._formula
        self._anneal_briefly()
        # RC2 finds one core for each non-Horn clause, and passes most selectors to each call.
        feasible = self._upper * formula.clauses // 2 <= _BRIEF_PROPAGATIONS
        if self._unfinished and feasible and hard_clause_count(formula) <= _LARGEST_IN_PROCESS:
            from estimator.maxsat import rc2

            self._adopt_optimum(rc2.solve(formula, self._on_brief_progress))

    def run_rc2_to_the_end(self, cores: int) -> None:
        if self._unfinished:
            from estimator.maxsat import rc2

            try:
                flipped = rc2.solve_in_workers(self._formula, self._on_worker_progress, cores)
            except WorkerLost as error:
                self._warnings = (f"RC2 failed, so only the local search went on: {error}",)
            else:
                self._adopt_optimum(flipped)

    def renaming(self) -> Renaming:
        """Return the best renaming, after a recount by code that no search shares."""
        flipped = self._annealer.best
        non_horn = count_non_horn(self._formula, flipped)
        if not self._lower <= non_horn == self._upper:
            raise AssertionError(f"{non_horn} non-Horn clauses, not {self._lower} to {self._upper}")
        return Renaming(flipped, non_horn, self._lower, self._lower == non_horn, self._warnings)

    def _anneal_briefly(self) -> None:
        self.anneal_until(min(_BRIEF_VISITS, _FIRST_VISITS_A_LITERAL * len(self._formula.literals)))

    def _on_brief_progress(self, work: int, lower_bound: int) -> bool:
        self._lower = max(self._lower, lower_bound)
        return work < _BRIEF_PROPAGATIONS and self._unfinished

    def _on_worker_progress(self, work: int, lower_bound: int) -> bool:
        self._lower = max(self._lower, lower_bound)
        self.anneal_until(_VISITS_A_PROPAGATION * work)
        return self._unfinished

    def _adopt_optimum(self, flipped: Int8s | None) -> None:
        if flipped is not None:
            optimum = count_non_horn(self._formula, flipped)
            if not self._lower <= optimum <= self._upper:
                raise AssertionError(f"an optimum of {optimum}, not {self._lower} to {self._upper}")
            self._annealer.best = flipped
            self._lower = self._annealer.best_non_horn = optimum
