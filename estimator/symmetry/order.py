"""The one order of literals in which all lex-leader clauses compare assignments.

Any order is sound, but the clauses of different generators only help each other if the order runs
along the rows of a matrix, as one would write them by hand. A lexicographic breadth-first search
finds such an order in a shuffled formula too: it follows the short generators from one literal to
the next, and so ends a row before it begins another.
"""

import heapq
import math
from collections.abc import Sequence

import numpy as np
from scipy.sparse import coo_array, csr_array

from estimator.symmetry.constraints import Constraints
from estimator.symmetry.group import Group
from heuristics.native.arrays import Int64s


def literal_order(
    constraints: Constraints, fixed: Sequence[int], groups: Sequence[Group]
) -> list[int]:
    """Return the fixed literals, and then one literal of each other variable of the groups."""
    neighbours = _neighbours(groups, constraints.literal_count)
    literals = np.unique(np.concatenate([group.literals for group in groups]))
    by_weight = literals[np.argsort(-_weights(constraints)[literals], kind="stable")].tolist()
    # A literal's key lists the places of its neighbours in the order, and ends with a tie-breaker.
    keys: dict[int, tuple[float, ...]] = {
        lit: (math.inf, rank) for rank, lit in enumerate(by_weight)
    }
    queue = [(key, lit) for lit, key in keys.items()]
    order: list[int] = []

    def place(lit: int) -> None:
        keys.pop(lit, None)
        keys.pop(lit ^ 1, None)
        start, end = neighbours.indptr[lit : lit + 2]
        for other in neighbours.indices[start:end].tolist():
            if key := keys.get(other):
                keys[other] = (*key[:-2], len(order), *key[-2:])
                heapq.heappush(queue, (keys[other], other))
        order.append(lit)

    for lit in fixed:
        place(lit)
    while keys:
        if (lit := heapq.heappop(queue)[1]) in keys:
            place(lit)
    return order


def _neighbours(groups: Sequence[Group], literal_count: int) -> csr_array:
    """Return the graph that joins each literal to its images under the generators."""
    sources = np.concatenate([group.literals[group.moves.nonzero()[1]] for group in groups])
    images = np.concatenate([group.literals[group.generators[group.moves]] for group in groups])
    arcs = coo_array((np.ones(len(sources), bool), (sources, images)), (literal_count,) * 2)
    return (arcs + arcs.T).tocsr()


def _weights(constraints: Constraints) -> Int64s:
    """Return how much each literal, if true, tightens the constraints that hold its negation.

    The clauses prefer early literals true, so those should be the literals that are seldom true.
    A clause weighs as in Jeroslow-Wang. A long constraint weighs much if it allows few false ones.
    """
    slacks, unit = constraints.slacks, 1 << 20
    by_share = unit - 2 * unit * slacks // (slacks + constraints.bounds)
    scores = constraints.occurrences @ np.maximum(unit >> np.minimum(slacks, 20), by_share)
    return scores[np.arange(constraints.literal_count) ^ 1]
