"""A renaming that makes every clause Horn, in linear time, if there is one.

This is 2-SAT (Lewis): a literal that ends up positive forces the others in its clauses to end up
negative. A choice that propagates without conflict can be kept (Even, Itai and Shamir). Both
choices for a variable get the same, doubling allowance, so a failure costs no more than a success.
"""

import numpy as np

from estimator.limit import Limit
from estimator.maxsat.occurrences import Occurrences
from heuristics.native.jit import helper, kernel
from heuristics.native.structs import Int8s, Int32s, Struct

_SLICE = 1 << 21  # literal visits between two looks at the limit
_FIRST_ALLOWANCE = 64
_KEPT, _CONFLICT, _TOO_LONG = range(3)


class _Search(Struct):
    index: Occurrences
    positive: Int8s  # literal -> whether it ends up positive; 0 in both signs while undecided
    trail: Int32s  # the positive literals of the current attempt
    size: int
    variable: int  # all below it are decided
    work: int


def perfect_renaming(index: Occurrences, limit: Limit) -> tuple[Int8s | None, bool]:
    """The flips, or None; and whether the test came to its end."""
    positive = np.zeros(2 * index.variables, np.int8)
    search = _Search(index=index, positive=positive, trail=np.empty(index.variables, np.int32))
    while _advance(search, search.work + _SLICE):
        if search.variable == index.variables:
            return positive[1::2].copy(), True
        if limit.reached:
            return None, False
    return None, True


@kernel
def _advance(search: _Search, until: int) -> bool:
    """Decide more variables. False if one has no possible value."""
    while search.variable < search.index.variables and search.work < until:
        lit = 2 * search.variable
        allowance = _FIRST_ALLOWANCE
        while not (search.positive[lit] or search.positive[lit + 1]):
            unflipped = _attempt(search, lit, allowance)
            if (
                unflipped != _KEPT
                and _attempt(search, lit + 1, allowance) == unflipped == _CONFLICT
            ):
                return False
            allowance *= 2
        search.variable += 1
    return True


@helper
def _attempt(search: _Search, lit: int, allowance: int) -> int:
    """Make a literal positive, with all that follows; or leave everything as it was."""
    search.positive[lit], search.trail[0], search.size = 1, lit, 1
    until, outcome, head = search.work + allowance, _KEPT, 0
    while outcome == _KEPT and head < search.size:
        outcome = _force_neighbours(search, search.trail[head], until)
        head += 1
    if outcome != _KEPT:
        for position in range(search.size):
            search.positive[search.trail[position]] = 0
    return outcome


@helper
def _force_neighbours(search: _Search, lit: int, until: int) -> int:
    index = search.index
    for holder in range(index.first[lit], index.first[lit + 1]):
        clause = index.holders[holder]
        for position in range(index.starts[clause], index.starts[clause + 1]):
            other = index.literals[position]
            search.work += 1
            if search.work > until:
                return _TOO_LONG
            if other != lit and not search.positive[other ^ 1]:
                if search.positive[other]:
                    return _CONFLICT
                search.positive[other ^ 1] = 1
                search.trail[search.size] = other ^ 1
                search.size += 1
    return _KEPT
