import contextlib
import shutil
import tempfile

import pytest

import estimator
from benchmarks import families
from tests.conquering import (
    CHECKER,
    after_its_trial,
    cube_file,
    entries_in,
    shell,
    short_spans,
    solve_inline,
    spread,
)
from tests.oracles import satisfies

HOLES = spread(families.pigeonhole(4))
QUARTERS = [[7, 14], [7, -14], [-7, 14], [-7, -14]]
ACCEPTED = "the checker has accepted every refutation"


@pytest.fixture(autouse=True)
def nothing_is_left(tmp_path, monkeypatch):
    (temporary := tmp_path / "temporary").mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(temporary))
    monkeypatch.setenv("TMPDIR", str(temporary))
    yield
    assert not list(temporary.iterdir())


@pytest.fixture
def journal(tmp_path):
    return tmp_path / "journal"


def assert_checked(clauses, journal, solve=solve_inline, **options):
    solution = solve(clauses, journal=journal, **options)
    assert (solution.status, ACCEPTED in solution.reason) == ("UNSAT", True), solution.reason
    assert estimator.status(clauses, [journal]).checked
    assert not list(journal.parent.glob("rejected-*"))


@pytest.mark.parametrize("spans", [contextlib.nullcontext, short_spans])
@pytest.mark.parametrize("options", [{"cubes": 3}, {"depth": 3}, {"engine": "lookahead"}], ids=str)
def test_every_piece_is_checked(journal, options, spans, monkeypatch):
    monkeypatch.setattr("estimator.cubes.run._FIRST_CUBES", 2)
    monkeypatch.setattr("estimator.cubes.schedule._MOST_PARTS", 2)
    with spans():
        assert_checked(HOLES, journal, check=CHECKER, **options)


def test_worker_processes_keep_the_proofs_of_their_tasks_apart(journal, monkeypatch):
    monkeypatch.setattr("estimator.cubes.run._FIRST_CUBES", 2)
    clauses = [[7], *HOLES]  # A solver writes lemmas while it loads these.
    assert_checked(
        clauses, journal, estimator.solve, check=CHECKER, heuristic="jw", depth=2, jobs=1
    )


@pytest.mark.parametrize(
    ("clauses", "options"),
    [
        (HOLES, {"depth": 2}),
        (HOLES, {"cubes": 1}),
        (HOLES, {"cubes": 2, "conquer": "lookahead"}),
        ([[1, 2], []], {"cubes": 2}),
        ([[1], [-1]], {"cubes": 2}),
    ],
)
def test_drat_trim_accepts_every_piece(journal, drat_trim, clauses, options):
    assert_checked(clauses, journal, check=drat_trim, **options)


@pytest.mark.parametrize("name", ["kissat", "cadical"])
def test_a_solvers_own_proofs_are_checked(journal, drat_trim, name, monkeypatch):
    monkeypatch.setattr("estimator.cubes.run._FIRST_CUBES", 1)
    monkeypatch.setattr("estimator.cubes.schedule._MOST_PARTS", 1)
    solver = shutil.which(name) or pytest.skip(f"{name} is not on PATH")
    assert_checked(HOLES, journal, check=drat_trim, solver=solver, depth=2)


def test_a_solver_that_lies_refutes_nothing(journal):
    liar = shell("echo 0 >$1; echo s UNSATISFIABLE")
    solution = solve_inline(
        families.queens(8), cubes=2, solver=liar, check=CHECKER, journal=journal
    )
    assert (solution.status, solution.statistics["cubes_refuted"]) == ("UNKNOWN", 0)


def test_a_model_needs_no_check():
    clauses = families.queens(8)
    assert satisfies(solve_inline(clauses, depth=2, check=CHECKER).model, clauses)


def test_a_rejected_proof_is_kept_and_only_its_cube_stays_open(tmp_path, journal):
    options = {"cube_file": cube_file(tmp_path, QUARTERS), "journal": journal}
    picky = shell(
        f'[ "$(tail -n 2 $0 | xargs)" = "7 0 -14 0" ] && echo s NOT VERIFIED; {CHECKER} $0 $1'
    )
    solution = solve_inline(HOLES, check=picky, **options)
    [kept] = tmp_path.glob("rejected-*")
    assert (solution.status, solution.statistics["cubes_refuted"]) == ("UNKNOWN", 3)
    assert "cube 1 [7, -14] stays open, as the checker rejected" in solution.reason
    assert str(kept) in solution.reason
    assert sorted(path.name for path in kept.iterdir()) == ["cube.cnf", "cube.drat"]
    status = estimator.status(HOLES, [journal])
    assert (status.status, status.checked, status.cubes_open) == ("UNKNOWN", False, 1)
    shutil.rmtree(kept)
    assert_checked(HOLES, check=CHECKER, **options)


@pytest.mark.parametrize(
    "script",
    [
        "true",
        "echo s VERIFIED; exit 1",
        "echo s VERIFIED; kill -9 $$",
        "echo s VERIFIED; echo c NOT VERIFIED",
        "echo c VERIFIED derivation: all lemmas preserve satisfiability",
    ],
)
def test_only_a_clear_acceptance_counts(journal, script):
    solution = solve_inline(HOLES, cubes=2, check=after_its_trial(script), journal=journal)
    assert (solution.status, any(e.get("checked") for e in entries_in(journal))) == (
        "UNKNOWN",
        False,
    )
    assert "not shown to cover the space: the checker " in solution.reason
    assert ("rejected" in solution.reason) == ("NOT" in script)


@pytest.mark.parametrize(("lines", "checked"), [(2, True), (3, False)])
def test_a_run_that_was_begun_unchecked_is_checked_only_if_nothing_was_refuted(
    journal, lines, checked
):
    solve_inline(HOLES, cubes=3, journal=journal)
    journal.write_text("".join(journal.read_text().splitlines(keepends=True)[:lines]))
    solution = solve_inline(HOLES, check=CHECKER, journal=journal)
    assert (solution.status, ACCEPTED in solution.reason) == ("UNSAT", checked)
    assert estimator.status(HOLES, [journal]).checked == checked


def test_a_run_that_is_finished_unchecked_is_not_checked(journal):
    solve_inline(HOLES, cubes=3, check=CHECKER, journal=journal)
    journal.write_text("".join(journal.read_text().splitlines(keepends=True)[:-1]))
    assert solve_inline(HOLES, journal=journal).status == "UNSAT"
    assert not estimator.status(HOLES, [journal]).checked


def test_a_checker_that_hangs_does_not_outlast_the_limit(journal):
    hangs = shell("echo s VERIFIED; sleep 600")
    assert solve_inline(HOLES, cubes=2, check=hangs, timeout=0.3).status == "UNKNOWN"
