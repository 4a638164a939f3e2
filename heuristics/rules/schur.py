"""`schur`: a measure for formulas with long clauses, after Heule's "Schur Number Five" (2018).

A clause C that a probe shortens weighs decay^|C| times the mean, over its literals l, of the
number of live clauses that hold -l. Long clauses count for far more than under `oks`, and the
mean keeps one frequent literal from outweighing the size.
"""

import numpy as np

from heuristics.native.arrays import Float32s, aligned
from heuristics.native.jit import Closure, Routine, helper
from heuristics.native.structs import Struct
from heuristics.native.vectors import put
from heuristics.probing.lookahead import LookAhead, best_probe, scored_words
from heuristics.probing.reduction import new_binaries, shortened_sums
from heuristics.probing.residual import Residual
from heuristics.rules.context import Context


class SchurRule(Struct):
    look: LookAhead
    decay: float
    opposed: Float32s  # literal -> the live clauses that hold its negation


def schur(context: Context, decay: float) -> Closure:
    opposed = aligned(2 * context.clauses.variables, np.float32)
    return _choose.bind(SchurRule(look=context.look, decay=decay, opposed=opposed))


@Routine
def _choose(rule: SchurRule) -> int:
    look, opposed = rule.look, rule.opposed
    _count(look.probes.residual, opposed)
    for word in range(scored_words(look)):
        short = new_binaries(look.probes, word, opposed, True)
        long = shortened_sums(look.probes, word, opposed, rule.decay, True)
        put(look.reduction, word, short + long)
    return best_probe(look, False)


@helper
def _count(residual: Residual, opposed: Float32s) -> None:
    for position in range(residual.variables_end):
        var = residual.variables[position]
        opposed[2 * var] = opposed[2 * var + 1] = 0
    for position in range(residual.binaries_end):
        opposed[residual.binaries[position] ^ 1] += 1
    for position in range(residual.ternaries_end):
        opposed[residual.ternaries[position] ^ 1] += 1
    position = 0
    while position < residual.longs_end:
        stop = position + 1 + residual.longs[position]
        for entry in range(position + 1, stop):
            opposed[residual.longs[entry] ^ 1] += 1
        position = stop
