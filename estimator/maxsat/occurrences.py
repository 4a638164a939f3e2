"""A formula's clauses, and for each literal the clauses that hold it."""

import numpy as np

from estimator.formula import Formula
from heuristics.native.arrays import Int32s
from heuristics.native.jit import kernel
from heuristics.native.structs import Struct


class OccurrenceLists(Struct):
    literals: Int32s  # clause c is literals[starts[c] : starts[c + 1]]
    starts: Int32s
    clause_ids: Int32s  # the clauses of lit are clause_ids[first[lit] : first[lit + 1]]
    first: Int32s
    variables: int
    clauses: int


def occurrences_of(formula: Formula) -> OccurrenceLists:
    counts = np.bincount(formula.literals, minlength=2 * len(formula.names) + 1)
    index = OccurrenceLists(
        literals=formula.literals,
        starts=formula.starts,
        clause_ids=np.empty(len(formula.literals), np.int32),
        first=np.cumsum(counts, dtype=np.int32),
        variables=len(formula.names),
        clauses=len(formula.starts) - 1,
    )
    _fill(index)
    return index


@kernel
def _fill(index: OccurrenceLists) -> None:
    """Fill each list from its end, which moves `first` from the lists' ends to their starts."""
    for clause in range(index.clauses - 1, -1, -1):
        for position in range(index.starts[clause], index.starts[clause + 1]):
            lit = index.literals[position]
            index.first[lit] -= 1
            index.clause_ids[index.first[lit]] = clause
