"""`occ`, `jw`, `jw-floor` and `crh`: weighted counts of the live clauses that hold a literal.

They differ in the weight that a clause of each size gets. `crh` scores l by the clauses of -l,
which leaves the product score(x) * score(-x) the same.
"""

import numpy as np

from heuristics.kit import Kit
from heuristics.native.jit import Closure, Routine
from heuristics.node.choice import best_literal, rate_by_product
from heuristics.node.sizes import UNIT, SizeScores, score_by_size

# Kullmann's weights for a clause that is reduced to size 1, 2, ..., 6.
_REDUCED = (1.0, 1.0, 0.2, 0.05, 0.01, 0.003)


def occ(kit: Kit) -> Closure:
    return _choose.bind(kit.size_scores(lambda size: 1.0))


def jw(kit: Kit, base: float) -> Closure:
    return _choose.bind(kit.size_scores(lambda size: base**-size))


def jw_floor(kit: Kit) -> Closure:
    return _choose_rounded.bind(kit.size_scores(lambda size: 2.0**-size))


def crh(kit: Kit) -> Closure:
    def reduced_to(size: int) -> float:
        return _REDUCED[size - 1] if size <= len(_REDUCED) else 20.4514 * 0.218673**size

    return _choose.bind(kit.size_scores(lambda size: reduced_to(size - 1)))


@Routine
def _choose(scores: SizeScores) -> int:
    score_by_size(scores)
    rate_by_product(scores.choice)
    return best_literal(scores.choice)


@Routine
def _choose_rounded(scores: SizeScores) -> int:
    score_by_size(scores)
    choice = scores.choice
    for lit in range(2 * choice.variables):
        choice.score[lit] /= UNIT
    rate_by_product(choice)
    for var in range(choice.variables):
        choice.rating[var] = np.floor(choice.rating[var])
    return best_literal(choice)
