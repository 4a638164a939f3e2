import contextlib
import os
import shutil
import sys
import tempfile

import pytest

import estimator
from benchmarks import families
from estimator.cubes.order import cubes_of_part
from tests.conquering import (
    CHECKER,
    after_its_trial,
    cube_file,
    entries_in,
    shell,
    short_spans,
    solve_inline,
    spread,
    started,
    written,
)
from tests.oracles import dimacs_of, satisfies

HOLES = spread(families.pigeonhole(4))
QUARTERS = [[7, 14], [7, -14], [-7, 14], [-7, -14]]
# Alone it is two units. Among others, these have the variable that switches them on.
ON_CUBE_1 = "xargs <$0 | grep -qE ' 0 7( -[0-9]+|) 0 -14( -[0-9]+|) 0'"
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
    monkeypatch.setattr("estimator.cubes.schedule._MOST_SUBCUBES", 2)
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
    monkeypatch.setattr("estimator.cubes.schedule._MOST_SUBCUBES", 1)
    solver = shutil.which(name) or pytest.skip(f"{name} is not on PATH")
    assert_checked(HOLES, journal, check=drat_trim, solver=solver, depth=2)


def test_a_solver_that_lies_refutes_nothing(journal):
    liar = shell("echo 0 >$1; echo s UNSATISFIABLE")
    solution = solve_inline(
        families.queens(8), cubes=2, solver=liar, check=CHECKER, journal=journal
    )
    assert (solution.status, solution.statistics["cubes_refuted"]) == ("UNKNOWN", 0)


def test_a_solver_that_changes_its_formula_refutes_nothing(journal):
    solver = shell("echo 0 >>$0; echo 0 >$1; echo s UNSATISFIABLE")
    options = {"solver": solver, "check": CHECKER, "journal": journal}
    assert solve_inline(families.queens(8), cubes=1, **options).status == "UNKNOWN"


def test_a_model_needs_no_check():
    clauses = families.queens(8)
    assert satisfies(solve_inline(clauses, depth=2, check=CHECKER).model, clauses)


def test_a_rejected_proof_is_kept_and_only_its_cube_stays_open(tmp_path, journal):
    options = {"cube_file": cube_file(tmp_path, QUARTERS), "journal": journal}
    picky = shell(f"{ON_CUBE_1} && echo s NOT VERIFIED; {CHECKER} $0 $1")
    solution = solve_inline(HOLES, check=picky, **options)
    shared, kept = sorted(tmp_path.glob("rejected-*"), key=lambda at: str(at) in solution.reason)
    shutil.rmtree(shared)  # the proof of all four
    assert (solution.status, solution.statistics["cubes_refuted"]) == ("UNKNOWN", 3)
    assert "cube 1 [7, -14] stays open, as the checker rejected" in solution.reason
    assert str(kept) in solution.reason
    assert sorted(path.name for path in kept.iterdir()) == ["cube.cnf", "cube.drat"]
    status = estimator.status(HOLES, [journal])
    assert (status.status, status.checked, status.cubes_open) == ("UNKNOWN", False, 1)
    assert "cube 1 [7, -14]: the checker rejected" in status.reason
    assert str(kept) in status.reason
    shutil.rmtree(kept)
    assert_checked(HOLES, check=CHECKER, **options)
    assert "rejected" not in estimator.status(HOLES, [journal]).reason


@pytest.mark.parametrize("ending", ["kill -9 $$", "exit 143", "echo s TIMEOUT; exit 0"])
def test_a_checker_without_a_verdict_is_tried_again(tmp_path, journal, ending):
    once = f"{ON_CUBE_1} && mkdir {tmp_path}/once && {{ {ending}; }}; {CHECKER} $0 $1"
    assert_checked(HOLES, journal, check=shell(once), cube_file=cube_file(tmp_path, QUARTERS))
    assert (tmp_path / "once").exists()


def test_a_checker_that_is_always_killed_has_rejected_nothing(tmp_path, journal):
    options = {"cube_file": cube_file(tmp_path, [[7], [-7]]), "journal": journal}
    solution = solve_inline(HOLES, check=shell("kill -9 $$"), **options)
    assert (solution.status, "rejected" in solution.reason) == ("UNKNOWN", False)
    assert "the checker gave no verdict: it crashed" in solution.reason
    assert not list(tmp_path.glob("rejected-*"))


def test_the_checker_reads_the_clauses_that_the_solver_read(tmp_path, journal):
    clauses = [[7, -7], *([*clause, clause[0]] for clause in HOLES)]
    copying = after_its_trial(f"cp $0 {tmp_path}/read; {CHECKER} $0 $1")
    assert_checked(clauses, journal, check=copying, cube_file=cube_file(tmp_path, [[]]))
    assert (tmp_path / "read").read_text().splitlines()[1:] == dimacs_of(HOLES).splitlines()[1:]


