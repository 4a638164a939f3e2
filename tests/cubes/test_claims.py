"""One proof for many cubes, in each format. A false claim must never pass."""

import contextlib
import itertools
import shlex
import shutil
import subprocess
from unittest import mock

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import estimator
from benchmarks import families
from estimator.cdcl.checker import Checker, ProofRejected
from estimator.cdcl.incremental import IncrementalSolver
from estimator.cdcl.problem import Problem
from estimator.cdcl.proof_formats import ProofFormat
from estimator.cubes.checking import ClaimChecker
from estimator.cubes.tasks import Claim
from tests.conquering import CHECKER, LRAT_CHECKER, entries_in, short_spans, solve_inline, spread
from tests.oracles import formula_of, refutes, refutes_with_hints, satisfiable
from tests.walking import threshold_clauses

HOLES = spread(families.pigeonhole(4))
SOLVERS = ("cadical", "stable", "ergo", "lookahead")
ORACLES = {ProofFormat.DRAT: refutes, ProofFormat.LRAT: refutes_with_hints}
formats = pytest.mark.parametrize("form", ORACLES, ids=lambda form: form.name)


def clauses_in(path):
    return [list(map(int, row.split()[:-1])) for row in path.read_text().splitlines()[1:]]


@contextlib.contextmanager
def checking_here(form):
    """An oracle is the checker, without a process. Gives the formulas that it has seen."""
    seen = []

    def verify(_, space, stop=None):
        seen.append(clauses_in(space.formula))
        if not ORACLES[form](space.proof.read_text(), seen[-1]):
            raise ProofRejected("the checker rejected the proof")

    with (
        mock.patch.object(Checker, "verify", verify),
        mock.patch("estimator.cdcl.trial._Trial.formats", return_value=(form,)),
    ):
        yield seen


def assert_checked(clauses, journal, **options):
    solution = solve_inline(clauses, journal=journal, **{"check": "true"} | options)
    assert (solution.status, solution.statistics["failures"]) == ("UNSAT", 0), solution.reason
    assert estimator.status(clauses, [journal]).checked


@formats
@pytest.mark.parametrize("solver", SOLVERS)
def test_many_cubes_share_one_check(tmp_path, form, solver):
    with checking_here(form) as seen:
        assert_checked(HOLES, tmp_path / "j", cubes=20, conquer=solver)
    assert (len(seen), len(entries_in(tmp_path / "j"))) == (2, 21)
    assert all(formula[: len(HOLES)] == HOLES for formula in seen)


@formats
@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize("seed", range(6))
def test_answers_agree_with_the_oracle(form, solver, seed):
    """Units come first and between, as they shift CaDiCaL's numbers."""
    clauses = threshold_clauses(seed, 30)
    clauses = [[31], [-31, 32, 33], *clauses[:9], [-32], *([*c, -33] for c in clauses[9:])]
    spans = short_spans() if seed % 2 else contextlib.nullcontext()
    with checking_here(form), spans:
        solution = solve_inline(clauses, depth=3, conquer=solver, check="true")
    assert solution.status == ("SAT" if satisfiable(clauses) else "UNSAT"), solution.reason
    assert not solution.statistics.get("failures")


@formats
@pytest.mark.parametrize("solver", ["cadical", "ergo"])
def test_a_long_task_is_checked_with_each_of_its_solvers(tmp_path, monkeypatch, form, solver):
    monkeypatch.setattr("estimator.cubes.run._FIRST_CUBES", 2)
    worn = itertools.cycle([False, False, True])
    monkeypatch.setattr(IncrementalSolver, "is_due_for_restart", property(lambda _: next(worn)))
    with checking_here(form) as seen:
        assert_checked(HOLES, tmp_path / "j", depth=5, conquer=solver)
    assert len(seen) > len(entries_in(tmp_path / "j"))


LITERALS = st.sampled_from([1, -1, 2, -2, 3, -3, 4, -4])
CUBES = st.lists(LITERALS, max_size=3, unique_by=abs).map(tuple)


@settings(max_examples=60)
@given(
    st.lists(CUBES.filter(len), max_size=6),
    st.lists(st.builds(Claim, CUBES, st.just(()), st.lists(CUBES, max_size=2)), max_size=3),
)
def test_the_checkers_formula_is_unsatisfiable_exactly_if_all_claims_hold(clauses, claims):
    clauses = [[1, 2, 3, 4], *map(list, clauses)]
    checker = ClaimChecker(Problem.of(formula_of(clauses)))
    checker.claims += claims
    with checking_here(ProofFormat.LRAT) as seen, contextlib.suppress(ProofRejected):
        checker.check(Checker(("true",), "", formats=(ProofFormat.LRAT,)))

    def has_model(claim):
        against = [[-lit for lit in cube] for cube in claim.excluded]
        return satisfiable([*clauses, *([lit] for lit in claim.cube), *against])

    assert any(map(satisfiable, seen)) == any(map(has_model, claims))


