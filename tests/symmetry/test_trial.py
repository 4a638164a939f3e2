import math

import pytest

pytest.importorskip("igraph")

import estimator
from benchmarks import counters, families
from estimator.cdcl.run import CdclRun
from estimator.engines import portfolio, symmetry
from estimator.jobs import unasked_symmetry
from estimator.runtime.limit import Limit
from estimator.runtime.progress import SILENT
from estimator.symmetry.search import may_have_symmetry
from tests.oracles import formula_of, satisfies

PIGEONS = families.shuffled(families.pigeonhole(14), 1)  # Only symmetry refutes this in time.


@pytest.fixture(autouse=True)
def _at_any_speed(monkeypatch):
    for name in ("_SEARCH_SECONDS", "_LONE_SEARCH_SECONDS", "_RACE_SECONDS"):
        monkeypatch.setattr(symmetry, name, 100)


def test_plain_solve_breaks_symmetry():
    solution = estimator.solve(PIGEONS, jobs=2)
    assert (solution.status, "symmetry-breaking" in solution.reason) == ("UNSAT", True)


def test_a_model_after_a_trial_is_one_of_the_given_formula(monkeypatch):
    clauses, finish = families.ramsey(3, 5, 13), CdclRun.finish
    # The given formula's CDCL is never heard, so the one with the added variables has to answer.
    wait = CdclRun.wait
    first = []
    monkeypatch.setattr(portfolio, "_LONE_HEAD_START", 0)
    monkeypatch.setattr(
        CdclRun, "finish", lambda run, *a: finish(run, *a) if first else first.append(run)
    )
    monkeypatch.setattr(CdclRun, "wait", lambda run, s: None if run in first else wait(run, s))
    solution = estimator.solve(clauses, jobs=1)
    assert "symmetry-breaking" in solution.reason
    assert (len(solution.model), satisfies(solution.model, clauses)) == (78, True)


def test_the_given_formula_stays_if_its_cdcl_answers_first():
    formula = formula_of(families.pigeonhole(3))
    with CdclRun(formula) as cdcl, symmetry.SymmetryTrial(formula, cdcl, 2, SILENT) as trial:
        cdcl.finish(Limit())
        trial.run(Limit())
    assert (trial.formula, trial.cdcl, trial.search_seconds) == (formula, cdcl, 0)


@pytest.mark.parametrize(
    "options", [{"proof": "p.drat"}, {"count": True}, {"engine": "cdcl"}, {"heuristic": "occ"}]
)
def test_it_is_not_tried_for_a_proof_a_count_or_a_named_method(monkeypatch, tmp_path, options):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(symmetry.SymmetryTrial, "run", lambda *_: pytest.fail("it was tried"))
    monkeypatch.setattr(
        symmetry.SymmetryTrial, "search_and_race", lambda *_: pytest.fail("it was tried")
    )
    assert estimator.solve(families.pigeonhole(3), jobs=1, **options).status == "UNSAT"


def test_the_plan_breaks_symmetry_and_the_table_does_not(monkeypatch):
    formulas, estimate_formula = [], unasked_symmetry.estimate_formula

    def briefly(formula, cubes, options, limit, *rest):
        formulas.append(formula)
        return estimate_formula(formula, cubes, options, limit.within(0.2), *rest)

    monkeypatch.setattr(unasked_symmetry, "estimate_formula", briefly)
    result = estimator.estimate(PIGEONS, time=500, jobs=1)
    assert result.plan.arguments == ("--engine", "cdcl", "--break-symmetry")
    size = math.factorial(15) * math.factorial(14)
    assert result.plan.log10_group_size == pytest.approx(math.log10(size))
    assert (result.status, [formula.additions for formula in formulas]) == ("UNSAT", [()])


def test_without_igraph_a_long_plan_says_what_to_install(monkeypatch):
    monkeypatch.setattr(unasked_symmetry, "has_igraph", lambda: False)
    monkeypatch.setattr(unasked_symmetry, "may_have_symmetry", lambda *_: True)
    result = estimator.estimate(families.pigeonhole(20), time=0.5, jobs=1)
    assert "--break-symmetry" not in result.plan.arguments
    assert "install igraph with: " in result.notes[-1]


@pytest.mark.parametrize(
    ("clauses", "expected"),
    [
        (PIGEONS, True),
        (PIGEONS + PIGEONS[:100], True),
        (families.van_der_waerden(3, 4, 17), True),
        (families.random_ksat(3, 200), False),
        (counters.girth(8, 11).encoded(), False),
        ([[1, 2], []], False),
        ([], False),
    ],
)
def test_most_formulas_without_symmetry_need_no_search(clauses, expected):
    assert may_have_symmetry(formula_of(clauses)) == expected
