"""KNF and PySAT's CNFPlus in every job, against brute force."""

import itertools

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pysat.card import CardEnc, EncType
from pysat.formula import CNFPlus
from pysat.solvers import Solver

import estimator
from estimator import limits
from estimator.cardinality.clauses import default_encoding
from estimator.cardinality.encodings import ENCODINGS
from estimator.errors import InputError, UsageError
from estimator.formats import archives, usual
from estimator.formats.models import ModelWriter
from estimator.formats.source import read_source
from estimator.formula import Formula
from estimator.given import AtLeast, GivenFormula
from estimator.loading import load_for
from estimator.options import SolveOptions
from tests.conquering import after_its_trial, solve_inline
from tests.oracles import clauses_of, refutes

VARIABLES = 6
QUICK = {"heuristic": "jw", "jobs": 1}
literals = st.integers(-VARIABLES, VARIABLES).filter(bool)
clause_lists = st.lists(st.lists(literals, min_size=2, max_size=3), max_size=4)
constraint_lists = st.lists(
    st.lists(literals, max_size=9).flatmap(
        lambda row: st.tuples(st.integers(-1, len(row) + 2), st.just(row))
    ),
    min_size=1,
    max_size=2,
)
# Five pigeons in four holes, with at most one in each.
PIGEONS = [[4 * pigeon + hole for hole in range(1, 5)] for pigeon in range(5)]
HOLES = [(4, [-var for var in hole]) for hole in zip(*PIGEONS, strict=True)]
CHOOSE_2_OF_5 = [(2, [1, 2, 3, 4, 5]), (3, [-1, -2, -3, -4, -5])]


def knf(clauses, constraints, variables=0):
    rows = [*(["k", bound, *row] for bound, row in constraints), *clauses]
    variables = variables or max(abs(lit) for _, row in constraints for lit in row)
    return f"p knf {variables} {len(rows)}\n" + "".join(
        " ".join(map(str, [*row, "0\n"])) for row in rows
    )


def brute_force(clauses, constraints):
    rows = [*((1, clause) for clause in clauses), *constraints]
    return [
        model
        for model in itertools.product(*((-var, var) for var in range(1, VARIABLES + 1)))
        if all(sum(lit in model for lit in row) >= bound for bound, row in rows)
    ]


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    def saved(text):
        (path := tmp_path_factory.mktemp("knf") / "f.knf").write_bytes(text.encode())
        return path

    return saved


@pytest.mark.parametrize("encoding", ENCODINGS)
@settings(max_examples=60)
@given(constraint_lists)
def test_an_encoding_allows_exactly_the_models(encoding, constraints):
    rows = [AtLeast(bound, tuple(row)) for bound, row in constraints]
    formula = GivenFormula.of("test", np.zeros(0, np.int32), VARIABLES, rows)
    with Solver("minisat22", clauses_of(Formula.of(formula, encoding=encoding))) as solver:
        allowed = [model for model in brute_force([], []) if solver.solve(model)]
    assert allowed == brute_force([], constraints)


@settings(max_examples=40)
@given(
    clause_lists, constraint_lists, st.sampled_from(list(ENCODINGS)), st.lists(literals, max_size=1)
)
def test_answers_speak_of_the_users_variables_only(saved, clauses, constraints, encoding, assume):
    path = saved(knf(clauses, constraints, VARIABLES))
    expected = brute_force([*clauses, *([lit] for lit in assume)], constraints)
    how = {"encoding": encoding, "assume": assume, "strict": True, **QUICK}
    assert estimator.solve(path, **how).model in (expected or [None])
    assert sorted(estimator.models(path, **how)) == expected
    counted = estimator.solve(path, count=True, **how)
    assert (counted.models, counted.projected) == (len(expected), None)
    projected = estimator.solve(path, count=True, project="1-3", **how)
    assert projected.models == len({model[:3] for model in expected})


@settings(max_examples=30)
@given(clause_lists, constraint_lists)
def test_pysats_object_and_its_file_mean_the_same(saved, clauses, constraints):
    formula = CNFPlus()
    formula.extend(clauses)
    for bound, row in constraints:
        formula.append([[-lit for lit in row], len(row) - bound], is_atmost=True)
    formula.nv = VARIABLES
    with open(path := saved(""), "w") as file:
        formula.to_fp(file)
    for source in (formula, path):
        assert sorted(estimator.models(source, strict=True, **QUICK)) == brute_force(
            clauses, constraints
        )


