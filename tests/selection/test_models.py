"""The number of models in a forecast claims no more than its samples show."""

import math
import random

import pytest

from estimator import Interval, Plan
from estimator.forecast.runs import RunMaker
from estimator.formula import Formula
from estimator.recipe import Recipe
from estimator.report.models import model_sentences
from estimator.runtime.limit import Limit
from estimator.scope import ModelScope
from estimator.search.exact_count import count_nodes
from estimator.search.trees import TreeFactory
from estimator.selection.models import with_models
from heuristics.names import parse
from tests.oracles import formula_of
from tests.selection.candidates import session_of


def trees_of(clauses, variables, goal):
    scope = ModelScope((), goal, ((1, variables),))
    return TreeFactory(Formula.of(formula_of(clauses, variables).given, scope))


def plan_for(goal, **fields):
    plain = {"engine": "lookahead", "status": "SAT", "log10_seconds": None, "settled": True}
    return Plan(arguments=(f"--{goal}",), goal=goal, **plain | fields)


def sampled_plan(trees, runs, seed=0):
    session = session_of(trees, given=Recipe("cube", seed=seed))
    (search,) = session.add_searches([parse("jw")])
    for _ in range(runs):
        search.size.refine(Limit())
    return with_models(plan_for(trees.formula.scope.goal), session)


def feature_tree(features, seed):
    """Return clauses by which each feature needs its parent, and their number of models."""
    rng, models = random.Random(seed), dict.fromkeys(range(1, features + 1), 1)
    parents = {v: rng.randint(max(1, v - rng.choice([3, 999])), v - 1) for v in list(models)[1:]}
    for child, parent in reversed(parents.items()):
        models[parent] *= models[child] + 1
    return [[-child, parent] for child, parent in parents.items()], models[1] + 1


@pytest.mark.parametrize("seed", range(5))
def test_runs_that_disagree_give_only_a_lower_bound(seed):
    clauses, models = feature_tree(700, seed)
    plan = sampled_plan(trees_of(clauses, 700, "count"), 12, seed)
    assert plan.log10_models is None
    assert math.log10(models) / 2 < plan.log10_least_models < math.log10(models)
    assert model_sentences(plan)[0].startswith("Models: at least ")


def test_runs_that_agree_give_an_interval():
    clauses, models = feature_tree(60, 0)
    found = sampled_plan(trees_of(clauses, 60, "count"), 20).log10_models
    assert found.low < math.log10(models) < found.high


def test_one_run_tells_the_models_of_a_formula_with_many_free_variables():
    found = sampled_plan(trees_of([[1, 2]], 100_000, "all"), 1).log10_models
    assert found.low == found.high == pytest.approx(math.log10(3 << 99_998))


def test_a_run_counts_the_nodes_of_a_split_leaf_without_entering_them():
    maker = RunMaker(trees_of([[1, 2], [-1, 3]], 14, "all"), parse("jw"), 0)
    run, exact = maker.run(0, 64, Limit()), count_nodes(maker.tree, Limit())
    assert run.steps < 10
    assert [math.exp(log) for log in run.log_profile] == pytest.approx(exact.profile)


@pytest.mark.parametrize(
    ("goal", "log10_seconds", "log10_models", "is_named"),
    [
        ("count", 6, 13, True),
        ("count", 4, 13, False),
        ("count", 6, 11, False),
        ("all", 6, 13, False),
    ],
)
def test_a_long_count_of_many_models_names_a_counter(goal, log10_seconds, log10_models, is_named):
    seconds = Interval(estimate=log10_seconds, low=0, high=9)
    plan = plan_for(goal, log10_seconds=seconds, log10_least_models=log10_models)
    assert any("Ganak" in line for line in model_sentences(plan)) == is_named
