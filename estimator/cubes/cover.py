"""Whether cubes cover a space, and the lemmas that prove it."""

from collections.abc import Iterable, Iterator
from typing import TypeAlias

Cube: TypeAlias = tuple[int, ...]  # internal literals, in the order in which they were decided


def joins(cubes: Iterable[Cube]) -> Iterator[Cube]:
    """The inner nodes of the tree that has these leaves from left to right, children first.

    Each is refuted once its two children are, and one resolution step shows it.
    """
    waiting: list[Cube] = []
    for cube in cubes:
        while cube and waiting and waiting[-1] == (*cube[:-1], cube[-1] ^ 1):
            waiting.pop()
            cube = cube[:-1]
            yield cube
        waiting.append(cube)


def covers(cubes: list[Cube], whole: Cube = ()) -> bool:
    """Whether the cubes are the leaves of a tree with the root `whole`, and so cover it."""
    return whole in cubes or whole in joins(cubes)


def named_cubes(names: list[int], cubes: Iterable[Cube]) -> Iterator[tuple[int, ...]]:
    """The cubes in DIMACS literals, given each variable's number."""
    named = [number for name in names for number in (name, -name)]
    return (tuple(named[lit] for lit in cube) for cube in cubes)
