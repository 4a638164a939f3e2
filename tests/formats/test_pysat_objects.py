import contextlib
import itertools
import json

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pysat import formula as pysat
from pysat.card import CardEnc, EncType, ISeqCounter, ITotalizer
from pysat.engines import BooleanEngine
from pysat.examples.genhard import PHP
from pysat.formula import CNF, ITE, PYSAT_FALSE, PYSAT_TRUE, And, Atom, Equals, Neg, Or, XOr
from pysat.process import Processor
from pysat.solvers import Glucose3, Solver

import estimator
from estimator.errors import InputError
from estimator.formats.source import load
from tests.oracles import clauses_of, satisfiable


@pytest.fixture(autouse=True)
def fresh_pool():
    pysat.Formula.cleanup()


# A class, its least and greatest number of operands, and its meaning.
CONNECTIVES = [
    (Neg, 1, 1, lambda x: not x),
    (And, 1, 3, lambda *values: all(values)),
    (Or, 1, 3, lambda *values: any(values)),
    (XOr, 2, 4, lambda *values: sum(values) % 2 == 1),
    (Equals, 2, 3, lambda *values: len(set(values)) == 1),
    (pysat.Implies, 2, 2, lambda x, y: not x or y),
    (ITE, 3, 3, lambda x, y, z: y if x else z),
]
ATOMS = [1, 2, "x", "y"]
CLAUSES = st.lists(st.lists(st.sampled_from([1, -1, 2, -2]), max_size=2), max_size=3)
TERMS = st.recursive(
    st.sampled_from([*ATOMS, *ATOMS, True, False]) | CLAUSES,
    lambda terms: st.one_of(
        st.tuples(st.just(row), st.lists(terms, min_size=row[1], max_size=row[2]))
        for row in CONNECTIVES
    ),
    max_leaves=8,
)


def built(term):
    if isinstance(term, tuple):
        return term[0][0](*map(built, term[1]))
    return CNF(from_clauses=term) if isinstance(term, list) else Atom(term)


def value(term, values):
    if isinstance(term, tuple):
        return term[0][3](*(value(operand, values) for operand in term[1]))
    if isinstance(term, list):
        return all(any(values[abs(lit)] == (lit > 0) for lit in clause) for clause in term)
    return term if isinstance(term, bool) else values[term]


@settings(max_examples=300)
@given(TERMS, st.booleans())
def test_a_boolean_formula_keeps_its_truth_table(term, clausified):
    pysat.Formula.cleanup()
    atoms = {name: Atom(name) for name in ATOMS}
    formula = built(term)
    if clausified:
        with contextlib.suppress(Exception):  # PySAT fails on some of its own formulas.
            list(formula)
    with Glucose3() as solver:
        clauses = clauses_of(load(formula))
        for clause in clauses:
            solver.add_clause(clause)
        for row in itertools.product([False, True], repeat=len(ATOMS)):
            values = dict(zip(ATOMS, row, strict=True))
            used = {name: atom for name, atom in atoms.items() if occurs(name, term)}
            cube = [atom.name if values[name] else -atom.name for name, atom in used.items()]
            assert solver.solve(cube) == value(term, values)


def occurs(name, term):
    if isinstance(term, tuple):
        return any(occurs(name, operand) for operand in term[1])
    if isinstance(term, list):
        return any(abs(lit) == name for clause in term for lit in clause)
    return term == name and not isinstance(term, bool)


def test_answers_and_models_of_boolean_formulas():
    x, y = Atom("x"), Atom("y")
    for formula, status in [
        ((x | y) & ~x & ~y, "UNSAT"),
        (CNF(from_clauses=[[1]]) & CNF(from_clauses=[[-1]]), "UNSAT"),
        (PYSAT_FALSE, "UNSAT"),
        (PYSAT_TRUE, "SAT"),
    ]:
        assert estimator.solve(formula, heuristic="jw").status == status
    model = estimator.solve((x ^ y) & ~x, heuristic="jw").model
    assert pysat.Formula.formulas(model, atoms_only=True) == [~x, y]
    assert (x.name in model, y.name in model) == (False, True)


