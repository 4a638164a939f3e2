import contextlib
import random

import pytest

import estimator
from benchmarks import families
from tests.conquering import entries_in, shell, short_spans, solve_inline, spread, verified, written
from tests.oracles import random_clauses, refutes, satisfiable, satisfies

HOLES = families.pigeonhole(5)
SPANS = pytest.mark.parametrize("spans", [contextlib.nullcontext, short_spans])


@SPANS
@pytest.mark.parametrize(
    "options",
    [
        {"free": 18},
        {"depth": 4},
        {"depth": 3, "heuristic": "w3:autarky=1"},
        {"engine": "lookahead"},
        {"engine": "lookahead", "heuristic": "w3:autarky=1:learn=1"},
        {"conquer": "lookahead", "cubes": 3},
    ],
    ids=str,
)
def test_answers_and_proofs_agree_with_the_oracles(tmp_path, options, spans):
    seen, proof = set(), tmp_path / "proof"
    for seed in range(8):
        clauses = spread(random_clauses(random.Random(seed), 32, 142))
        for wanted in (None, proof):
            with spans():
                journal = tmp_path / f"{seed}-{bool(wanted)}"
                solution = solve_inline(clauses, proof=wanted, journal=journal, **options)
            assert solution.status == ("SAT" if satisfiable(clauses) else "UNSAT")
        seen.add(solution.status)
        if solution.status == "SAT":
            assert satisfies(solution.model, clauses)
        else:
            assert refutes(proof.read_text(), clauses)
    assert seen == {"SAT", "UNSAT"}


@pytest.mark.parametrize("options", [{"free": 16}, {"engine": "lookahead"}], ids=str)
def test_open_parts_move_between_processes_within_one_proof(tmp_path, options):
    journal, proof = tmp_path / "journal", tmp_path / "proof"
    with short_spans():
        solution = estimator.solve(
            HOLES, heuristic="jw", jobs=2, journal=journal, proof=proof, **options
        )
    assert solution.status == "UNSAT"
    assert sum(entry["event"] == "split" for entry in entries_in(journal)) > 5
    assert refutes(proof.read_text(), HOLES)


@SPANS
@pytest.mark.parametrize("options", [{"free": 22}, {"depth": 8}, {"engine": "lookahead"}], ids=str)
def test_drat_trim_accepts_the_proof(tmp_path, drat_trim, options, spans):
    formula, proof = written(tmp_path, families.pigeonhole(6)), tmp_path / "proof"
    with spans():
        solve_inline(formula, proof=proof, journal=tmp_path / "journal", **options)
    assert verified(drat_trim, formula, proof)


@SPANS
@pytest.mark.parametrize("cut_off", [{"free": 16}, {"depth": 7}], ids=str)
def test_the_leaves_are_those_of_a_listed_split(cut_off, spans):
    with spans():
        counts = solve_inline(HOLES, **cut_off).statistics
    listed = len(estimator.cube(HOLES, heuristic="jw", **cut_off).cubes)
    assert (counts["cubes"], counts["cubes_refuted"]) == (listed, listed)


@SPANS
@pytest.mark.parametrize(("heuristic", "holes"), [("jw", 5), ("w3", 6)])
def test_a_journaled_search_has_the_nodes_of_a_plain_one(tmp_path, heuristic, holes, spans):
    clauses, options = families.pigeonhole(holes), {"engine": "lookahead", "heuristic": heuristic}
    journal = tmp_path / "journal"
    expected = ("UNSAT", "lookahead", estimator.solve(clauses, jobs=1, **options).nodes)
    for _ in ("whole", "resumed"):
        with spans():
            solution = solve_inline(clauses, journal=journal, **options)
        assert (solution.status, solution.engine, solution.nodes) == expected
        lines = journal.read_text().splitlines(keepends=True)
        journal.write_text("".join(lines[: len(lines) // 2]))


def test_a_resumed_run_takes_its_cut_off_and_heuristic_from_the_journal(tmp_path):
    journal = tmp_path / "journal"
    with short_spans():
        whole = solve_inline(HOLES, free=16, journal=journal).statistics
    journal.write_text("".join(journal.read_text().splitlines(keepends=True)[:6]))
    resumed = solve_inline(HOLES, heuristic=None, journal=journal)
    assert (resumed.status, resumed.heuristic) == ("UNSAT", "jw")
    assert 0 < resumed.statistics["cubes_resumed"] < whole["cubes_refuted"]
    assert resumed.statistics["cubes_refuted"] == whole["cubes_refuted"]


def test_a_resumed_run_takes_its_cube_timeout_from_the_journal(tmp_path):
    clauses, journal = families.pigeonhole(6), tmp_path / "journal"
    solve_inline(clauses, cubes=1, cube_timeout=1e-9, solver=shell("exit 1"), journal=journal)
    journal.write_text("".join(journal.read_text().splitlines(keepends=True)[:2]))
    resumed = solve_inline(clauses, journal=journal)
    assert (resumed.status, resumed.statistics["cubes_split_again"] > 0) == ("UNSAT", True)


def test_a_model_is_resumed_without_work(tmp_path):
    clauses, journal = families.queens(8), tmp_path / "journal"
    model = solve_inline(clauses, depth=1, journal=journal).model
    resumed = solve_inline(clauses, solver=shell("exit 1"), journal=journal)
    assert (resumed.model, resumed.statistics["failures"]) == (model, 0)


def test_a_rest_that_an_earlier_run_refuted_gives_no_proof(tmp_path):
    (cubes := tmp_path / "cubes").write_text("a 1 -1 0\n")
    options = {"cube_file": cubes, "journal": tmp_path / "journal"}
    assert solve_inline(HOLES, **options).status == "UNSAT"
    with pytest.raises(estimator.UsageError, match="cannot give a proof"):
        solve_inline(HOLES, proof=tmp_path / "proof", **options)
