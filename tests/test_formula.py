import io

import numpy as np
import pytest
from hypothesis import given

from estimator.formats.drat import DELETE, END, ProofWriter
from estimator.formula import Addition, Formula
from estimator.given import AtLeast, GivenFormula
from estimator.options import SolveOptions
from estimator.runtime.limit import Limit
from estimator.scope import ModelScope
from estimator.search.job import new_job
from tests.oracles import clauses_of, formula_of, small_formulas


@given(small_formulas())
def test_repeats_merge_and_tautologies_go(clauses):
    expected = [list(dict.fromkeys(c)) for c in clauses if not any(-lit in c for lit in c)]
    formula = formula_of(clauses)
    assert (clauses_of(formula), formula.clauses) == (expected, len(clauses))


def test_a_model_names_unused_variables_and_a_wrong_one_is_refused():
    formula = formula_of([[2, 400], [-400]], declared=401)
    model = formula.checked_model(np.array([1, 0], np.int8))
    assert (len(model), model[model > 0].tolist()) == (401, [2])
    with pytest.raises(AssertionError, match="clause 2"):
        formula.checked_model(np.array([1, 1], np.int8))


def addition(*written, keeps_models=False):
    written = np.array(written, np.int32)
    return Addition(in_words="more clauses", written=written, keeps_models=keeps_models)


def test_an_addition_keeps_the_old_numbers_and_stays_out_of_the_model():
    formula = formula_of([[2, 4]], declared=5)
    whole = formula.extended(addition(-2, 6, 0, -6, -4, 0))
    assert (whole.names.tolist(), whole.variables, whole.given.variables) == ([2, 4, 6], 6, 5)
    assert clauses_of(whole) == [[2, 4], [-2, 6], [-6, -4]]
    assert whole.checked_model(np.array([1, 0, 1], np.int8)).tolist() == [-1, 2, -3, -4, -5]


def test_a_model_must_meet_the_assumptions_and_the_cardinality_constraints():
    clauses = formula_of([[1, 2]])
    with pytest.raises(AssertionError, match="the assumption -2"):
        Formula.of(clauses.given, ModelScope((-2,))).checked_model(np.array([1, 1], np.int8))
    constrained = GivenFormula.of("test", clauses.written, 0, [AtLeast(2, (1, -2, 3, 3))])
    constrained.check(np.array([-1, 2, 3]))
    with pytest.raises(AssertionError, match="cardinality constraint 1"):
        constrained.check(np.array([1, 2, -3]))


def test_an_addition_that_may_lose_models_allows_no_count_proof_or_check():
    formula = formula_of([[1, 2]])
    counted = Formula.of(formula.given, ModelScope(goal="count", shown=((1, 2),)))
    assert counted.extended(addition(1, 2, 3, 0, keeps_models=True)).scope == counted.scope
    with pytest.raises(AssertionError, match="--count cannot work on the formula with more"):
        counted.extended(addition(1, 0))
    narrowed = formula.extended(addition(1, 0))
    with pytest.raises(AssertionError, match="a proof or a check"):
        new_job(narrowed, SolveOptions(check=("true",)), Limit())
    with pytest.raises(AssertionError, match="a proof or a check"):
        new_job(narrowed, SolveOptions(), Limit(), ProofWriter(io.BytesIO(), narrowed.names))


def test_proofs_use_the_names_of_the_input():
    stream = io.BytesIO()
    writer = ProofWriter(stream, formula_of([[9, 100]]).names)
    writer.write_records(np.array([0, 3, END, DELETE, 2, END], np.int32))
    writer.write_lemma([])
    assert stream.getvalue() == b"9 -100 0\nd 100 0\n0\n"
