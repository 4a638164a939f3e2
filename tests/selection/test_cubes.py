import math

import pytest

from benchmarks import families
from estimator.forecast.frontiers import Frontiers
from estimator.options import CutOff, SolveOptions
from estimator.runtime.limit import Limit
from estimator.search.trees import TreeFactory
from estimator.selection.cubes import CubeSetting
from estimator.selection.cut_offs import cube_candidates
from estimator.selection.race import Race
from heuristics.names import parse
from tests.forecast.priced import PricedWorkers
from tests.oracles import formula_of
from tests.selection.candidates import tick

# With clauses this long, each decision near the root assigns one variable and refutes nothing.
TREES = TreeFactory(formula_of(families.random_ksat(7, 40, 4000)))


def raced(price, turns, cut_off=None):
    workers = PricedWorkers(price)
    setting = CubeSetting(TREES, workers, SolveOptions(), budget=1e6)
    race, done = Race(cube_candidates(setting, None, [parse("jw")], cut_off)), iter(range(turns))
    race.run(Limit(), 1, lambda: next(done, None) is None)
    return race, workers


def test_cut_offs_rise_from_the_leaves_to_the_cheapest(monkeypatch):
    best = 8

    def price(config, task):
        depth = 40 - config.cut_off.free
        return 1000 * 1.5 ** abs(depth - best) / 2 ** len(task.cube)

    tick(monkeypatch)
    race, workers = raced(price, 60)
    depth = 40 - race.leader.cut_off.free
    assert (len(workers.tasks[0].cube) > best, abs(depth - best) <= 1) == (True, True)
    assert math.exp(race.leader.seconds.log) == pytest.approx(
        1000 * 1.5 ** abs(depth - best), rel=0.1
    )
    assert race.leader.arguments[:6] == (
        "--engine",
        "cube",
        "--heuristic",
        "jw",
        "--free",
        str(40 - depth),
    )


@pytest.mark.parametrize("cut_off", [CutOff(cubes=256), CutOff(depth=8), CutOff(free=32)])
def test_a_given_cut_off_is_the_only_one_that_is_sampled(monkeypatch, cut_off):
    tick(monkeypatch)
    race, _ = raced(lambda _, task: 512 / 2 ** len(task.cube), 30, cut_off)
    (_, candidate) = race.candidates
    forecast = candidate.forecast()
    assert (forecast["cut_off"], forecast["cubes"]) == (str(cut_off), pytest.approx(256, rel=0.1))
    assert 10 ** forecast["log10_seconds"]["estimate"] == pytest.approx(512, rel=0.1)


@pytest.mark.parametrize(("missed", "forecast"), [(3, True), (math.inf, False)])
def test_runs_that_miss_a_given_cut_off_are_followed_by_wider_ones(monkeypatch, missed, forecast):
    count = Frontiers._count
    monkeypatch.setattr(
        Frontiers, "_count", lambda self, at: count(self, at) if len(self._runs) > missed else None
    )
    tick(monkeypatch)
    race, _ = raced(lambda _, task: 1.0, 20, CutOff(free=32))
    assert (race.leader is not None, race.has_work) == (forecast, forecast)
