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
from heuristics.probing.reduction import (
    Measure,
    make_measure,
    new_binaries,
    select_word,
    shortened_sums,
)
from heuristics.probing.residual import Residual
from heuristics.rules.context import Context


class SchurRule(Struct):
    look: LookAhead
    measure: Measure  # a literal's weight is the number of live clauses that hold its negation


def schur(context: Context, decay: float) -> Closure:
    opposed = aligned(2 * context.clauses.variables, np.float32)
    measure = make_measure(context.look.probes, opposed, decay)
    return _choose.bind(SchurRule(look=context.look, measure=measure))


@Routine
def _choose(rule: SchurRule) -> int:
    look, measure = rule.look, rule.measure
    _count(look.probes.residual, measure.weight)
    for word in range(scored_words(look)):
        select_word(measure, word)
        put(look.reduction, word, new_binaries(measure, True) + shortened_sums(measure, True))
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
