"""The clauses that break a formula's symmetry: fixed literals first, then lex-leader clauses.

Why they keep a satisfiable formula satisfiable, all together: order the literals, with the fixed
ones first in the order of their fixing, and take the greatest model M in that order.

- M makes the fixed literals true. If it does so for the first i, then what is left under those has
  a model. By `fixing.py` it has one with the next literal true, and M is no less than that.
- Let g be a symmetry of what is left under the first i fixed literals, for any i. Applied to the
  variables that are left, it takes M to a model of the formula, which is no greater than M. So M
  satisfies the lex-leader clauses of g, with the right values for their new variables.

The result depends on the constraints alone: all budgets count work, not time.
"""

import itertools
import math
from collections.abc import Sequence
from typing import NamedTuple

from estimator.symmetry.constraints import Constraints
from estimator.symmetry.fixing import literal_to_fix
from estimator.symmetry.generators import short_generators
from estimator.symmetry.graph import FormulaGraph
from estimator.symmetry.group import Group
from estimator.symmetry.lex_leader import Pairs, comparisons, lex_leader_clauses, nearest
from estimator.symmetry.order import literal_order
from estimator.symmetry.stabilizer import stabilizer

_MOST_SEARCHES = 8  # for the group of what is left, which may be more than a subgroup of the first
_FIXING_WORK = 50_000_000  # entries of constraints and generators that are read between searches
_MOST_COMPARISONS = 2000


class Broken(NamedTuple):
    """Literals are numbered as in the constraints, and new variables follow theirs."""

    log10_size: float  # of the group, once units are propagated
    generators: int
    fixed: Sequence[int] = ()
    lex_leader: Sequence[list[int]] = ()


class _Stage(NamedTuple):
    """What is left under some of the fixed literals, and a group of its symmetries."""

    constraints: Constraints
    group: Group


def break_symmetry(given: Constraints) -> Broken:
    whole = given.propagated()
    if whole is None:
        return Broken(0.0, 0)
    graph = FormulaGraph(whole)
    first = last = _checked(whole, graph.group())
    found = Broken(math.log10(graph.group_size), len(first.group.generators))
    if not found.generators:
        return found
    fixed: list[int] = []
    for _ in range(_MOST_SEARCHES):
        more, rest = _fix_literals(*last)
        fixed += more
        if rest is None:
            return found._replace(fixed=fixed)
        if not more:
            break
        last = _checked(rest, FormulaGraph(rest).group())
    stages = [first, last] if fixed and len(last.group.generators) else [first]
    return found._replace(fixed=fixed, lex_leader=_lex_leader(stages, fixed))


def _checked(constraints: Constraints, group: Group) -> _Stage:
    group.check(constraints)
    return _Stage(constraints, group)


def _fix_literals(constraints: Constraints, group: Group) -> tuple[list[int], Constraints | None]:
    """Return literals that are fixed one after another, and what is left; None after a conflict."""
    fixed: list[int] = []
    work = 0
    while work < _FIXING_WORK and (lit := literal_to_fix(constraints, group)) is not None:
        fixed.append(lit)
        work += constraints.matrix.nnz + group.generators.size
        if (rest := constraints.propagated(lit)) is None:
            return fixed, None
        constraints, group = rest, stabilizer(group, lit, rest.used)
    return fixed, constraints


def _lex_leader(stages: Sequence[_Stage], fixed: Sequence[int]) -> list[list[int]]:
    whole = stages[0].constraints
    generators = [short_generators(stage.group) for stage in stages]
    order = literal_order(whole, fixed, [short for short, _ in generators])
    compared: list[Pairs] = []
    for stage, (short, others) in zip(stages, generators, strict=True):
        for group in (nearest(short, order), others):
            group.check(stage.constraints)
            compared += comparisons(group, order)
    distinct = list(dict.fromkeys(compared))[:_MOST_COMPARISONS]
    new_literals = itertools.count(whole.literal_count, 2)
    return [clause for pairs in distinct for clause in lex_leader_clauses(pairs, new_literals)]
