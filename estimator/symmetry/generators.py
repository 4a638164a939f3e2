"""Generators that move few literals, since those give the strongest lex-leader clauses.

Where all rows of a matrix may be permuted, these are the swaps of two rows, whatever permutations
igraph has returned. Products and conjugates of symmetries are symmetries.
"""

import numpy as np

from estimator.symmetry.group import Group
from heuristics.native.arrays import Int32s

_MOST_CONJUGATES = 2000
_MOST_STEPS = 100_000_000  # entries of generators to compute or compare


def short_generators(group: Group) -> tuple[Group, Group]:
    """Return short generators with their conjugates, and the given ones that add no orbit to those.

    The shortest generator comes first, with its conjugates. Each later one is shortened by those
    before it, and gets its conjugates too if it joins two orbits.
    """
    short = Group(group.literals, group.generators[:0])
    orbits, rest = short.orbits(), []
    steps = _MOST_STEPS // max(1, len(group.generators))
    for generator in group.generators[np.argsort(group.moves.sum(axis=1), kind="stable")]:
        generator = _shortened(generator, short.generators, steps)
        if np.array_equal(orbits[generator], orbits):
            rest.append(generator)
            continue
        room = max(1, _MOST_CONJUGATES - len(short.generators))
        conjugates = _conjugates(generator, group.generators, room)
        short = Group(group.literals, np.vstack([short.generators, *conjugates]))
        orbits = short.orbits()
    return short, Group(group.literals, np.vstack([group.generators[:0], *rest]))


def _shortened(generator: Int32s, others: Int32s, steps: int) -> Int32s:
    """Divide the generator by the other that it agrees with most, while that makes it shorter."""
    identity = np.arange(len(generator))
    for _ in range(steps // others.size if others.size else 0):
        agreements = (others == generator).sum(axis=1)
        if agreements.max() <= np.count_nonzero(generator == identity):
            break
        generator = np.argsort(others[agreements.argmax()]).astype(np.int32)[generator]
    return generator


def _conjugates(generator: Int32s, by: Int32s, most: int) -> list[Int32s]:
    """Return the generator and up to `most` - 1 others of its conjugacy class."""
    found, seen = [generator], {generator.tobytes()}
    most = min(most, _MOST_STEPS // by.size)
    for known in found:
        conjugates = np.empty_like(by)
        np.put_along_axis(conjugates, by, by[:, known], axis=1)
        for conjugate in conjugates:
            if len(found) >= most:
                return found
            if conjugate.tobytes() not in seen:
                seen.add(conjugate.tobytes())
                found.append(conjugate.copy())
    return found