def test_a_checker_gets_its_files_where_it_asks_for_them(journal):
    swapping = shell(f'[ "$2" = last ] && {CHECKER} $1 $0') + " {proof} {} last"
    assert_checked(HOLES, journal, check=swapping, cubes=1)


def test_a_check_counts_with_its_cpu_time(journal):
    busy = f"{sys.executable} -IS -c 'import time\nwhile time.process_time() < 0.2: pass'"
    checker = after_its_trial(f"sleep 0.5; {busy}; echo s VERIFIED")
    solve_inline(HOLES, cubes=2)  # Loading kernels takes CPU time too.
    before = sum(os.times()[:4])
    solve_inline(HOLES, cubes=2, check=checker, journal=journal)
    used = sum(os.times()[:4]) - before
    cover, *cubes = (entry["seconds"] for entry in entries_in(journal))
    assert (cover >= 0.2, sum(cubes) >= 0.2, len(cubes)) == (True, True, 2)
    assert cover + sum(cubes) < used + 0.5  # The two sleeps do not count.


@pytest.mark.parametrize(
    ("proof", "fault"),
    [
        (r"5 1 0 3 4\n", "line 1 is not DRAT"),
        (r"c x\nd 1 2 0\n1 2", "line 3 is not DRAT"),
        (r"a\002\000a\004", "neither text nor whole binary DRAT"),
        (r"a\002\000x\000\000", "neither text nor whole binary DRAT"),
    ],
)
def test_a_checker_gets_no_malformed_proof(journal, proof, fault):
    solver = shell(f"printf '{proof}' >$1; echo s UNSATISFIABLE")
    credulous = after_its_trial("echo s VERIFIED")
    solution = solve_inline(HOLES, cubes=1, solver=solver, check=credulous, journal=journal)
    assert (solution.status, fault in solution.reason) == ("UNKNOWN", True)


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


def cut(journal, lines):
    journal.write_text("".join(journal.read_text().splitlines(keepends=True)[:lines]))


@pytest.mark.parametrize("lines", [2, 3, None])
def test_a_later_run_checks_what_was_done_unchecked(journal, lines):
    solve_inline(HOLES, cubes=3, journal=journal)
    cut(journal, lines)
    assert_checked(HOLES, journal, check=CHECKER)
    assert estimator.status(HOLES, [journal]).cubes_refuted == 3


@pytest.mark.parametrize("lines", [2, -1])
def test_a_run_that_goes_on_unchecked_says_so_and_can_be_checked_later(journal, lines):
    solve_inline(HOLES, cubes=3, check=CHECKER, journal=journal)
    cut(journal, lines)
    solution = solve_inline(HOLES, journal=journal)
    assert (solution.status, "now goes on without --check" in solution.warnings[0]) == (
        "UNSAT",
        True,
    )
    assert not estimator.status(HOLES, [journal]).checked
    again = solve_inline(HOLES, check=CHECKER, journal=journal)
    assert again.statistics["cubes_resumed"] == (0 if lines == 2 else 2)
    assert estimator.status(HOLES, [journal]).checked


def test_the_warning_of_an_unchecked_run_comes_once_and_at_its_start(tmp_path, journal):
    solve_inline(HOLES, cubes=2, check=CHECKER, journal=journal)
    cut(journal, 2)
    flags = ("--journal", journal, "-j1", "--quiet", "--solver", shell("sleep 600"))
    with started("solve", written(tmp_path, HOLES), *flags) as main:
        first = main.stderr.readline()
        main.terminate()
        assert ("without --check" in first, main.stderr.read()) == (True, "")


def test_a_checker_that_hangs_does_not_outlast_the_limit(journal):
    hangs = shell("echo s VERIFIED; sleep 600")
    assert solve_inline(HOLES, cubes=2, check=hangs, timeout=0.3).status == "UNKNOWN"


def test_the_cover_is_checked_even_if_part_one_has_no_cube(tmp_path):
    given = cube_file(tmp_path, [[7], [-7, 14], [-7, -14]])
    parts = [part for part in range(1, 8) if cubes_of_part(3, part, 7)]
    journals = [tmp_path / f"{part}.journal" for part in parts]
    for part, journal in zip(parts, journals, strict=True):
        solve_inline(HOLES, cube_file=given, part=f"{part}/7", journal=journal, check=CHECKER)
    status = estimator.status(HOLES, journals, cube_file=given)
    assert (1 in parts, status.status, status.checked) == (False, "UNSAT", True)
