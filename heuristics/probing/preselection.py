"""Which variables are worth probing: those whose two literals both weigh much."""

import numpy as np

from heuristics.native.jit import helper
from heuristics.native.structs import Int32s, Struct, aligned
from heuristics.probing.weights import Weights, weigh

# A positive float's leading bits are its logarithm: sixteen grades to a factor of two.
_GRADE_SHIFT = 19
_GRADES = 256


class Ranking(Struct):
    weights: Weights
    level: int
    order: Int32s  # the variables that occur, best first
    size: int
    grade: Int32s  # position in residual.variables -> its grade
    starts: Int32s


def make_ranking(weights: Weights, level: int) -> Ranking:
    order, grade = (aligned(len(weights.residual.variables), np.int32) for _ in range(2))
    return Ranking(
        weights=weights,
        level=level,
        order=order,
        grade=grade,
        starts=aligned(_GRADES + 1, np.int32),
    )


@helper
def rank(ranking: Ranking) -> None:
    """Sort the variables by the product of their weights. A counting sort is exact enough."""
    weights, grade, starts = ranking.weights, ranking.grade, ranking.starts
    weigh(weights, ranking.level)
    variables, size = weights.residual.variables, weights.residual.variables_end
    best = 0
    for position in range(size):
        var = variables[position]
        product = np.float32(weights.weight[2 * var] * weights.weight[2 * var + 1])
        grade[position] = product.view(np.int32) >> _GRADE_SHIFT
        best = max(best, grade[position])
    for step in range(_GRADES + 1):
        starts[step] = 0
    for position in range(size):
        grade[position] = min(best - grade[position], _GRADES - 1)
        starts[grade[position] + 1] += 1
    for step in range(_GRADES):
        starts[step + 1] += starts[step]
    for position in range(size - 1, -1, -1):
        ranking.order[starts[grade[position]]] = variables[position]
        starts[grade[position]] += 1
    ranking.size = size
