"""Runs with and without a checker take turns on one journal."""

import random

import pytest

from estimator.cubes.store import CubeStore
from estimator.formats.journal import Entry
from tests.oracles import formula_of

FORMULA = formula_of([range(1, 9)])


def work(store, rng, steps, checked):
    """Refute or split open cubes. Return the leaves, each with whether it is in the rest."""
    leaves = []
    while store.open and steps:
        cube, steps = rng.choice(list(store.open.values())), steps - 1
        entry = Entry("refuted", cube.number, seconds=1.0, leaves=1, checked=checked)
        if len(cube.literals) < 5 and rng.random() < 0.6:
            var = len(cube.literals) + 1
            entry.event, entry.into = "split", [(*cube.literals, var), (*cube.literals, -var)]
            entry.refuted = rng.sample([0, 1], rng.choice([0, 0, 0, 1, 2]))
            entry.leaves = len(entry.refuted)
            leaves += [(entry.into[index], cube.parent.in_rest) for index in entry.refuted]
        else:
            leaves.append((cube.literals, cube.parent.in_rest))
        store.record(entry)
        store.time_left()
    return leaves


@pytest.mark.parametrize("cubes", [[(1,), (-1,)], [(1,), (-1, 2)]], ids=["a tree", "a rest"])
def test_exactly_the_unchecked_work_is_done_again(cubes):
    for rng in map(random.Random, range(300)):
        store, checked = CubeStore(FORMULA), []
        store.record(Entry("split", None, into=cubes, checked=len(cubes[1]) == 1))
        for steps in (rng.randrange(9), rng.randrange(9), 999):
            checked += work(store, rng, rng.randrange(6), True)
            work(store, rng, steps, False)
            store.record(Entry("reopened", None))
        checked += work(store, rng, 999, True)
        spaces = sum(2.0 ** -len(cube) for cube in cubes) + (len(cubes[1]) > 1)
        assert sum(2.0 ** -len(leaf) for leaf, _ in checked) == spaces
        assert store.leaves == len(set(checked)) == len(checked)
        assert (store.covered, store.cover_checked) == (True, True)
        assert list(store.closed.values()) == [True, True]
