"""CDCL alone in a plan for all models. `test_checked_plan.py` has it in a checked plan."""

import pytest

from benchmarks import families
from estimator.runtime.limit import Limit
from estimator.selection.models import with_models
from estimator.selection.plan import make_plan
from tests.selection.candidates import session_of
from tests.selection.test_models import trees_of


def tried(clauses, variables, seconds):
    with session_of(trees_of(clauses, variables, "count")) as session:
        session.start_cdcl(seconds)
        session.cdcl.sample(Limit(), 1.0)
        assert (session.cdcl.beside, session.cdcl.wants_turn) == (None, False)
        return with_models(make_plan(session, None, 9), session)


def test_a_try_that_ends_gives_the_count_and_its_time():
    plan = tried(families.queens(6), 36, 1e4)
    assert (plan.arguments, plan.status, plan.settled) == (("--engine", "cdcl"), "SAT", True)
    assert 10**plan.log10_models.low == 10**plan.log10_models.high == pytest.approx(4)
    assert 10**plan.log10_seconds.estimate == pytest.approx(plan.cdcl_seconds)


def test_a_try_may_find_that_there_is_no_model():
    plan = tried(families.pigeonhole(4), 20, 1e4)
    assert (plan.status, plan.log10_models, plan.settled) == ("UNSAT", None, True)


def test_a_try_that_is_stopped_decides_nothing():
    plan = tried(families.pigeonhole(14), 210, 0.0)
    assert (plan.status, plan.log10_models, plan.log10_seconds) == ("UNKNOWN", None, None)
