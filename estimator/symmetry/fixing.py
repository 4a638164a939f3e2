"""Literals that may be made true without loss of generality.

Every model makes a literal of each constraint true. If all literals of some constraint lie in one
orbit, a symmetry takes that literal to any other of the orbit, and the model to another model. So
if there is a model at all, one makes a chosen literal of the orbit true. The same holds for an
orbit with a literal and its negation. These are the clausal and negation fixing of Anders, Codel
and Heule, "Orbitopal Fixing in SAT", arXiv:2601.16855.
"""

import numpy as np

from estimator.symmetry.constraints import Constraints
from estimator.symmetry.group import Group
from heuristics.native.arrays import Int32s, Int64s


def literal_to_fix(constraints: Constraints, group: Group) -> int | None:
    """Return the literal whose fixing pays best, if any. `constraints` must be propagated.

    Fixing picks one literal of an orbit, and gives up the symmetries that move it. Where a
    constraint is a small part of its orbit, as a triangle is of a graph's edges, lex-leader clauses
    get more out of those symmetries. So the fixing must give more units than it halves the group,
    beyond the choice within the constraint.
    """
    if not len(group.generators):
        return None
    orbits = group.orbits()
    longest = _longest_within(constraints, group.literals, orbits)
    halvings = np.log2(np.bincount(orbits)[orbits] / np.maximum(longest[orbits], 1))
    gains = (_implications(constraints)[group.literals] - halvings).round(6)
    in_a_constraint = (longest[orbits] > 0) & (gains > 0)
    with_negation = orbits == orbits[np.arange(len(orbits)) ^ 1]
    allowed = np.flatnonzero(in_a_constraint | with_negation)
    if not len(allowed):
        return None
    # Within an orbit, take the literal that the most generators survive.
    best = np.lexsort([group.moves.sum(axis=0)[allowed], -gains[allowed]])[0]
    return int(group.literals[allowed[best]])


def _longest_within(constraints: Constraints, literals: Int32s, orbits: Int32s) -> Int64s:
    """Return for each orbit the size of the longest constraint that lies within it, or 0."""
    orbit_of = np.full(constraints.literal_count, -1)
    orbit_of[literals] = orbits
    matrix = constraints.matrix
    lowest = np.minimum.reduceat(orbit_of[matrix.indices], matrix.indptr[:-1])
    highest = np.maximum.reduceat(orbit_of[matrix.indices], matrix.indptr[:-1])
    within = (lowest == highest) & (lowest >= 0)
    longest = np.zeros(len(literals), np.int64)
    np.maximum.at(longest, lowest[within], constraints.sizes[within])
    return longest


def _implications(constraints: Constraints) -> Int64s:
    """Return for each literal the number of units that it gives at once."""
    others = np.where(constraints.slacks == 1, constraints.sizes - 1, 0)
    return (constraints.occurrences @ others)[np.arange(constraints.literal_count) ^ 1]
