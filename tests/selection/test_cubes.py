import math
from dataclasses import replace
from types import SimpleNamespace

import pytest

from benchmarks import families
from estimator.forecast.frontiers import Frontiers
from estimator.forecast.intervals import Mean
from estimator.options import CutOff
from estimator.recipe import Recipe
from estimator.runtime.limit import Limit
from estimator.search.trees import TreeFactory
from estimator.selection.cdcl_alone import CdclAlone
from estimator.selection.confirmation import Confirmation
from estimator.selection.plan import make_plan
from heuristics.names import parse
from tests.forecast.priced import PricedWorkers
from tests.oracles import formula_of
from tests.selection.candidates import followed, session_of, tick

# With clauses this long, each decision near the root assigns one variable and refutes nothing.
TREES = TreeFactory(formula_of(families.random_ksat(7, 50, 5000)))


@pytest.fixture(autouse=True)
def no_clock(monkeypatch):
    tick(monkeypatch)


def searched(total_at, turns, cut_off=None, effort=1e4):
    """`total_at(depth)` is the cost of the whole split at that depth."""

    def price(config, task):
        return total_at(50 - (config.cut_off.free or 42)) / 2 ** len(task.cube)

    session = session_of(TREES, PricedWorkers(price), Recipe("cube", cut_off=cut_off))
    field = session.add_cubes(1e6, [parse("jw")])
    session.winner = followed(field, turns, Confirmation, effort).winner
    return session


def plan_of(session, cdcl_seconds=36.0):
    beside = SimpleNamespace(answer=None, seconds=cdcl_seconds, failure="")
    session.cdcl = CdclAlone(session.setting, beside if cdcl_seconds else None, 0.0)
    return make_plan(session, session.winner, 90)


def search_at(seconds):
    """Return a search that has its first cost, where each cube takes so long."""
    session = session_of(TREES, PricedWorkers(lambda *_: seconds))
    (search,) = session.add_cubes(1e6, [parse("jw")])
    while not search.cost:
        search.sample(Limit(), 10.0)
    return search


def test_the_cheapest_cut_off_is_found_and_confirmed():
    session = searched(lambda depth: 1e5 * 2 ** abs(depth - 10), 90)
    plan, first = plan_of(session), session.setting.workers.tasks[0]
    depth = 50 - int(plan.arguments[5])
    assert plan.arguments[:5] == ("--engine", "cube", "--heuristic", "jw", "--free")
    assert (len(first.cube) > 12, abs(depth - 10) <= 1) == (True, True)
    assert 10**plan.log10_seconds.estimate == pytest.approx(1e5 * 2 ** abs(depth - 10), rel=0.2)
    cut_offs = [row["cut_off"] for row in plan.forecasts]
    assert (cut_offs[0], len(set(cut_offs)), plan.reason) == (plan.cut_off, len(cut_offs), "")


def test_a_figure_without_a_final_is_a_lower_bound():
    session = searched(lambda depth: 1e5 * 2 ** abs(depth - 10), 90)
    plan = make_plan(session, session.cube_methods[0], 90)
    assert (plan.log10_seconds, plan.settled) == (None, False)
    assert plan.log10_least_seconds == pytest.approx(5, abs=0.5)
    assert "no real run has confirmed" in plan.reason


def test_a_cost_that_is_still_falling_names_the_time_that_would_help():
    plan = plan_of(searched(lambda depth: 1e6 * 1.6**depth, 90), cdcl_seconds=0)
    assert (plan.engine, plan.settled) == ("cube", False)
    assert "still falling" in plan.reason
    assert "--time 900" in plan.reason


def test_a_cost_that_falls_all_the_way_points_to_cdcl_alone():
    plan = plan_of(searched(lambda depth: 1e3 * 1.9**depth, 90))
    assert (plan.arguments, plan.log10_seconds) == (("--engine", "cdcl"), None)
    assert "no split at all is likely the best" in plan.reason


def test_a_campaign_is_never_left_to_the_one_core_of_cdcl():
    session = searched(lambda depth: 1e6 * 1.9**depth, 90, effort=1e7)
    assert plan_of(session).engine == "cube"


def test_a_trend_that_cdcls_own_try_has_refuted_leaves_the_cubes():
    session = searched(lambda depth: 1e3 * 1.9**depth, 90)
    assert plan_of(session, cdcl_seconds=1e5).engine == "cube"


@pytest.mark.parametrize("error", [1.5, 3.0])
def test_a_noisy_neighbour_does_not_hide_the_trend(error):
    session = searched(lambda depth: 1e3 * 1.9**depth, 90, effort=1e4)
    search = session.cube_methods[0]
    neighbour = search.splits[1].sampler
    neighbour.cost = replace(neighbour.cost, total=neighbour.cost.total.widened(error))
    assert search.findings.falls_to_root


def test_few_samples_of_the_largest_cubes_do_not_hide_the_trend():
    session = searched(lambda depth: 1e3 * 1.9**depth, 90, effort=1e4)
    search = session.cube_methods[0]
    top, second = (split.sampler for split in search.splits[:2])
    top.cost = replace(top.cost, total=Mean(second.cost.total.log - 0.1, 1.5))
    assert search.cost == search.splits[1].cost
    assert search.findings.falls_to_root


@pytest.mark.parametrize("cut_off", [CutOff(cubes=256), CutOff(depth=8), CutOff(free=42)])
def test_a_given_cut_off_is_the_only_one_that_is_sampled(cut_off):
    (forecast,) = plan_of(searched(lambda _: 512, 30, cut_off)).forecasts
    assert (forecast["cut_off"], forecast["cubes"]) == (str(cut_off), pytest.approx(256, rel=0.1))
    assert 10 ** forecast["log10_seconds"]["estimate"] == pytest.approx(512, rel=0.1)


@pytest.mark.parametrize(("missed", "forecast"), [(3, True), (math.inf, False)])
def test_runs_that_miss_a_given_cut_off_are_followed_by_wider_ones(monkeypatch, missed, forecast):
    count = Frontiers._count
    monkeypatch.setattr(
        Frontiers, "_count", lambda self, at: count(self, at) if len(self._runs) > missed else None
    )
    session = searched(lambda _: 256, 20, CutOff(free=42))
    assert (session.winner is not None) == session.cube_methods[0].wants_turn == forecast


@pytest.mark.parametrize(("seconds", "splits"), [(0.01, 1), (100.0, 2)])
def test_first_cubes_that_are_too_slow_to_sample_lead_deeper(seconds, splits):
    search = search_at(seconds)
    (first,) = search.splits
    search.sample(Limit(), 10.0)
    assert (len(search.splits), search.splits[0]) == (splits, first)


def test_the_recipe_sets_the_time_limit_by_the_cubes_that_were_sampled():
    search = search_at(0.1)
    assert (search.splits[0].sampler.timeout, search.recipe.cube_timeout) == (0.2, 3.0)


def test_the_log_tells_a_split_on_given_variables_from_one_on_all():
    searches = session_of(TREES).add_cubes(1e6, [parse("jw"), parse("jw").on(((1, 20), (31, 32)))])
    assert list(map(str, searches)) == ["cubes by jw", "cubes by jw on 22 variables"]
