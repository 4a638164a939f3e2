"""`mrh` and `mrh-exact`: branch inside the clauses that a maximum Horn renaming leaves outside.

From Shukla, Biere and Seidl, "Revisiting the Decision Heuristics for the Look-Ahead Based SAT
Solvers". A literal scores one for each live non-Horn clause that holds it.

The tally marks the positive literals, and counts for each literal the clauses with exactly one
other positive literal (*critical*: this literal decides whether they are Horn) and those with
more (*lost* either way). Both the scores and the gain of flipping a variable follow from them.
"""

import numpy as np

from heuristics.native.jit import Closure, Routine, call, helper
from heuristics.native.structs import Int8s, Struct
from heuristics.node.assignment import FREE
from heuristics.node.choice import INELIGIBLE, Choice, best_literal, make_choice
from heuristics.node.counts import OccurrenceCounts, catch_up, make_counts, remark
from heuristics.rules.context import Context

# A load holds both counts: critical clauses below bit 32, lost ones above.
_LOST_SHIFT = 32
_CRITICAL_MASK = (1 << _LOST_SHIFT) - 1
_REPAIR_PASSES = 4
_TIE_WEIGHT = 2.0**-26  # small enough that the sum only orders equal products


class Renaming(Struct):
    counts: OccurrenceCounts
    choice: Choice
    optimise: Closure  # `mrh-exact` only: writes the best renaming of this node to `optimum`
    optimum: Int8s


def mrh(context: Context) -> Closure:
    return _choose_repaired.bind(_make_renaming(context, context.renamer.at_root()))


def mrh_exact(context: Context) -> Closure:
    optimum = np.zeros(context.clauses.variables, np.int8)
    value, renamer = context.assignment.value, context.renamer
    renaming = _make_renaming(context, optimum)
    renaming.optimum = optimum
    renaming.optimise = context.callback(lambda: np.copyto(optimum, renamer.at_node(value)))
    return _choose_exact.bind(renaming)


def _make_renaming(context: Context, flipped: Int8s) -> Renaming:
    positive = np.column_stack((flipped == 0, flipped != 0)).ravel().astype(np.int8)
    counts = make_counts(context.assignment, context.layout, positive, (0, 1, 1 << _LOST_SHIFT))
    return Renaming(counts=counts, choice=make_choice(context.clauses.variables))


@Routine
def _choose_repaired(renaming: Renaming) -> int:
    catch_up(renaming.counts)
    for _ in range(_REPAIR_PASSES):
        if not _improve(renaming.counts):
            break
    return _best_outside(renaming)


@Routine
def _choose_exact(renaming: Renaming) -> int:
    counts = renaming.counts
    catch_up(counts)
    call(renaming.optimise)
    for var in range(renaming.choice.variables):
        negative = 2 * var + 1 - renaming.optimum[var]
        if counts.assignment.value[negative] == FREE and counts.mark[negative]:
            _flip(counts, negative)
    return _best_outside(renaming)


@helper
def _improve(counts: OccurrenceCounts) -> bool:
    """Flip each variable whose flip makes more clauses Horn than it spoils."""
    value, mark, load = counts.assignment.value, counts.mark, counts.load
    improved = False
    for var in range(counts.assignment.clauses.variables):
        positive = 2 * var + (mark[2 * var] == 0)
        gain = (load[positive] & _CRITICAL_MASK) - (load[positive ^ 1] & _CRITICAL_MASK)
        if gain * (value[positive] == FREE) > 0:
            _flip(counts, positive)
            improved = True
    return improved


@helper
def _flip(counts: OccurrenceCounts, positive: int) -> None:
    remark(counts, positive, 0, True)
    remark(counts, positive ^ 1, 1, True)


@helper
def _best_outside(renaming: Renaming) -> int:
    counts, choice = renaming.counts, renaming.choice
    value, mark, load, score = counts.assignment.value, counts.mark, counts.load, choice.score
    for lit in range(2 * choice.variables):
        outside = (load[lit] >> _LOST_SHIFT) + mark[lit] * (load[lit] & _CRITICAL_MASK)
        score[lit] = outside * (value[lit] == FREE)
    for var in range(choice.variables):
        product, total = score[2 * var] * score[2 * var + 1], score[2 * var] + score[2 * var + 1]
        choice.rating[var] = product + total * _TIE_WEIGHT if total > 0 else INELIGIBLE
    return best_literal(choice)
