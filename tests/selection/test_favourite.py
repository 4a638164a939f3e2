import math
from types import SimpleNamespace

import pytest

import estimator
from benchmarks import families
from estimator.forecast.intervals import Mean
from estimator.formats.source import load
from estimator.selection.favourite import favourite_heuristic, favourite_or
from estimator.selection.structure import circuit_inputs
from heuristics.table import SOLVING_CANDIDATES


@pytest.mark.parametrize(
    ("clauses", "name"),
    [
        (families.random_ksat(3, 50), "w3:gamma=5"),
        (families.random_ksat(5, 30), "jw:base=5"),
        (families.van_der_waerden(3, 5, 22), "taw"),
        (families.multiplier_miter(3), "jw"),
        (families.tseitin(10), "jw"),
        ([], "jw"),
        ([[1, 2, 3], []], "jw"),
    ],
)
def test_each_kind_of_formula_has_a_favourite_among_the_candidates(clauses, name):
    assert favourite_heuristic(load(clauses)) == name in SOLVING_CANDIDATES


@pytest.mark.parametrize(
    ("lead", "error", "wins"), [(2, 0.6, False), (2, 0.1, True), (20, 5.0, True), (1, 0.0, False)]
)
def test_a_rival_needs_a_clear_lead_over_the_favourite(lead, error, wins):
    rival, favourite = (
        SimpleNamespace(finished=True, cost=Mean(math.log(s), error)) for s in (1, lead)
    )
    assert favourite_or(rival, favourite) is (rival if wins else favourite)


def test_the_free_inputs_of_a_circuit_are_found():
    miter = families.multiplier_miter(5)
    assert circuit_inputs(load(miter)) == ((1, 10),)
    assert circuit_inputs(load([[-3], *miter])) == ((1, 2), (4, 10))


@pytest.mark.parametrize(
    "clauses", [families.random_ksat(3, 200), families.van_der_waerden(3, 9, 77), [], [[1], []]]
)
def test_other_formulas_have_no_inputs(clauses):
    assert circuit_inputs(load(clauses)) == ()


def test_a_choice_on_the_inputs_names_them(monkeypatch):
    monkeypatch.setattr("estimator.selection.session.Session.choose", lambda s, *_: s.searches[-1])
    found = estimator.solve(families.multiplier_miter(5), engine="lookahead")
    assert (found.status, found.heuristic) == ("UNSAT", "occ")
    assert found.reason.endswith("--split-on 1-10")
