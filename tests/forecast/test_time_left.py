import math
import random

import pytest

from estimator.cubes.store import CubeStore
from estimator.forecast.intervals import Mean
from estimator.forecast.time_left import log_nodes_left, run_seconds_left
from estimator.formats.journal import Entry
from tests.oracles import formula_of


def left(forecast, error, nodes, share):
    return math.exp(log_nodes_left(Mean(math.log(forecast), error), nodes, share))


def test_a_search_goes_by_its_forecast_however_lopsided_its_tree():
    assert left(1e6, 0.03, 1000, 0.4) == pytest.approx(999_000, rel=0.01)
    assert left(1e6, 0.03, 800_000, 0.05) == pytest.approx(200_000, rel=0.01)
    assert log_nodes_left(None, 50, 0.0) is None


def test_a_forecast_that_is_used_up_still_leaves_something():
    assert 10_000 < left(1e6, 0.1, 1_000_000, 0.5) < 200_000
    assert left(1e6, 0.1, 4_000_000, 0.8) == pytest.approx(1e6)


def split_of(store, number, levels):
    """Split a cube evenly, and return the numbers of its parts."""
    parts = [() if number is None else store.open[number].literals]
    for _ in range(levels):
        parts = [(*part, sign * (len(part) + 1)) for part in parts for sign in (1, -1)]
    return [part.number for part in store.record(Entry("split", number, store.count, into=parts))]


def test_a_few_cubes_deep_in_a_run_give_the_time_left_of_all():
    store, rng = CubeStore(formula_of([[1]])), random.Random(0)
    first = split_of(store, None, 6)
    assert run_seconds_left([store]) is None
    for number in first[:40]:
        leaf = rng.choice(split_of(store, rng.choice(split_of(store, number, 6)), 6))
        store.record(Entry("refuted", leaf, seconds=rng.uniform(1, 3)))
    mean = run_seconds_left([store])
    assert math.exp(mean.log) == pytest.approx(2 * 64**3, rel=0.15)
    assert store.time_left().seconds == pytest.approx(math.exp(mean.log))
    assert mean.low < math.log(2 * 64**3) < mean.high


def test_a_cube_that_is_still_being_worked_on_counts():
    store = CubeStore(formula_of([[1]]))
    quick, other, slow, _ = split_of(store, None, 2)
    for number in (quick, other):
        store.record(Entry("refuted", number, seconds=1.0))
    before, cube = run_seconds_left([store]).log, store.open[slow].literals
    parts = [(*cube, 3), (*cube, -3)]
    store.record(Entry("split", slow, 4, into=parts, refuted=[0], seconds=100.0, solver="CaDiCaL"))
    assert (math.exp(before), math.exp(run_seconds_left([store]).log) > 100) == (
        pytest.approx(2),
        True,
    )
