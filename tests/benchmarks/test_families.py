import itertools
from pathlib import Path

import pytest

from benchmarks import families, generate
from benchmarks.circuits import Circuit
from tests.oracles import satisfiable


def test_the_stored_samples_are_the_generators_output(tmp_path):
    generate.write_samples(tmp_path)
    stored = Path(generate.__file__).parent.glob("*.cnf")
    assert {p.name: p.read_bytes() for p in stored} == {
        p.name: p.read_bytes() for p in tmp_path.iterdir()
    }


@pytest.mark.parametrize("sample", generate.samples(), ids=lambda sample: sample.name)
def test_a_sample_has_the_answer_that_its_comment_states(sample):
    assert satisfiable(sample.clauses) == sample.satisfiable


@pytest.mark.parametrize(
    "clauses",
    [
        families.pigeonhole(4),
        families.parity(7),
        families.tseitin(8),
        families.ordering(5),
        families.adder_miter(4),
        families.multiplier_miter(3),
    ],
)
def test_a_contradiction_depends_on_its_constraints(clauses):
    assert not satisfiable(clauses)
    assert any(satisfiable(clauses[:i] + clauses[i + 1 :]) for i in range(len(clauses)))


@pytest.mark.parametrize(
    ("family", "arguments", "largest"),
    [
        (families.van_der_waerden, (3, 3), 8),
        (families.van_der_waerden, (3, 5), 21),
        (families.van_der_waerden, (4, 4), 34),
        (families.schur, (2,), 4),
        (families.schur, (3,), 13),
    ],
)
def test_known_numbers(family, arguments, largest):
    assert satisfiable(family(*arguments, largest))
    assert not satisfiable(family(*arguments, largest + 1))


def test_the_chessboard_has_every_domino_and_no_cover():
    clauses = families.mutilated_chessboard(4)
    assert len({abs(lit) for clause in clauses for lit in clause}) == 2 * 4 * 3 - 4
    assert not satisfiable(clauses)


def test_queens_and_matchings():
    assert [n for n in range(1, 8) if not satisfiable(families.queens(n))] == [2, 3]
    assert [n for n in range(2, 8) if satisfiable(families.parity(n))] == [2, 4, 6]


def test_exactly_the_composite_numbers_have_factors():
    for number in range(4, 130):
        composite = any(number % factor == 0 for factor in range(2, number))
        assert satisfiable(families.factoring(number)) == composite


@pytest.mark.parametrize("seed", range(12))
def test_graph_problems_agree_with_brute_force(seed):
    edges = families.random_graph(7, 12, seed)
    colourings = itertools.product(range(3), repeat=7)
    colourable = any(all(colour[u] != colour[v] for u, v in edges) for colour in colourings)
    groups = itertools.combinations(range(7), 4)
    has_clique = any(set(itertools.combinations(group, 2)) <= set(edges) for group in groups)
    assert satisfiable(families.colouring(3, 7, 12, seed)) == colourable
    assert satisfiable(families.clique(4, 7, 12, seed)) == has_clique


def test_the_circuits_of_the_miters_compute_sums_and_products():
    for x, y in itertools.product(range(8), repeat=2):
        circuit = Circuit()
        a, b = circuit.word(3), circuit.word(3)
        circuit.require_value(a + b, x + 8 * y)
        circuit.require_value(circuit.lookahead_sum(a, b), x + y)
        circuit.require_value(circuit.product(a, b), x * y)
        assert satisfiable(circuit.clauses)


def test_random_formulas_follow_their_seed():
    clauses = families.random_ksat(4, 20, seed=1)
    assert clauses == families.random_ksat(4, 20, seed=1) != families.random_ksat(4, 20, seed=2)
    assert [len(set(map(abs, clause))) for clause in clauses] == [4] * 199
