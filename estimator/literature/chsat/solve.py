"""Runs the compiled procedure within its limits of time and memory."""

import math

import numpy as np

from estimator.formats.drat import END, ProofWriter
from estimator.formula import Formula
from estimator.literature.chsat.cost import CostState
from estimator.literature.chsat.search import (
    MUST_GROW,
    PAUSED,
    REFUTED,
    SATISFIED,
    ChsatSearch,
    advance,
)
from estimator.literature.chsat.tables import lay_out, new_search
from estimator.literature.chsat.variants import DEFAULT, DEFAULT_MEMORY, find_variant
from estimator.runtime.limit import Limit
from estimator.search.answer import Answer

_WORK_PER_CALL = 2_000_000


def solve_chsat(
    formula: Formula,
    limit: Limit,
    *,
    variant: str = DEFAULT,
    seed: int = 0,
    memory: int = DEFAULT_MEMORY,
    proof: ProofWriter | None = None,
) -> Answer:
    """Decide a formula. `nodes` counts iterations.

    No nogood can be deleted, so the answer is UNKNOWN once the nogoods would add more than
    `memory` bytes to the tables that the formula itself needs.
    """
    search = new_search(formula, find_variant(variant), seed)
    cost, clauses = search.cost, search.cost.clauses
    outcome = _run(search, limit, memory) if np.diff(formula.starts).all() else REFUTED
    statistics = {"nogoods": cost.clauses - clauses}
    if outcome == SATISFIED:
        return Answer("SAT", cost.is_true[::2].copy(), search.iterations, statistics)
    if outcome == REFUTED:
        if proof is not None:
            _write_nogoods(cost, clauses, proof)
        return Answer("UNSAT", None, search.iterations, statistics)
    reason = ""
    if outcome == MUST_GROW:
        reason = f"the nogoods reached their cap of {memory / 2**20:g} MiB"
    return Answer("UNKNOWN", None, search.iterations, statistics, reason)


def _run(search: ChsatSearch, limit: Limit, memory: int) -> int:
    most_bytes = memory + (lay_out(search, math.inf) or 0)
    outcome = PAUSED
    while outcome == PAUSED and not limit.reached:
        outcome = advance(search, search.cost.work + _WORK_PER_CALL)
        if outcome == MUST_GROW and lay_out(search, most_bytes) is not None:
            outcome = PAUSED
    return outcome


def _write_nogoods(cost: CostState, first: int, proof: ProofWriter) -> None:
    """Write the nogoods as a proof. Each follows from the clauses before it by unit propagation."""
    starts = cost.starts[first : cost.clauses + 1]
    literals = cost.literals[starts[0] : starts[-1]]
    proof.write_records(np.insert(literals, starts[1:] - starts[0], END))
    proof.write_lemma([])
