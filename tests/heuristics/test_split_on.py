import pytest

import estimator
from benchmarks import families
from estimator.formats.values import VARIABLES, ranges_text
from estimator.selection.structure import most_frequent_variables, primary_variables
from heuristics.names import parse
from heuristics.probing.weights import FLOOR
from heuristics.table import TABLE
from tests import reference
from tests.conquering import entries_in, solve_inline, spread
from tests.oracles import formula_of, refutes, satisfiable
from tests.reference import REFUTED, SATISFIED, clean, propagate
from tests.selection.candidates import count_turns
from tests.walking import nodes_of, threshold_clauses

RANGES, CHOSEN = ((2, 4), (9, 9)), {2, 3, 4, 9}


def branchings(name, variables=22):
    for seed in range(12):
        clauses = threshold_clauses(seed, variables)
        for _, true, outcome in nodes_of(clauses, name, RANGES):
            if outcome not in (REFUTED, SATISFIED):
                yield propagate(clean(clauses), true)[0], abs(outcome)


@pytest.mark.parametrize(
    "name", [*sorted(TABLE.keys() - {"mrh-exact"}), "jw+probe", "w3:candidates=1"]
)
def test_every_heuristic_keeps_to_the_variables_while_one_is_live(name):
    cases = {
        (bool(CHOSEN & reference.variables_of(live)), v in CHOSEN) for live, v in branchings(name)
    }
    assert (True, True) in cases
    assert (True, False) not in cases


@pytest.mark.parametrize("name", reference.SCORES)
def test_a_counting_heuristic_takes_the_best_of_them_and_then_goes_on(name):
    for live, variable in branchings(name, 16):
        assert variable == reference.step(live, name, CHOSEN)


def test_a_probing_heuristic_takes_the_best_of_them():
    for live, variable in branchings("w3:double=0:necessary=0"):
        rating = reference.probe_ratings(live, "w3", parse("w3").values, FLOOR)
        best = max(rating[v] for v in CHOSEN & rating.keys() or rating)
        assert rating[variable] == pytest.approx(best, rel=1e-3)


@pytest.mark.parametrize("cut_off", [{"cubes": 500}, {"depth": 9}, {"free": 0}])
def test_a_split_ends_where_none_is_left(cut_off):
    clauses = spread(families.random_ksat(5, 30, 700))
    split = estimator.cube(clauses, heuristic="w3", split_on="7-21,70", **cut_off)
    assert sorted(tuple(sorted(map(abs, cube))) for cube in split.cubes) == [(7, 14, 21, 70)] * 16


def test_the_forecast_counts_the_cubes_of_such_a_split(monkeypatch):
    count_turns(monkeypatch, 9)
    options = {"heuristic": "jw", "split_on": [1, 9, 17], "free": 0, "jobs": 1}
    split = estimator.cube(families.pigeonhole(7), time=1e4, **options)
    found = [f for f in split.forecasts if f["heuristic"] and f["free"] == 0]
    assert {(f["cubes"], f["split_on"]) for f in found} == {(8, "1,9,17")}
    assert len(split.cubes) == 8


@pytest.mark.parametrize("seed", range(6))
def test_answers_and_proofs_stay_right(seed, tmp_path):
    clauses, proof = threshold_clauses(seed, 24), tmp_path / "proof"
    for options in ({"engine": "lookahead"}, {"free": 5}):
        solution = solve_inline(clauses, split_on=range(3, 7), proof=proof, **options)
        assert (solution.status == "SAT") == satisfiable(clauses)
        assert solution.model or refutes(proof.read_text(), clauses)


def test_the_journal_keeps_the_variables(tmp_path):
    solve_inline(families.pigeonhole(5), split_on="1-3", free=0, journal=tmp_path / "j")
    first = entries_in(tmp_path / "j")[0]
    assert first["settings"]["split_on"] == "1-3"
    assert {abs(lit) for cube in first["into"] for lit in cube} == {1, 2, 3}


def test_ranges_are_merged_and_checked():
    assert ranges_text(VARIABLES.read("split on", "9, 1-3,2-5,6,200")) == "1-6,9,200"
    for bad in ("", "0", "5-3", "1-", "-4", "a", "1,,2", [], [1.5], [True], 7):
        with pytest.raises(estimator.UsageError, match="such as 1-153,200"):
            VARIABLES.read("split on", bad)
    assert "variable 9, but there are only 2" in estimator.solve([[1, 2]], split_on="9").warnings[0]


def test_auxiliary_variables_are_told_by_their_few_occurrences():
    core = families.ramsey(4, 4, 10)
    chain = [[-aux, aux + 1, 1 + aux % 45] for aux in range(46, 400)]
    assert primary_variables(formula_of(core + chain)) == ((1, 45),)
    for clauses in (core, families.random_ksat(3, 300), families.schur(4, 44), []):
        assert primary_variables(formula_of(clauses)) == ()


def test_frequent_variables_are_found_wherever_they_stand():
    core = families.ramsey(4, 4, 10)
    chain = [[-aux, aux + 1, 1 + aux % 45] for aux in range(46, 400)]

    def moved(var):  # 1-20 change places with 101-120, and 21-45 with 301-325.
        shifts = {
            range(1, 21): 100,
            range(21, 46): 280,
            range(101, 121): -100,
            range(301, 326): -280,
        }
        return var + sum(shift for span, shift in shifts.items() if var in span)

    clauses = [[moved(abs(lit)) * (1 if lit > 0 else -1) for lit in c] for c in core + chain]
    assert primary_variables(formula_of(clauses)) == ((101, 120), (301, 325))


def test_a_few_variables_that_stand_out_are_the_most_frequent():
    chain = [[-aux, aux + 1, 200 + 2 * (aux % 20)] for aux in range(1, 400)]
    found = most_frequent_variables(formula_of(chain))
    assert found == tuple((var, var) for var in range(200, 240, 2))
    for clauses in (families.random_ksat(3, 600), families.pigeonhole(20), []):
        assert most_frequent_variables(formula_of(clauses)) == ()
