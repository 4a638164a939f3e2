"""Which variables are worth probing: those whose two literals both have a high weight."""

import numpy as np

from heuristics.native.jit import helper
from heuristics.native.structs import Int32s, Struct, aligned
from heuristics.probing.weights import Weights, compute_weights

# A positive float's leading bits are its logarithm: sixteen buckets to a factor of two.
_BUCKET_SHIFT = 19
_BUCKETS = 256


class Ranking(Struct):
    weights: Weights
    level: int
    order: Int32s  # the variables that occur, best first
    size: int
    bucket: Int32s  # position in residual.variables -> its bucket
    starts: Int32s


def make_ranking(weights: Weights, level: int) -> Ranking:
    order, bucket = (aligned(len(weights.residual.variables), np.int32) for _ in range(2))
    return Ranking(
        weights=weights,
        level=level,
        order=order,
        bucket=bucket,
        starts=aligned(_BUCKETS + 1, np.int32),
    )


@helper
def rank(ranking: Ranking) -> None:
    """Sort the variables by the product of their weights. A counting sort is exact enough."""
    weights, bucket, starts = ranking.weights, ranking.bucket, ranking.starts
    compute_weights(weights, ranking.level)
    variables, size = weights.residual.variables, weights.residual.variables_end
    best = 0
    for position in range(size):
        var = variables[position]
        product = np.float32(weights.weight[2 * var] * weights.weight[2 * var + 1])
        bucket[position] = product.view(np.int32) >> _BUCKET_SHIFT
        best = max(best, bucket[position])
    for step in range(_BUCKETS + 1):
        starts[step] = 0
    for position in range(size):
        bucket[position] = min(best - bucket[position], _BUCKETS - 1)
        starts[bucket[position] + 1] += 1
    for step in range(_BUCKETS):
        starts[step + 1] += starts[step]
    for position in range(size - 1, -1, -1):
        ranking.order[starts[bucket[position]]] = variables[position]
        starts[bucket[position]] += 1
    ranking.size = size
