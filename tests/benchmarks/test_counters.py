import itertools

import pytest

from benchmarks import counters, families
from tests.oracles import satisfiable


@pytest.mark.parametrize(
    ("family", "arguments", "largest"),
    [
        (counters.girth, (5,), 5),
        (counters.girth, (7,), 8),
        (counters.ordered_girth, (7,), 8),
        (counters.ordered_girth, (10,), 15),
        (counters.square_free, (6,), 7),
        (counters.ordered_square_free, (8,), 11),
        (counters.zarankiewicz, (4,), 9),
        (counters.ordered_zarankiewicz, (4,), 9),
        (counters.ordered_zarankiewicz, (7,), 21),
        (counters.progression_free, (19,), 8),
        (counters.progression_free, (20,), 9),
        (counters.golomb, (16,), 5),
        (counters.golomb, (17,), 6),
        (counters.cap_set, (2,), 4),
        (counters.cap_set, (3,), 9),
        (counters.no_three_in_line, (5,), 10),
    ],
)
def test_the_largest_sets_have_their_known_sizes(family, arguments, largest):
    assert satisfiable(family(*arguments, largest).encoded())
    assert not satisfiable(family(*arguments, largest + 1).encoded())


@pytest.mark.parametrize(
    ("family", "arguments", "least"),
    [
        (counters.grid_domination, (5,), 7),
        (counters.queen_domination, (5,), 3),
        (counters.queen_domination, (7,), 4),
        (counters.covering_code, (5,), 7),
        (counters.covering_design, (6, 3), 6),
        (counters.covering_design, (7, 4), 5),
    ],
)
def test_the_least_covers_have_their_known_sizes(family, arguments, least):
    assert satisfiable(family(*arguments, least).encoded())
    assert not satisfiable(family(*arguments, least - 1).encoded())


@pytest.mark.parametrize("encoding", counters.ENCODINGS)
@pytest.mark.parametrize("size", range(1, 8))
def test_every_encoding_agrees_with_brute_force_on_a_random_graph(encoding, size):
    edges = families.random_graph(9, 12)
    sets = list(map(set, itertools.combinations(range(9), size)))
    covers = any(all(chosen & set(edge) for edge in edges) for chosen in sets)
    dominates = any(
        len(chosen.union(*(edge for edge in edges if chosen & set(edge)))) == 9 for chosen in sets
    )
    assert satisfiable(counters.vertex_cover(9, 12, size).encoded(encoding)) == covers
    assert satisfiable(counters.dominating_set(9, 12, size).encoded(encoding)) == dominates


def test_a_question_keeps_its_constraint_unencoded():
    assert counters.progression_free(4, 3) == ([[-1, -2, -3], [-2, -3, -4]], [(3, [1, 2, 3, 4])])