@pytest.mark.parametrize(
    "text",
    [
        "p knf 5 2\nk 2 1 3 -5 0\n1 2 0\n",
        "P KNF 5 2\r\n1 2 0 K +02 1\r\n3 c k 1 0\r\n\t\u22125 0c\x1a",
        "pknf 5 2\n  k2 1 3 -5 0 1 2 0\n%\n0\n",
        "p cnf+ 5 2\n1 3 -5 >= 2\n1 2 0\n",
        "p cnf+ 5 2\n1 2 0\n-1 -3 5 <=1 c at most one",
    ],
)
def test_a_constraint_takes_every_spelling_that_clauses_do(saved, monkeypatch, text):
    for block in (16, archives.BLOCK):
        monkeypatch.setattr(archives, "BLOCK", block)
        formula, _ = read_source(saved(text), strict=True)
        assert [row[:2] for row in formula.constraints] == [(2, (1, 3, -5))]
        assert (formula.written.tolist(), formula.variables, formula.clauses) == ([1, 2, 0], 5, 2)


def test_a_long_line_may_be_cut_anywhere(saved, monkeypatch):
    path = saved(text := "p cnf+ 1 1\n" + "1 " * 3000 + ">= 12\n")
    monkeypatch.setattr(usual, "LARGEST", 0)
    for block in range(len(text) - 8, len(text)):
        monkeypatch.setattr(archives, "BLOCK", block)
        assert read_source(path)[0].constraints == (AtLeast(12, (1,) * 3000, 2),)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        *(
            (f"p knf 3 2\n{line}\n1 0\n", "line 2: a cardinality constraint is")
            for line in ("k", "k 0", "k x 1 0", "k 1.5 1 2 0", "k 1 1 2 >= 1", "1 2 <=", "1 2 < 2")
        ),
        ("p cnf+ 3 1\n1 2 <= 1 0\n", "line 2: a cardinality constraint is"),
        ("p cnf+ 3 1\n1 2 0 <= 1\n", "line 2: a cardinality constraint is"),
        ("p cnf+ 3 2\n1 2\n2 3 <= 1\n", "line 2: the line does not end in 0"),
        ("p cnf+ 3 1\nw 2*1 3*2 <= 4\n", "line 2: weights are not supported"),
        (
            "p knf 3 2\nk 1 1 2\nk 1 3 0\n",
            "line 3: a constraint begins before a 0 has ended line 2",
        ),
        ("p knf 3 2\nk 2 1 2", "line 2: the file stops within clause 1 of 2"),
        ("p knf 3\n", "line 1: the header must be `p knf"),
        ("p inccnf\nk 1 1 2 0\n", "line 2: iCNF and cube files cannot hold"),
    ],
)
def test_a_bad_line_is_named(saved, text, cause):
    with pytest.raises(InputError, match=cause):
        read_source(saved(text))


def test_a_constraint_under_the_header_of_plain_clauses_is_read_with_a_warning(saved):
    formula, _ = read_source(saved("p cnf 3 2\nk 2 1 2 3 0\nk 1 -1 0\n"))
    assert (len(formula.constraints), len(formula.warnings)) == (2, 1)
    assert "line 2: a cardinality constraint needs the header `p knf`" in formula.warnings[0]


@pytest.mark.parametrize("at_most", [[[1, 0], 1], [[1, 2], 0.5], [[1, 2]], [1, 2], [[1], True]])
def test_a_bad_constraint_of_an_object_is_named(at_most):
    formula = CNFPlus()
    formula.atmosts = [[[1, 2], 1], at_most]
    with pytest.raises(InputError, match="cardinality constraint 2: "):
        estimator.solve(formula)


@pytest.mark.parametrize("encoding", ENCODINGS)
def test_the_size_of_an_encoding_is_known_before_it_is_made(encoding):
    for size, false in ((65, 1), (65, 32), (100, 98), (128, 7)):
        kind = getattr(EncType, encoding)
        clauses = len(CardEnc.atleast(range(1, size + 1), size - false, encoding=kind).clauses)
        assert 0.4 < clauses / ENCODINGS[encoding](size, false) < 1.1


def test_too_large_an_encoding_is_refused(saved):
    path = saved(knf([], [(2, [1, 2, 3]), (5000, range(1, 10_001))]))
    with pytest.raises(InputError, match=r"line 3: .* limit of 20,000,000; give --encoding \w+$"):
        estimator.solve(path, encoding="totalizer")
    assert default_encoding(read_source(path)[0]) == "kmtotalizer"
    assert default_encoding(read_source(saved(knf(PIGEONS, HOLES)))[0]) == "totalizer"
    with pytest.raises(InputError, match="line 2: the encoding needs variables above the limit"):
        estimator.solve(saved(knf([], CHOOSE_2_OF_5, limits.MAX_VARIABLE)))


