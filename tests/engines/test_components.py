"""Counting the components of the root one by one, and the plan for that."""

import math
from dataclasses import replace

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import estimator
from benchmarks import families
from estimator import Interval, Plan
from estimator.jobs import components
from estimator.search import first_models
from tests.jobs.test_models import brute_force, saved
from tests.oracles import formula_of

CHAIN = [[1, 2], [-1, 3, 4]]  # has 10 models


def side_by_side(*formulas):
    clauses, offset = [], 0
    for formula in formulas:
        clauses += [[lit + offset if lit > 0 else lit - offset for lit in c] for c in formula]
        offset += max((abs(lit) for clause in formula for lit in clause), default=0)
    return clauses


@pytest.fixture
def all_are_hard(monkeypatch):
    monkeypatch.setattr(first_models.FirstSearch, "take_head_start", lambda *_: None)


_literals = st.integers(-10, 10).filter(bool)
_parts = st.lists(st.lists(st.integers(-3, 3).filter(bool), min_size=2, max_size=3), max_size=5)


@settings(max_examples=100)
@given(
    st.lists(_parts, min_size=2, max_size=3),
    st.lists(st.lists(_literals, min_size=1, max_size=4), max_size=2),
    st.none() | st.sets(st.integers(1, 10), min_size=1),
    st.booleans(),
    st.randoms(),
)
def test_the_product_is_the_count(parts, links, project, is_hard, rng):
    clauses = side_by_side(*parts) + links
    rng.shuffle(clauses)
    with pytest.MonkeyPatch.context() as patch:
        if is_hard:
            patch.setattr(first_models.FirstSearch, "take_head_start", lambda *_: None)
        how = {"project": project, "heuristic": "jw", "jobs": 1}
        counted = estimator.solve(formula_of(clauses, 10), count=True, **how)
    assert (counted.models, counted.complete) == (len(brute_force(clauses, 10, project)), True)


def test_components_that_a_unit_separates_are_counted_at_once():
    clauses = [[*clause, -200] for clause in side_by_side(*[CHAIN] * 30)] + [[200]]
    counted = estimator.solve(clauses, count=True, jobs=1)
    assert (counted.models, counted.complete) == (10**30 << 79, True)
    assert "30 independent components" in counted.reason


def test_one_component_without_a_model_settles_the_count(all_are_hard):
    """The other component comes first, and no search could count it."""
    countless = [[var, var + 1, var + 2] for var in range(1, 150)]
    clauses = side_by_side(countless, families.pigeonhole(8))
    assert estimator.solve(clauses, count=True, heuristic="jw", jobs=1).status == "UNSAT"


def test_a_journal_warns_that_the_components_are_not_used(tmp_path):
    how = {"heuristic": "jw", "engine": "lookahead", "journal": tmp_path / "j", "jobs": 1}
    counted = estimator.solve(side_by_side(CHAIN, CHAIN), count=True, **how)
    assert (counted.models, "2 independent components" in counted.warnings[0]) == (100, True)


@pytest.mark.parametrize("is_hard", [False, True])
def test_the_plan_is_for_the_components(request, tmp_path, run, is_hard):
    if is_hard:
        request.getfixturevalue("all_are_hard")
    copies = 1 if is_hard else 30
    path = saved(tmp_path / "f.cnf", side_by_side(families.queens(6), *[CHAIN] * copies))
    result = estimator.estimate(path, count=True, time=120, jobs=1)
    plan, models = result.plan, result.plan.log10_models
    assert (result.variables, plan.status) == (36 + 4 * copies, "SAT")
    assert models.low == models.high == pytest.approx(math.log10(4) + copies)
    assert plan.log10_seconds.estimate < 3
    assert f"c models: {4 * 10**copies}\n" in run("solve", path, *plan.arguments).out


def test_one_component_with_only_a_lower_bound_leaves_the_whole_with_one():
    def about(log10):
        return Interval(estimate=log10, low=log10 - 1, high=log10 + 1)

    vague = Plan(engine="cube", status="SAT", log10_seconds=None, settled=False, arguments=())
    known = replace(vague, log10_seconds=about(2), log10_models=about(5))
    vague = replace(vague, log10_least_seconds=1.0, log10_least_models=7.0)
    plan = components._combined([known, vague], True, about(0), 3.0)
    assert (plan.log10_seconds, plan.log10_models) == (None, None)
    assert (10**plan.log10_least_seconds, plan.log10_least_models) == pytest.approx((20, 14))
    plan = components._combined([known, known], True, about(2), 3.0)
    assert (10**plan.log10_seconds.estimate, plan.log10_models.low) == pytest.approx((300, 11))
    plan = components._combined([known], False, about(0), 3.0)
    assert (plan.status, plan.log10_models, plan.log10_least_models) == ("UNKNOWN", None, None)
