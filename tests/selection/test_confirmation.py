import math

import pytest

from benchmarks import families
from estimator.cubes.pool import LocalWorkers
from estimator.cubes.schedule import Scheduler
from estimator.cubes.strata import TimeLeft
from estimator.forecast.intervals import Mean
from estimator.options import CutOff
from estimator.recipe import Recipe
from estimator.report.plans import sentences, short_cells
from estimator.scope import ModelScope
from estimator.search.trees import TreeFactory
from estimator.selection.budgets import LONGEST, before_final
from estimator.selection.confirmation import confirmed_cost, is_rising
from estimator.selection.plan import make_plan
from heuristics.names import parse
from tests.forecast.made_up_runs import TREES, MadeUpTree, lopsided, regular, screened
from tests.oracles import formula_of
from tests.selection.candidates import Fixed, confirmed, session_of

REGULAR, LOPSIDED = MadeUpTree(regular), MadeUpTree(lopsided)


@pytest.fixture(autouse=True)
def no_clock(monkeypatch):
    """The forecast is renewed after every 50 tasks, and not by the clock."""

    def time_left(scheduler):
        if scheduler._left is None or scheduler.results % 50 == 0:
            scheduler._left = scheduler._store.time_left()
        return scheduler._left

    monkeypatch.setattr(Scheduler, "time_left", property(time_left))


def plan_of(winner):
    return make_plan(session_of(TREES), winner, 90)


def test_a_true_figure_stays_as_precise_as_it_was():
    plan = plan_of(finalist := confirmed(screened(REGULAR, REGULAR.total), 600))
    assert 10**plan.log10_seconds.estimate == pytest.approx(REGULAR.total)
    assert (finalist.correction, plan.log10_least_seconds) == ("", None)


def test_a_figure_that_has_missed_the_hard_cubes_is_replaced():
    plan = plan_of(finalist := confirmed(screened(LOPSIDED, LOPSIDED.total / 500), 1500))
    assert plan.log10_seconds.low < math.log10(LOPSIDED.total) < plan.log10_seconds.high
    assert ("may be as much too low" in finalist.correction, plan.settled) == (True, False)


@pytest.mark.parametrize("turns", [0, 1])
def test_a_figure_that_no_run_has_borne_out_is_a_lower_bound(turns):
    plan = plan_of(confirmed(screened(REGULAR, 100), turns))
    assert (plan.log10_seconds, 10**plan.log10_least_seconds) == (None, pytest.approx(92, abs=1))
    text = " ".join(sentences(plan, 2))
    assert ("at least 92 s" in text, "--engine cdcl" in text) == (True, True)
    assert short_cells(plan)[1] == "> 92 s"


def test_a_few_easy_cubes_confirm_nothing():
    finalist = confirmed(screened(MadeUpTree(lambda signs: 0.001), 1.0), 40)
    assert (finalist.confirmed, finalist.settled) == (False, False)


def test_a_lower_bound_stays_one_while_the_run_shows_less():
    bound = screened(REGULAR, 1000 * REGULAR.total, finished=False)
    assert plan_of(confirmed(bound, 300)).log10_seconds is None


@pytest.mark.parametrize(("power", "expected"), [(-1, False), (0, False), (0.3, False), (1, True)])
def test_a_figure_rises_if_it_grows_with_the_time_spent(power, expected):
    assert is_rising([(spent, power * math.log(spent)) for spent in range(1, 60)]) == expected


def test_a_figure_that_still_rises_is_a_lower_bound(monkeypatch):
    def time_left(scheduler):
        return TimeLeft(100 * scheduler._store.seconds, 0.1, 0.0, {})

    monkeypatch.setattr(Scheduler, "time_left", property(time_left))
    plan = plan_of(confirmed(screened(REGULAR, 1.0), 600))
    assert (plan.log10_seconds, "keeps finding harder cubes" in plan.reason) == (None, True)


def test_a_doubted_rival_does_not_keep_its_narrow_interval():
    precise, thinned = Mean(5.0, 0.05), Mean(4.5, 1.0)
    assert confirmed_cost(precise, thinned, is_doubted=False) == precise
    assert confirmed_cost(precise, thinned, is_doubted=True) == Mean(5.0, 1.0)


def test_an_interval_reaches_up_to_a_run_that_does_not_contradict_it():
    cost = confirmed_cost(Mean(5.0, 0.05), Mean(6.0, 1.0), is_doubted=False)
    assert (cost.log, cost.high) == (5.0, pytest.approx(6.0))


def test_a_low_figure_that_does_not_settle_leaves_the_time_to_the_final():
    assert before_final([Fixed("noisy", 2, error=1)], 2) < LONGEST
    assert before_final([Fixed("noisy", 1e4, error=1)], 2) > 1e4


@pytest.mark.parametrize(
    ("clauses", "goal", "status", "models"),
    [
        (families.pigeonhole(5), None, "UNSAT", None),
        (families.queens(6), "count", "SAT", 4),
        (families.queens(6), None, "SAT", None),
    ],
)
def test_a_final_that_finishes_the_formula_gives_the_answer(clauses, goal, status, models):
    formula = formula_of(clauses)
    formula = formula.of(formula.given, ModelScope(goal=goal, shown=((1, 36),) if goal else ()))
    recipe = Recipe("cube", parse("jw"), CutOff(depth=2))
    with LocalWorkers(formula, 0, 1) as workers:
        session = session_of(TreeFactory(formula), workers)
        candidate = Fixed("cubes", 1e6, recipe=recipe, setting=session.setting)
        session.finalists.append(finalist := confirmed(candidate, 1000))
    plan = make_plan(session, finalist, 90)
    assert (plan.status, finalist.findings.models) == (status, models)
    assert (plan.log10_seconds.estimate < 3) == (status == "UNSAT" or goal == "count")