def test_a_listed_model_is_checked_against_the_constraints_and_not_only_their_encoding(monkeypatch):
    monkeypatch.setattr("estimator.formula.encoded", lambda *_: np.zeros(0, np.int32))
    rows = [AtLeast(0, ()), AtLeast(1, (1, 2)), AtLeast(2, (1, -2, 3))]
    writer = ModelWriter(Formula.of(GivenFormula.of("test", np.zeros(0, np.int32), 0, rows)))
    writer.write(np.array([[1, 0, 0], [1, 1, 1]], np.int8))
    with pytest.raises(AssertionError, match="cardinality constraint 3"):
        writer.write(np.array([[1, 0, 0], [0, 1, 1]], np.int8))


def test_a_proof_is_for_the_encoded_formula_which_can_be_written_out(saved, tmp_path):
    files = {"proof": tmp_path / "proof", "encoded": tmp_path / "f.cnf"}
    solution = estimator.solve(saved(knf(PIGEONS, HOLES)), encoding="seqcounter", **files, **QUICK)
    assert solution.status == "UNSAT"
    assert solution.warnings == (
        "the proof is for the formula with its cardinality constraints encoded by seqcounter",
    )
    lines = [line for line in files["encoded"].read_text().splitlines() if line[0] not in "cp"]
    assert refutes(files["proof"].read_text(), [list(map(int, row.split()[:-1])) for row in lines])


def test_written_formulas_keep_the_count(saved, tmp_path):
    path = saved(knf([], CHOOSE_2_OF_5))
    estimator.solve(path, encoded=tmp_path / "f.cnf", **QUICK)
    estimator.cube(path, cubes=1, output=tmp_path / "f.icnf", **QUICK)
    for name in ("f.cnf", "f.icnf"):
        assert estimator.solve(tmp_path / name, count=True, strict=True, **QUICK).models == 10
    with pytest.raises(UsageError, match="holds a formula"):
        estimator.solve([[1]], encoded=path)


def test_a_journal_keeps_its_encoding(saved, tmp_path):
    path, journal = saved(knf(PIGEONS, HOLES)), tmp_path / "journal"
    how = {"journal": journal, "check": after_its_trial("echo s VERIFIED")}
    begun = solve_inline(path, encoding="cardnetwrk", cubes=4, **how)
    assert "the check is for the formula with its cardinality" in begun.warnings[0]
    journal.write_text("".join(journal.read_text().splitlines(keepends=True)[:3]))
    with pytest.raises(UsageError, match="begun with --encoding cardnetwrk"):
        solve_inline(path, encoding="totalizer", **how)
    assert solve_inline(path, **how).statistics["cubes_resumed"] == 1
    status = estimator.status(path, journal)
    assert (status.status, status.checked) == ("UNSAT", True)
    assert "encoded by cardnetwrk" in status.reason
    with pytest.raises(InputError, match="another formula"):
        estimator.status(saved(knf(PIGEONS, [(3, row) for _, row in HOLES])), journal)


def test_cubes_on_the_encodings_variables_leave_the_model_as_it_is(saved, tmp_path):
    (tmp_path / "cubes").write_text("a 7 0\na -7 0\n")
    path = saved(knf([], CHOOSE_2_OF_5))
    plain, cubed = (
        load_for(path, SolveOptions(cube_file=f))[0] for f in (None, tmp_path / "cubes")
    )
    assert clauses_of(plain) == clauses_of(cubed)
    model = solve_inline(path, cube_file=tmp_path / "cubes").model
    assert (len(model), sum(lit > 0 for lit in model)) == (5, 2)


def test_the_other_jobs_take_knf_and_an_encoding(saved):
    path = saved(knf([], CHOOSE_2_OF_5))
    result = estimator.estimate(path, count=True, samples=10, encoding="totalizer", jobs=1)
    assert (result.variables, result.clauses) == (5, 2)
    assert round(10**result.plan.log10_models.estimate) == 10
    assert "--encoding totalizer" in " ".join(result.plan.arguments)
    (warning,) = estimator.horn(path, encoding="seqcounter", timeout=0, jobs=1).warnings
    assert "encoded by seqcounter" in warning


def test_symmetry_is_found_before_the_constraints_are_encoded(saved):
    pytest.importorskip("igraph")
    found = estimator.symmetries(saved(knf(PIGEONS, HOLES)), encoding="totalizer")
    assert round(10**found.log10_group_size) == 120 * 24
    model = estimator.solve(saved(knf([], CHOOSE_2_OF_5)), break_symmetry=True, **QUICK).model
    assert (len(model), sum(lit > 0 for lit in model)) == (5, 2)
