"""`occ`, `jw`, `jw-floor` and `crh`: weighted counts of the live clauses that hold a literal.

They differ in the weight that a clause of each size gets. `crh` scores l by the clauses of -l,
which leaves the product score(x) * score(-x) the same.
"""

from collections.abc import Callable

import numpy as np

from heuristics.kit import Kit
from heuristics.native.jit import Closure, Routine
from heuristics.node.choice import best_literal, rate_by_product
from heuristics.node.sizes import UNIT, SizeScores, score_by_size
from heuristics.node.standings import Standings, leading_literal, make_standings

_MANY = 4096  # variables; up to here, rating them all is cheaper than finding out which to rate

# Kullmann's weights for a clause that is reduced to size 1, 2, ..., 6.
_REDUCED = (1.0, 1.0, 0.2, 0.05, 0.01, 0.003)


def occ(kit: Kit) -> Closure:
    return _by_products(kit, lambda size: 1.0)


def jw(kit: Kit, base: float) -> Closure:
    return _by_products(kit, lambda size: base**-size)


def jw_floor(kit: Kit) -> Closure:
    return _choose_rounded.bind(kit.size_scores(lambda size: 2.0**-size))


def crh(kit: Kit) -> Closure:
    def reduced_to(size: int) -> float:
        return _REDUCED[size - 1] if size <= len(_REDUCED) else 20.4514 * 0.218673**size

    return _by_products(kit, lambda size: reduced_to(size - 1))


def _by_products(kit: Kit, weight: Callable[[int], float]) -> Closure:
    scores = kit.size_scores(weight)
    if kit.clauses.variables > _MANY:
        return _choose_among_many.bind(make_standings(scores, kit.will))
    return _choose.bind(scores)


@Routine
def _choose(scores: SizeScores) -> int:
    score_by_size(scores)
    rate_by_product(scores.choice, 0, scores.choice.variables)
    return best_literal(scores.choice)


@Routine
def _choose_among_many(standings: Standings) -> int:
    return leading_literal(standings)


@Routine
def _choose_rounded(scores: SizeScores) -> int:
    score_by_size(scores)
    choice = scores.choice
    for lit in range(2 * choice.variables):
        choice.score[lit] /= UNIT
    rate_by_product(choice, 0, choice.variables)
    for var in range(choice.variables):
        choice.rating[var] = np.floor(choice.rating[var])
    return best_literal(choice)
