import random
import subprocess
import sys

import pytest
from hypothesis import given

from estimator.errors import UsageError
from estimator.literature.hybrid import adaptive, solve
from estimator.literature.hybrid.solve import solve_hybrid
from estimator.literature.hybrid.versions import (
    ABBREVIATIONS,
    DEFAULT,
    PLAIN,
    VERSIONS,
    find_version,
)
from tests import oracles
from tests.literature import deciding
from tests.oracles import formula_of, random_clauses


def solved(clauses, version, **options):
    return deciding.solved(solve_hybrid, clauses, version=version, **options)


def assert_right(clauses, version):
    deciding.assert_decides(solve_hybrid, clauses, version=version)


def unsatisfiable_3sat(variables, seed=0):
    return random_clauses(random.Random(seed), variables, int(4.8 * variables))


@given(oracles.small_formulas())
def test_any_small_formula(clauses):
    for version in VERSIONS:
        assert_right(clauses, version)


@pytest.mark.parametrize("version", VERSIONS)
def test_formulas_that_need_search(version):
    rng = random.Random(version)
    for _ in range(5):
        assert_right(random_clauses(rng, 30, 130), version)
        assert_right(random_clauses(rng, 25, 130, sizes=(2, 3, 4, 5, 7)), version)


@pytest.mark.parametrize("clauses", deciding.TRIVIAL_FORMULAS)
def test_trivial_formulas(clauses):
    assert_right(clauses, DEFAULT)


@pytest.mark.parametrize("version", VERSIONS)
def test_drat_trim_accepts_proofs_with_deletions(version, drat_trim, tmp_path):
    clauses = unsatisfiable_3sat(170)
    _, proof = solved(clauses, version)
    assert "\nd " in proof
    assert proof.endswith("\n0\n")
    (tmp_path / "f.cnf").write_text(oracles.dimacs_of(clauses))
    (tmp_path / "f.drat").write_text(proof)
    check = subprocess.run([drat_trim, "f.cnf", "f.drat"], cwd=tmp_path, capture_output=True)
    assert b"s VERIFIED" in check.stdout


def test_clause_deletion_keeps_the_reasons_of_units():
    units = [[101], [-101, 102], [-102, 103], [102, 1, 2]]
    clauses = units + [[*clause, -103] for clause in unsatisfiable_3sat(90)]
    _, proof = solved(clauses, PLAIN)
    assert "d 102 1 2 0" in proof
    assert oracles.refutes(proof, clauses)


@pytest.mark.parametrize("version", [PLAIN, DEFAULT, "fp<", "pft="])
def test_pauses_do_not_change_the_search(version, monkeypatch):
    clauses = unsatisfiable_3sat(100)
    _, whole = solved(clauses, version)
    monkeypatch.setattr(solve, "_WORK_PER_CALL", 1)
    assert solved(clauses, version)[1] == whole


def test_switching_look_ahead_at_any_moment_is_sound(monkeypatch):
    monkeypatch.setattr(solve, "_WORK_PER_CALL", 1)
    monkeypatch.setattr(adaptive, "_FIRST_TRIAL", 7)
    rng = random.Random(1)
    for _ in range(30):
        assert_right(random_clauses(rng, 40, 170), "adaptive")


def test_adaptive_stops_probing_where_probes_never_fail():
    clauses = random_clauses(random.Random(0), 30_000, 45_000)
    answer, _ = solved(clauses, "adaptive")
    assert answer.status == "SAT"
    assert answer.statistics["probes"] < 100 * answer.nodes  # `partial` makes thousands


def test_adaptive_keeps_probing_on_random_3sat():
    clauses = unsatisfiable_3sat(260)
    assert solved(clauses, "adaptive")[0].nodes < solved(clauses, PLAIN)[0].nodes / 2


def test_look_ahead_saves_decisions_as_in_the_paper():
    def decisions(version):
        return sum(solved(unsatisfiable_3sat(170, seed), version)[0].nodes for seed in range(4))

    assert decisions("pfp>") < decisions("pfp<") < decisions("pfo") < decisions("o")
    assert 10 * decisions("pfp>") < decisions("o")


@pytest.mark.parametrize(
    ("direction", "value"), [("negative", 0), ("positive", 1), ("highest", 1), ("smallest", 0)]
)
def test_directions(direction, value):
    # Variable 1 scores best: true implies 2, 3 and 4; false implies 5 and 6.
    clauses = [[-1, 2], [-1, 3], [-1, 4], [1, 5], [1, 6]]
    assert solved(clauses, f"full-props-{direction}")[0].model[0] == value


@pytest.mark.parametrize(("score", "values"), [("props", [1, 0]), ("ternary", [0, 1])])
def test_ternary_scores_look_one_step_further(score, values):
    # 1 and 999 exclude each other. 1 implies more, but 999 shortens more ternary clauses.
    clauses = [[-1, -999], [-1, 3], [-1, 4], [1, 5], [1, 6]]
    clauses += [[sign * 999, var, var + 1] for sign in (1, -1) for var in range(10, 50, 2)]
    clauses += [list(range(100, 500))]  # So that a tenth of the variables includes both.
    assert solved(clauses, f"partial-{score}-positive")[0].model[[0, -1]].tolist() == values


def test_the_seed_sets_random_directions():
    clauses = [[var, var + 1, var + 2] for var in range(1, 60)]
    first, again, other = (solved(clauses, "pfp=", seed=s)[0].model.tolist() for s in (1, 1, -2))
    assert first == again != other


def test_a_long_clause_and_a_deep_path():
    answer, _ = solved([list(range(1, 100_001))], PLAIN)
    assert (answer.status, answer.nodes) == ("SAT", 99_999)


def test_a_limit_ends_the_search():
    answer = solve_hybrid(formula_of(unsatisfiable_3sat(600)), deciding.FewPolls(50))
    assert (answer.status, answer.model) == ("UNKNOWN", None)
    assert answer.statistics["conflicts"] > 0


def test_a_full_arena_gives_no_answer(monkeypatch):
    monkeypatch.setattr(solve, "MAX_WORDS", 8000)
    answer, _ = solved(unsatisfiable_3sat(200), PLAIN)
    assert answer.status == "UNKNOWN"
    assert "memory" in answer.reason


def test_version_names():
    assert (len(ABBREVIATIONS), len(VERSIONS)) == (18, 19)
    assert find_version("pfp>") == find_version("partial-props-highest") == find_version(DEFAULT)
    with pytest.raises(UsageError, match=r"'fastest'.*full-props-random.*adaptive"):
        find_version("fastest")


def test_version_names_load_no_heavy_library():
    code = "import sys, estimator.literature.hybrid.versions; sys.exit('numpy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0
