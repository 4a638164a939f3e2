"""The symmetries that keep a literal, from random products of generators. igraph is far slower."""

import random

import numpy as np

from estimator.symmetry.colours import Mask
from estimator.symmetry.group import Group
from heuristics.native.arrays import Int32s

_PRODUCTS = 10  # So many random elements generate most groups.
_MOST_FACTORS = 30  # of a product, besides the generators that move the literal


def stabilizer(group: Group, lit: int, used: Mask) -> Group:
    """Return a subgroup that keeps `lit`, mostly the largest, on the literals that are still used.

    A symmetry that keeps a literal keeps its units, and so is a symmetry of what they leave. The
    new generators are products of checked ones, so they are symmetries without a further check.
    """
    point, rng = int(np.searchsorted(group.literals, lit)), random.Random(0)
    keeps = group.generators[:, point] == point
    keeping, moving = list(group.generators[keeps]), list(group.generators[~keeps])
    towards = _schreier_tree(group.generators, point)
    product, found = np.arange(len(group.literals), dtype=np.int32), []
    for _ in range(_PRODUCTS):
        factors = moving + rng.sample(keeping, min(len(keeping), _MOST_FACTORS))
        for factor in rng.sample(factors, len(factors)):
            if rng.random() < 0.5:
                product = factor[product]
        element = product
        while element[point] != point:
            element = group.generators[towards[element[point]]][element]
        found.append(element)
    return _restricted(Group(group.literals, np.vstack(keeping + found)), used)


def _schreier_tree(generators: Int32s, point: int) -> Int32s:
    """Return for each other point of the orbit a generator that takes it a step towards `point`."""
    towards = np.zeros(generators.shape[1], np.int32)
    reached = np.arange(generators.shape[1]) == point
    while len(new := np.flatnonzero((steps := reached[generators]).any(axis=0) & ~reached)):
        towards[new], reached[new] = steps[:, new].argmax(axis=0), True
    return towards


def _restricted(group: Group, used: Mask) -> Group:
    """Return the group on the used literals that it moves, which it maps to each other."""
    kept = used[group.literals] & group.moves.any(axis=0)
    if not kept[group.generators[:, kept]].all():
        raise AssertionError("a generator maps a literal that is left to one that is not")
    generators = (np.cumsum(kept, dtype=np.int32) - 1)[group.generators[:, kept]]
    group = Group(group.literals[kept], generators)
    return Group(group.literals, generators[group.moves.any(axis=1)])
