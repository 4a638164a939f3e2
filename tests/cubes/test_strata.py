import math
import statistics

import pytest

from estimator.cubes.strata import ROOT, Place, Stratum, TaskSample, TaskSamples
from tests.forecast.made_up_runs import MadeUpTree, lopsided, regular, sampled_run

SHALLOW, MIDDLE, DEEP = (Stratum(0, depth) for depth in (1, 2, 3))


def samples_of(*rows):
    samples = TaskSamples()
    for stratum, origin, seconds, left_open in rows:
        samples.add(stratum, TaskSample(origin, seconds, left_open))
    return samples


def test_a_cube_costs_its_task_and_the_subcubes_that_it_leaves_open():
    samples = samples_of(
        (SHALLOW, ROOT, 1.0, ()), (SHALLOW, ROOT, 3.0, (DEEP, DEEP)), (DEEP, SHALLOW, 10.0, ())
    )
    left = samples.time_left([Place(ROOT, SHALLOW)] * 5 + [Place(SHALLOW, DEEP)])
    assert (left.seconds, left.unsampled) == (pytest.approx(5 * (1 + 23) / 2 + 10), 0)


def test_samples_count_by_how_many_cubes_still_come_from_their_origin():
    easy, hard = [(DEEP, MIDDLE, 1.0, ())] * 100, [(DEEP, SHALLOW, 50.0, ())] * 20
    left = samples_of(*easy, *hard).time_left([Place(SHALLOW, DEEP)] * 10)
    assert left.seconds == pytest.approx(500, rel=0.05)


def test_what_lies_below_every_task_is_only_a_guess():
    resplit = Stratum(1, 0)
    left = samples_of((SHALLOW, ROOT, 4.0, (resplit,) * 8)).time_left([Place(SHALLOW, resplit)] * 8)
    assert (left.seconds, left.unsampled) == (pytest.approx(8), pytest.approx(1))


def test_cubes_that_no_task_has_come_near_are_not_free():
    left = samples_of((SHALLOW, ROOT, 0.5, ())).time_left([Place(ROOT, DEEP)] * 63)
    assert (left.seconds, left.unsampled, left.error > 1) == (31.5, 1.0, True)


def test_without_a_task_or_an_open_cube_there_is_no_forecast():
    assert TaskSamples().time_left([Place(ROOT, SHALLOW)]) is None
    assert samples_of((SHALLOW, ROOT, 1.0, ())).time_left([]) is None


@pytest.mark.parametrize("doublings", [0, 3])
def test_a_subcube_lies_in_a_later_stratum_even_if_it_is_no_deeper(doublings):
    cube = Stratum(doublings, 7)
    assert all(cube.below(7, 1.0, more) > cube for more in (doublings, doublings + 1))


@pytest.mark.parametrize("leaf_seconds", [regular, lopsided])
def test_a_hundredth_of_a_run_tells_its_whole_time(leaf_seconds):
    tree, ratios, held = MadeUpTree(leaf_seconds), [], []
    for seed in range(5):
        store = sampled_run(tree, seconds=tree.total / 100, seed=seed)
        left = store.time_left()
        ratios.append((store.seconds + left.seconds) / tree.total)
        held.append(abs(math.log(ratios[-1])) < 2 * left.error)
    assert (0.5 < statistics.median(ratios) < 2, sum(held) >= 4) == (True, True), ratios
