"""How much each probe reduces the formula, for 64 lanes at a time."""

from heuristics.native.arrays import Float32s, Int32s
from heuristics.native.jit import helper
from heuristics.native.vectors import WORDS, Scores, clamped, scores_of, where
from heuristics.probing.lanes import Probes
from heuristics.probing.weights import MAX_PRODUCT, MIN_PRODUCT


@helper
def implied_weight(probes: Probes, word: int, weight: Float32s) -> Scores:
    """The sum of weight[l] over the literals l that a probe makes true."""
    residual = probes.residual
    total = scores_of(0)
    for position in range(residual.variables_end):
        for lit in (2 * residual.variables[position], 2 * residual.variables[position] + 1):
            total = where(probes.implied[WORDS * lit + word], total + scores_of(weight[lit]), total)
    return total


@helper
def new_binaries(probes: Probes, word: int, weight: Float32s, additive: bool) -> Scores:
    """Over the ternary clauses that a probe leaves as (y, z), weight[y] times or plus weight[z]."""
    residual, implied = probes.residual, probes.implied
    ternaries = residual.ternaries
    total = scores_of(0)
    for position in range(0, residual.ternaries_end, 3):
        x, y, z = ternaries[position], ternaries[position + 1], ternaries[position + 2]
        if probes.work.enabled and not _false_lanes(probes, word, ternaries, position, 3):
            continue
        live = ~(implied[WORDS * x + word] | implied[WORDS * y + word] | implied[WORDS * z + word])
        for false, first, second in ((x, y, z), (y, x, z), (z, x, y)):
            left = weight[first] + weight[second] if additive else weight[first] * weight[second]
            total = where(
                implied[WORDS * (false ^ 1) + word] & live, total + scores_of(left), total
            )
    return total


@helper
def shortened_products(probes: Probes, word: int, weight: Float32s, decay: float) -> Scores:
    """Over the long clauses that a probe shortens, decay^(size - 2) times the weights' product."""
    residual, implied = probes.residual, probes.implied
    longs, position = residual.longs, 0
    total, start = scores_of(0), scores_of(1 / (decay * decay))
    while position < residual.longs_end:
        stop = position + 1 + longs[position]
        if probes.work.enabled and not _false_lanes(
            probes, word, longs, position + 1, longs[position]
        ):
            position = stop
            continue
        product, shortened, satisfied = start, 0, 0
        for entry in range(position + 1, stop):
            lit = longs[entry]
            false = implied[WORDS * (lit ^ 1) + word]
            shortened |= false
            satisfied |= implied[WORDS * lit + word]
            product = where(false, product, product * scores_of(decay * weight[lit]))
            if (entry - position) & 7 == 0:
                product = clamped(product, scores_of(MIN_PRODUCT), scores_of(MAX_PRODUCT))
        total = where(shortened & ~satisfied, total + product, total)
        position = stop
    return total


@helper
def shortened_sums(probes: Probes, word: int, weight: Float32s, decay: float, mean: bool) -> Scores:
    """Likewise with the weights' sum, or twice their mean, so that a binary clause has its sum."""
    residual, implied = probes.residual, probes.implied
    longs, position = residual.longs, 0
    total = scores_of(0)
    while position < residual.longs_end:
        stop = position + 1 + longs[position]
        factor, weights, half_size = scores_of(1 / (decay * decay)), scores_of(0), scores_of(0)
        shortened = satisfied = 0
        for entry in range(position + 1, stop):
            lit = longs[entry]
            false = implied[WORDS * (lit ^ 1) + word]
            shortened |= false
            satisfied |= implied[WORDS * lit + word]
            factor = where(false, factor, factor * scores_of(decay))
            weights = where(false, weights, weights + scores_of(weight[lit]))
            half_size = where(false, half_size, half_size + scores_of(0.5))
            if (entry - position) & 7 == 0:
                factor = clamped(factor, scores_of(MIN_PRODUCT), scores_of(MAX_PRODUCT))
        if mean:
            weights /= clamped(half_size, scores_of(1), scores_of(MAX_PRODUCT))
        total = where(shortened & ~satisfied, total + factor * weights, total)
        position = stop
    return total


@helper
def _false_lanes(probes: Probes, word: int, literals: Int32s, start: int, size: int) -> int:
    """The lanes in which a clause has a false literal. On a large formula, most have none."""
    lanes = 0
    for position in range(start, start + size):
        lanes |= probes.implied[WORDS * (literals[position] ^ 1) + word]
    return lanes
