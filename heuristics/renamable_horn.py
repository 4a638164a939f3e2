"""`mrh` and `mrh-exact`: branch inside the clauses that a maximum Horn renaming leaves outside.

From Shukla, Biere and Seidl, "Revisiting the Decision Heuristics for the Look-Ahead Based SAT
Solvers". A literal scores one for each live non-Horn clause that holds it.

The tally marks the positive literals, and counts for each literal the clauses with exactly one
other positive literal (*critical*: this literal decides whether they are Horn) and those with
more (*lost* either way). Both the scores and the gain of flipping a variable follow from them.
"""

import numpy as np

from heuristics.kit import Kit
from heuristics.native.jit import Closure, Routine, call, helper
from heuristics.native.structs import Int8s, Struct
from heuristics.node.assignment import FREE
from heuristics.node.choice import INELIGIBLE, Choice, best_literal, make_choice
from heuristics.node.tally import Tally, catch_up, make_tally, remark

# A load holds both counts: critical clauses below bit 32, lost ones above.
_LOST_SHIFT = 32
_CRITICAL_MASK = (1 << _LOST_SHIFT) - 1
_REPAIR_PASSES = 4
_TIE_WEIGHT = 2.0**-26  # small enough that the sum only orders equal products


class Renaming(Struct):
    tally: Tally
    choice: Choice
    optimise: Closure  # `mrh-exact` only: writes the best renaming of this node to `optimum`
    optimum: Int8s


def mrh(kit: Kit) -> Closure:
    return _choose_repaired.bind(_make_renaming(kit, kit.renamer.at_root()))


def mrh_exact(kit: Kit) -> Closure:
    optimum = np.zeros(kit.clauses.variables, np.int8)
    value, renamer = kit.assignment.value, kit.renamer
    renaming = _make_renaming(kit, optimum)
    renaming.optimum = optimum
    renaming.optimise = kit.callback(lambda: np.copyto(optimum, renamer.at_node(value)))
    return _choose_exact.bind(renaming)


def _make_renaming(kit: Kit, flipped: Int8s) -> Renaming:
    positive = np.column_stack((flipped == 0, flipped != 0)).ravel().astype(np.int8)
    tally = make_tally(kit.assignment, kit.will, positive, (0, 1, 1 << _LOST_SHIFT))
    return Renaming(tally=tally, choice=make_choice(kit.clauses.variables))


@Routine
def _choose_repaired(renaming: Renaming) -> int:
    catch_up(renaming.tally)
    for _ in range(_REPAIR_PASSES):
        if not _improve(renaming.tally):
            break
    return _best_outside(renaming)


@Routine
def _choose_exact(renaming: Renaming) -> int:
    tally = renaming.tally
    catch_up(tally)
    call(renaming.optimise)
    for var in range(renaming.choice.variables):
        negative = 2 * var + 1 - renaming.optimum[var]
        if tally.assignment.value[negative] == FREE and tally.mark[negative]:
            _flip(tally, negative)
    return _best_outside(renaming)


@helper
def _improve(tally: Tally) -> bool:
    """Flip each variable whose flip makes more clauses Horn than it spoils."""
    value, mark, load = tally.assignment.value, tally.mark, tally.load
    improved = False
    for var in range(tally.assignment.clauses.variables):
        positive = 2 * var + (mark[2 * var] == 0)
        gain = (load[positive] & _CRITICAL_MASK) - (load[positive ^ 1] & _CRITICAL_MASK)
        if gain * (value[positive] == FREE) > 0:
            _flip(tally, positive)
            improved = True
    return improved


@helper
def _flip(tally: Tally, positive: int) -> None:
    remark(tally, positive, 0, True)
    remark(tally, positive ^ 1, 1, True)


@helper
def _best_outside(renaming: Renaming) -> int:
    tally, choice = renaming.tally, renaming.choice
    value, mark, load, score = tally.assignment.value, tally.mark, tally.load, choice.score
    for lit in range(2 * choice.variables):
        outside = (load[lit] >> _LOST_SHIFT) + mark[lit] * (load[lit] & _CRITICAL_MASK)
        score[lit] = outside * (value[lit] == FREE)
    for var in range(choice.variables):
        product, total = score[2 * var] * score[2 * var + 1], score[2 * var] + score[2 * var + 1]
        choice.rating[var] = product + total * _TIE_WEIGHT if total > 0 else INELIGIBLE
    return best_literal(choice)
