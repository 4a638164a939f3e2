"""`w0` to `w4`, `w1+` and `oks`: the weight of the clauses that a probe shortens.

From Mijnders, de Wilde and Heule, "Symbiosis of Search and Heuristics for Random 3-SAT". At
level i a new binary clause (y, z) weighs h_i(-y) * h_i(-z), or for `w1+` the sum of the two.
A clause that stays longer weighs `decay` times as much for each further literal, so level 0
with a decay of 1/5 is the OKsolver's measure.
"""

from heuristics.native.jit import Closure, Routine
from heuristics.native.structs import Struct
from heuristics.native.vectors import put
from heuristics.probing.lookahead import LookAhead, best_probe, scored_words
from heuristics.probing.reduction import new_binaries, shortened_products, shortened_sums
from heuristics.probing.weights import compute_weights
from heuristics.rules.context import Context


class WeightRule(Struct):
    look: LookAhead
    level: int


def products(context: Context, level: int, **_: float) -> Closure:
    """The other constants have gone into the look-ahead's weights, which this shares."""
    return _choose_by_products.bind(WeightRule(look=context.look, level=level))


def sums(context: Context, **_: float) -> Closure:
    return _choose_by_sums.bind(WeightRule(look=context.look, level=1))


@Routine
def _choose_by_products(rule: WeightRule) -> int:
    look, weights = rule.look, rule.look.ranking.weights
    compute_weights(weights, rule.level)
    for word in range(scored_words(look)):
        short = new_binaries(look.probes, word, weights.weight, False)
        long = shortened_products(look.probes, word, weights.weight, weights.decay)
        put(look.reduction, word, short + long)
    return best_probe(look, False)


@Routine
def _choose_by_sums(rule: WeightRule) -> int:
    look, weights = rule.look, rule.look.ranking.weights
    compute_weights(weights, rule.level)
    for word in range(scored_words(look)):
        short = new_binaries(look.probes, word, weights.weight, True)
        long = shortened_sums(look.probes, word, weights.weight, weights.decay, False)
        put(look.reduction, word, short + long)
    return best_probe(look, False)