def test_a_formula_is_read_as_it_is_now_and_left_as_it_was():
    cnf = CNF()
    cnf.append([1, 2])  # This does not tell PySAT's pool of the variables.
    formula = ~cnf & Atom("x")
    assert satisfiable(clauses_of(load(formula)))
    assert (Atom("x").name, formula.clauses, cnf.name, cnf.nv) == (3, [], None, 2)
    formula = cnf & Atom("x")
    list(formula)
    cnf.append([])
    assert not satisfiable(clauses_of(load(formula)))


def test_clauses_get_no_auxiliary_variables():
    formula = (Atom(1) | ~Atom(2)) & CNF(from_clauses=[[2, 3]]) & ~Atom(3)
    assert sorted(clauses_of(load(formula))) == [[-3], [1, -2], [2, 3]]


def test_depth_is_no_limit():
    formula = Atom(1)
    pysat.Formula.set_context(None)  # PySAT's own table of formulas is recursive.
    try:
        for _ in range(3001):
            formula = Neg(formula)
    finally:
        pysat.Formula.set_context()
    assert clauses_of(load(formula)) == [[-1]]


def test_what_encoders_and_the_preprocessor_return():
    exactly_two = CardEnc.equals([1, 2, 3], 2)
    for units, expected in (([[1], [2]], True), ([[-1], [-2]], False)):
        assert satisfiable(clauses_of(load(exactly_two & CNF(from_clauses=units)))) == expected
        with Processor(bootstrap_with=exactly_two.clauses + units) as processor:
            assert satisfiable(clauses_of(load(processor.process()))) == expected
    assert not satisfiable(clauses_of(load(PHP(2))))


def test_numpy_integers_become_plain_ones():
    cnf = CNF()
    cnf.append(np.array([1, -3]))
    assert json.dumps([load(cnf).variables, load(cnf).clauses, load(~cnf).variables]) == "[3, 1, 4]"


def two_atoms_with_one_number():
    Atom("x").clausify()
    return Atom("x") & ~Atom(1)


def destroyed():
    formula = Atom("x") & Atom("y")
    pysat.Formula.cleanup()
    return formula


class Partial:
    nv, clauses, xors = 2, ([1, 2],), ([1, 2],)


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (pysat.WCNF, "not supported"),
        (pysat.WCNFPlus, "not supported"),
        (lambda: Atom(1) & CardEnc.atmost([1, 2, 3], 1, encoding=EncType.native), "not supported"),
        (lambda: ITotalizer([1, 2, 3]), "give its `cnf`"),
        (lambda: ISeqCounter([1, 2, 3]), "give its `cnf`"),
        (lambda: Solver(bootstrap_with=[[1], [-1]]), "Solver is not a formula"),
        (Glucose3, "Glucose3 is not a formula"),
        (pysat.IDPool, "IDPool is not a formula"),
        (Processor, "Processor is not a formula"),
        (BooleanEngine, "BooleanEngine is not a formula"),
        (lambda: And(Atom(1), 2), "int is not a formula"),
        (lambda: ~CNF(from_clauses=[[1, 0]]), "0 is not a literal"),
        (lambda: [PYSAT_TRUE], "clause 1: .*join formulas with `And`"),
        (lambda: [[1], CNF()], "clause 2: .*join formulas with `And`"),
        (lambda: [[Atom(1)]], "is not an integer"),
        (two_atoms_with_one_number, "both .* variable 1"),
        (destroyed, "Formula.cleanup"),
        (Partial, "not Partial"),
    ],
)
def test_what_is_not_a_whole_formula_is_refused(make, cause):
    with pytest.raises(InputError, match=cause):
        load(make())
