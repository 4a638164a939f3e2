"""Wherever a write fails, the run says so, and claims nothing that rests on it."""

import os

import pytest

import estimator
from benchmarks import families
from tests.conquering import (
    CHECKER,
    after_its_trial,
    cube_file,
    full_disk,
    shell,
    solve_inline,
    written,
)

HOLES = families.pigeonhole(6)
TOO_LARGE = "File too large"


@pytest.fixture(scope="module", autouse=True)
def compiled(tmp_path_factory):
    """The compile cache could not be written on a full disk either."""
    folder = tmp_path_factory.mktemp("compiled")
    for options in ({"depth": 2}, {"conquer": "lookahead", "cubes": 2}):
        solve_inline(families.pigeonhole(3), proof=folder / "proof", **options)
    estimator.cube(HOLES, heuristic="jw", cubes=2, output=folder / "cubes")


@pytest.mark.parametrize(
    "options",
    [{"engine": "cdcl"}, {"heuristic": "jw", "cubes": 4}, {"heuristic": "jw"}],
    ids=str,
)
def test_a_cut_proof_is_an_error_and_leaves_no_file(tmp_path, options):
    with full_disk(2000), pytest.raises(estimator.OutputError, match=TOO_LARGE):
        estimator.solve(HOLES, jobs=1, proof=tmp_path / "proof", **options)
    assert not list(tmp_path.iterdir())


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="there is no /dev/full")
@pytest.mark.parametrize("flags", [["--engine=cdcl"], ["--heuristic=jw", "--cubes=4"]], ids=str)
def test_a_proof_on_a_full_device_is_an_error(run, tmp_path, flags):
    done = run("solve", written(tmp_path, HOLES), "-j1", "--proof=/dev/full", *flags)
    assert (done.code, "No space left" in done.err) == (1, True)


@pytest.mark.parametrize("options", [{"engine": "cdcl"}, {"heuristic": "jw", "cubes": 4}], ids=str)
def test_a_proof_passes_through_no_temporary_file(options):
    with full_disk(0):
        assert estimator.solve(HOLES, jobs=1, proof=os.devnull, **options).status == "UNSAT"


def test_the_automatic_engine_reports_its_spool(monkeypatch):
    monkeypatch.setattr("estimator.engines.portfolio._LONE_HEAD_START", 600)
    with full_disk(2000), pytest.raises(estimator.OutputError, match=f"spool.*{TOO_LARGE}"):
        estimator.solve(HOLES, jobs=1, proof=os.devnull)


@pytest.mark.parametrize("size", [50, 200, 1500])
def test_a_cut_journal_is_an_error_and_can_be_resumed(tmp_path, size):
    journal = tmp_path / "journal"
    with full_disk(size), pytest.raises(estimator.OutputError, match=f"journal.*{TOO_LARGE}"):
        solve_inline(HOLES, cubes=20, journal=journal)
    assert estimator.status(HOLES, [journal]).status == "UNKNOWN"
    assert solve_inline(HOLES, cubes=20, journal=journal).statistics["cubes_refuted"] == 20


@pytest.mark.parametrize("depth", [1, 1000])
def test_a_cut_journal_does_not_cost_the_model(tmp_path, depth):
    """A worker finds the model at one depth, and the first split at the other."""
    clauses = [*families.pigeonhole(2)[1:], *([var] for var in range(10, 2000))]
    with full_disk(2000):
        answer = solve_inline(clauses, depth=depth, journal=tmp_path / "journal")
    assert (answer.status, TOO_LARGE in answer.reason) == ("SAT", True)


def test_a_cut_cube_file_is_an_error_and_leaves_no_file(tmp_path):
    with full_disk(500), pytest.raises(estimator.OutputError, match=TOO_LARGE):
        estimator.cube(HOLES, heuristic="jw", cubes=20, output=tmp_path / "cubes")
    assert not list(tmp_path.iterdir())


def test_no_room_to_check_the_cover_is_an_error():
    with full_disk(500), pytest.raises(estimator.OutputError, match=f"the cover.*{TOO_LARGE}"):
        solve_inline(HOLES, cubes=2, check=CHECKER)


def test_no_room_to_check_the_rest_leaves_it_open(tmp_path):
    cubes = cube_file(tmp_path, [[1, -1]])
    with full_disk(3000):
        solution = estimator.solve(HOLES, cube_file=cubes, jobs=1, check=CHECKER)
    assert (solution.status, f"checked: {TOO_LARGE}" in solution.reason) == ("UNKNOWN", True)


def test_no_room_for_a_cubes_proof_leaves_it_open():
    with full_disk(3000):
        solution = estimator.solve(
            HOLES, heuristic="jw", cubes=1, jobs=1, check=after_its_trial("echo s VERIFIED")
        )
    assert (solution.status, f"checked: {TOO_LARGE}" in solution.reason) == ("UNKNOWN", True)


def test_no_room_for_a_solvers_formula_leaves_the_cube_open():
    with full_disk(500):
        solution = solve_inline(HOLES, cubes=1, solver=shell("echo s UNSATISFIABLE"))
    assert (solution.status, TOO_LARGE in solution.reason) == ("UNKNOWN", True)


def test_a_solver_that_ignores_its_cut_proof_refutes_nothing(tmp_path):
    lemmas = "yes 1 2 3 4 5 6 0 | head -n 1000"
    solver = shell(f"trap '' XFSZ; {lemmas} >$1; echo s UNSATISFIABLE")
    with full_disk(2800):
        solution = solve_inline(
            HOLES, cubes=1, solver=solver, check=CHECKER, journal=tmp_path / "j"
        )
    assert (solution.status, "rejected" in solution.reason) == ("UNKNOWN", True)


def test_a_solver_whose_output_is_cut_refutes_nothing():
    solver = shell("trap '' XFSZ; yes c | head -n 2000; echo s UNSATISFIABLE; exit 20")
    with full_disk(3000):
        solution = solve_inline(HOLES, cubes=1, solver=solver)
    assert (solution.status, "no `s` line" in solution.reason) == ("UNKNOWN", True)
