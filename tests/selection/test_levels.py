"""The search for a cut-off, on made-up rows and in the simulation of `benchmarks/cut_offs.py`."""

import math

import pytest

from benchmarks import cut_offs as simulation
from estimator.forecast.frontiers import Profile
from estimator.forecast.intervals import Mean
from estimator.selection.levels import Row, next_level, prospect
from tests.selection.candidates import Fixed, followed


class Even(Profile):
    """Each level has e times the nodes of the last, and the leaves are at e^40."""

    levels = range(-40, 1)

    def log_nodes(self, level):
        return 40.0 + level

    def log_seconds(self, level):
        return self.log_nodes(level) - 10


def row(log_cubes, log_cost, finished=True):
    cost = Mean(log_cost, 0.1)
    return Row(log_cubes - 40, log_cubes, cost, finished, log_cost - log_cubes, effort=1.0)


def log_cubes_next(*rows, effort=4.0):
    return 40 + next_level(rows, Even(), effort).level


def test_quick_cubes_lead_towards_the_root():
    assert log_cubes_next(row(26, 18)) < 22


def test_the_search_bisects_around_the_best_split():
    assert log_cubes_next(row(12, 16), row(20, 14), row(28, 19)) == 16
    assert log_cubes_next(row(18, 16), row(20, 14), row(28, 19)) == 24
    assert log_cubes_next(row(18, 16), row(20, 14), row(22, 15)) == 20


def test_cubes_that_are_too_slow_lead_halfway_to_the_leaves():
    assert log_cubes_next(row(26, 28, finished=False)) == 33
    assert log_cubes_next(row(36, 38, finished=False)) == 38


def test_until_a_split_is_finished_the_deepest_is_sampled():
    assert log_cubes_next(row(26, 27, finished=False), row(33, 30, finished=False)) == 33


def test_a_search_with_one_split_is_not_beaten_before_its_second():
    class Searching(Fixed):
        prospect = prospect([row(26, 18)], Even())

    search = Searching("search", math.exp(18))
    followed([Fixed("rival", math.exp(16)), search], 12)
    assert search.turns > 0


def test_the_prospect_is_one_more_fall_like_the_last():
    assert prospect([row(20, 15), row(26, 18)], Even()).log == 12
    assert prospect([row(20, 18), row(26, 15)], Even()).log == 15


@pytest.mark.parametrize("name", ["an inner optimum", "dear splitting", "slow cubes"])
def test_the_chosen_split_is_nearly_the_best(name):
    assert simulation.mean_regret(simulation.SCENARIOS[name], trials=8) < 2