def lying(monkeypatch, fault):
    """The solver, the splitter or the writer of proofs goes wrong."""
    if fault == "a cube is not solved":
        monkeypatch.setattr(IncrementalSolver, "solve", lambda *_: True)
    elif fault == "a cube is dropped":
        children = lambda leaf: [(*leaf.cube, leaf.branch)][: len(leaf.cube) < 2]  # noqa: E731
        monkeypatch.setattr("estimator.cubes.splitter.Leaf.children", children)
        monkeypatch.setattr("estimator.cubes.run._FIRST_CUBES", 1)
    else:
        from estimator.cubes.checking import write_proof

        def write_wrongly(file, steps, core, *others):
            if steps.count > steps.originals + 20:  # not the cover
                lemmas = slice(steps.originals, steps.count - 1)
                if fault == "lemmas are dropped":
                    core.needed_before[lemmas] = 0
                else:
                    steps.literals[steps.starts[lemmas.start] : steps.starts[lemmas.stop]] ^= 1
            write_proof(file, steps, core, *others)

        monkeypatch.setattr("estimator.cubes.checking.write_proof", write_wrongly)


@pytest.mark.parametrize("check", [CHECKER, LRAT_CHECKER, "cake_lpr"], ids=["DRAT", "LRAT", "cake"])
@pytest.mark.parametrize(
    "fault",
    ["a cube is not solved", "a cube is dropped", "lemmas are dropped", "lemmas are altered"],
)
def test_no_verdict_rests_on_a_fault(tmp_path, monkeypatch, check, fault):
    if not shutil.which(shlex.split(check)[0]):
        pytest.skip(f"{check} is not on PATH")
    lying(monkeypatch, fault)
    clauses, journal = families.pigeonhole(5), tmp_path / "j"
    cut_off = {"depth": 2} if fault == "a cube is dropped" else {"cubes": 2}
    solution = solve_inline(clauses, check=check, journal=journal, **cut_off)
    status = estimator.status(clauses, [journal])
    assert (solution.status, status.status, status.checked) == ("UNKNOWN", "UNKNOWN", False)


def test_a_wrong_model_lets_no_cube_of_its_batch_go_unchecked(tmp_path, monkeypatch):
    solve, calls = IncrementalSolver.solve, itertools.count()
    wrong_once = lambda *given: bytes(20) if next(calls) == 2 else solve(*given)  # noqa: E731
    monkeypatch.setattr(IncrementalSolver, "solve", wrong_once)
    with checking_here(ProofFormat.LRAT):
        solution = solve_inline(HOLES, cubes=8, check="true", journal=tmp_path / "j")
    assert (solution.status, solution.statistics["failures"]) == ("UNSAT", 1)
    assert estimator.status(HOLES, [tmp_path / "j"]).checked


def test_the_first_part_checks_the_cover_and_each_part_is_needed(tmp_path):
    journals = [tmp_path / f"{part}" for part in (1, 2, 3)]
    with checking_here(ProofFormat.LRAT) as seen:
        for part, journal in enumerate(journals, 1):
            done = solve_inline(HOLES, cubes=12, part=f"{part}/3", journal=journal, check="true")
            assert "has accepted every refutation" in done.reason
    assert (len(seen), estimator.status(HOLES, journals).checked) == (4, True)
    for some in itertools.combinations(journals, 2):
        status = estimator.status(HOLES, some)
        assert (status.status, status.checked) == ("UNKNOWN", False)


@pytest.fixture
def cake_lpr():
    return shutil.which("cake_lpr") or pytest.skip("cake_lpr is not on PATH")


@pytest.mark.parametrize("solver", SOLVERS)
def test_cake_lpr_accepts_the_built_in_solvers(tmp_path, cake_lpr, solver):
    clauses = [[7], *spread(families.pigeonhole(6))]
    assert_checked(clauses, tmp_path / "j", depth=4, conquer=solver, check=cake_lpr)


@pytest.mark.parametrize("clauses", [[[1, 2], []], [[1], [-1]]], ids=str)
def test_cake_lpr_accepts_a_formula_that_needs_no_search(tmp_path, cake_lpr, clauses):
    assert_checked(clauses, tmp_path / "j", cubes=2, check=cake_lpr)


@pytest.mark.parametrize("flags", ["--lrat", "--lrat --no-binary"])
def test_cake_lpr_accepts_the_lrat_of_cadical(tmp_path, cake_lpr, flags):
    cadical = shutil.which("cadical")
    if not cadical or b"--lrat" not in subprocess.check_output([cadical, "--help"]):
        pytest.skip("no cadical with --lrat is on PATH")
    assert_checked(HOLES, tmp_path / "j", depth=2, solver=f"cadical {flags}", check=cake_lpr)
