"""`--all`, `--count`, `--project` and `--assume`, against brute force and known counts."""

import decimal
import itertools
import json
import math
import random
import shlex
import signal
import subprocess
import sys
import threading
import time

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import estimator
from benchmarks import families
from estimator import InputError, UsageError
from estimator.cdcl.problem import Problem
from estimator.cubes import conquer
from estimator.cubes.tasks import SolverConfig, Task
from estimator.cubes.worker import WorkerState
from estimator.formats.models import ModelWriter
from estimator.formats.values import VARIABLES
from estimator.formula import Formula
from estimator.options import CutOff
from estimator.scope import ModelScope
from heuristics.names import parse
from heuristics.table import TABLE
from tests.oracles import formula_of, random_clauses, small_formulas
from tests.selection.candidates import count_turns

VARIABLE_COUNT = 9
NAMES = [*TABLE, "jw+probe", "mrh+probe", "w3:autarky=1:learn=1", "props:candidates=all:scored=all"]
_variables = st.integers(1, VARIABLE_COUNT)
_threshold = st.builds(
    lambda seed, count: random_clauses(random.Random(seed), VARIABLE_COUNT, count, (2, 3, 3, 3, 4)),
    st.integers(0, 9999),
    st.integers(0, 35),
)
formulas = _threshold | _threshold | small_formulas(clauses=10)
projections = st.none() | st.sets(_variables, min_size=1)
assumptions = st.lists(_variables | _variables.map(lambda var: -var), max_size=2)


def brute_force(clauses, variables=VARIABLE_COUNT, project=None, assume=()):
    needed = [*clauses, *([lit] for lit in assume)]
    found = {
        tuple(lit for lit in model if project is None or abs(lit) in project)
        for model in itertools.product(*((var, -var) for var in range(1, variables + 1)))
        if all(set(clause) & set(model) for clause in needed)
    }
    return sorted(found)


def saved(path, clauses, variables=None, comments=""):
    variables = variables or max(abs(lit) for clause in clauses for lit in clause)
    lines = "".join(" ".join(map(str, [*clause, "0\n"])) for clause in clauses)
    path.write_text(f"{comments}p cnf {variables} {len(clauses)}\n{lines}")
    return path


def listed(text):
    lines = [line.split() for line in text.splitlines() if line.startswith("v")]
    assert all(words[-1] == "0" for words in lines)
    return sorted(tuple(map(int, words[1:-1])) for words in lines)


@settings(max_examples=250)
@given(formulas, st.sampled_from(NAMES), projections, assumptions, projections)
def test_every_heuristic_finds_each_model_once(clauses, name, project, assume, split_on):
    formula, expected = formula_of(clauses, 9), brute_force(clauses, 9, project, assume)
    given = {"heuristic": name, "project": project, "assume": assume, "split_on": split_on}
    assert sorted(estimator.models(formula, jobs=1, **given)) == expected
    counted = estimator.solve(formula, count=True, jobs=1, **given)
    assert (counted.models, counted.complete, counted.model) == (len(expected), True, None)
    assert counted.status == ("SAT" if expected else "UNSAT")


@settings(max_examples=120)
@given(
    formulas,
    st.sampled_from(["jw", "w3"]),
    projections,
    st.sampled_from([None, CutOff(depth=2), CutOff(free=5), "lookahead"]),
    st.sampled_from(["all", "count"]),
    st.sampled_from([1, 3]),
)
def test_tasks_that_stop_at_every_chance_lose_and_repeat_nothing(
    clauses, name, project, cut_off, goal, parts
):
    shown = VARIABLES.read("project", project or range(1, 10))
    formula = Formula.of(formula_of(clauses, 9).given, ModelScope((), goal, shown))
    state, searches = WorkerState(Problem.of(formula), 0), cut_off == "lookahead"
    config = SolverConfig(parse(name), None if searches else cut_off, searches)
    waiting, count, rows = [Task(0, (), 10.0, 0.0, subcubes=parts)], 0, []
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(conquer, "_SHORTEST_SEARCH", 0.0)
        while waiting:
            result = conquer.conquer(state, config, waiting.pop(), False)
            entry = result.entry
            count += int(entry.models or "0", 16)
            for block in result.models:
                bits = np.unpackbits(np.frombuffer(block, np.uint8))
                rows += bits.reshape(-1, 8 * (len(formula.names) // 8 + 1)).tolist()
            waiting += [
                Task(0, tuple(cube), 10.0, 0.0, entry.doublings[index] if entry.doublings else 0)
                for index, cube in enumerate(entry.into)
                if index not in entry.refuted
            ]
    expected = brute_force(clauses, project=project)
    assert count == len(expected)
    if goal == "all":
        signed = (
            [v if bit else -v for v, bit in zip(formula.names.tolist(), row, strict=False)]
            for row in rows
        )
        kept = (tuple(lit for lit in row if not project or abs(lit) in project) for row in signed)
        assert sorted(kept) == expected


def killed(journal, output, kept):
    """Leave a share of a run as a kill would: a task's models are ahead, and both files torn."""
    header, *lines = journal.read_bytes().splitlines(keepends=True)
    count, entries = max(1, int(kept * len(lines))), list(map(json.loads, lines))
    sizes = [0 if e["event"] == "listing" else e.get("listed", [0])[0] for e in entries]
    size = sum(sizes[:count])
    if entries[count - 1]["event"] == "listing":
        size += int(kept * sizes[count])
    journal.write_bytes(b"".join([header, *lines[:count], b'{"event":"re']))
    output.write_bytes(output.read_bytes()[:size])


@settings(max_examples=4)
@given(
    st.integers(0, 999),
    st.sampled_from([{"engine": "lookahead"}, {"depth": 3}, {"cubes": 9}]),
    projections,
    assumptions,
    st.floats(0.2, 1),
)
def test_parts_add_up_after_any_resume(tmp_path_factory, seed, how, project, assume, kept):
    clauses, folder = random_clauses(random.Random(seed), 9, 12), tmp_path_factory.mktemp("parts")
    formula, expected = formula_of(clauses, 9), brute_force(clauses, 9, project, assume)
    journals, outputs = ([folder / f"{k}.{end}" for k in (1, 2)] for end in ("journal", "txt"))

    def run_part(k):
        files = {"journal": journals[k - 1], "output": outputs[k - 1], "part": (k, 2)}
        scope = {"all": True, "project": project, "assume": assume}
        return estimator.solve(formula, heuristic="jw", jobs=1, **how, **files, **scope)

    run_part(1)
    killed(journals[0], outputs[0], kept)
    assert estimator.status(formula, journals[0]).models <= len(expected)
    assert run_part(1).models + run_part(2).models == len(expected)
    assert listed("".join(path.read_text() for path in outputs)) == expected
    status = estimator.status(formula, [*journals, journals[0]])
    assert (status.models, status.complete) == (len(expected), True)


def test_a_killed_run_resumes_to_the_very_same_models(tmp_path, run):
    path = saved(tmp_path / "f.cnf", families.signotopes(7), 35 + 3)
    journal, output = tmp_path / "j", tmp_path / "models"
    words = ["solve", path, "--all", "-o", output, "--journal", journal, "--heuristic", "jw"]
    words += ["--engine", "lookahead", "-j", "2", "--json"]
    with subprocess.Popen([sys.executable, "-m", "estimator", *words]) as child:
        while child.poll() is None and not (output.exists() and output.stat().st_size):
            time.sleep(0.001)
        child.send_signal(signal.SIGKILL)
    ran = run(*words)
    lines = output.read_bytes().splitlines()
    assert (ran.code, json.loads(ran.out)["models"]) == (10, 24698 * 8)
    assert len(lines) == len(set(lines)) == 24698 * 8


@pytest.mark.parametrize(
    "how",
    [{}, {"heuristic": "occ", "jobs": 3}, {"engine": "cdcl"}, {"heuristic": "jw", "depth": 4}],
    ids=str,
)
def test_the_latin_squares_of_order_six(how):
    squares = list(estimator.models(families.latin_squares(6), **how))
    assert len(squares) == len(set(squares)) == 9408


def test_the_signotopes_on_eight_points():
    assert estimator.solve(families.signotopes(8), count=True, heuristic="jw").models == 1232944


def test_cdcl_decides_what_is_hidden():
    """Variable 1 switches on a pigeonhole formula, 2 a satisfiable one that is not Horn."""
    hard = [[-1, *(lit + 3 if lit > 0 else lit - 3 for lit in c)] for c in families.pigeonhole(4)]
    easy = [[-2, *(lit + 30 if lit > 0 else lit - 30 for lit in c)] for c in families.queens(6)]
    found = estimator.models(hard + easy, project="1-3", heuristic="jw")
    assert sorted(found) == [(-1, -2, -3), (-1, -2, 3), (-1, 2, -3), (-1, 2, 3)]


def test_a_hard_leaf_ends_at_the_timeout_without_an_answer():
    clauses = families.pigeonhole(14)
    solution = estimator.solve(
        formula_of(clauses, 999), count=True, project=[999], engine="lookahead", timeout=0.3
    )
    assert (solution.status, solution.models, solution.complete) == ("UNKNOWN", 0, False)


def test_a_count_of_any_size_is_printed_and_journalled(tmp_path, run):
    path, count = saved(tmp_path / "f.cnf", [[1, 2]], 20000), str(decimal.Decimal(3 << 19998))
    assert f"c models: {count}\n" in run("solve", path, "--count").out
    words = ["--count", "--heuristic", "jw", "--engine", "lookahead", "--journal", tmp_path / "j"]
    assert f'"models": {count},' in run("solve", path, *words, "--json").out
    ran = run("status", path, tmp_path / "j", "--json")
    assert (ran.code, f'"models": {count}, "complete": true' in ran.out) == (10, True)


def test_a_run_that_is_cut_short_gives_a_lower_bound(tmp_path, run):
    path, output = saved(tmp_path / "f.cnf", [[1, 2]], 80), tmp_path / "models"
    ran = run("solve", path, "--all", "-o", output, "--heuristic", "jw", "--timeout", 0.1)
    count = output.read_bytes().count(b"\n")
    assert f"c models: {count} (a lower bound" in ran.out
    assert ran.code == (10 if count else 0)


@pytest.mark.parametrize("comments", ["c p show 1 0\nc p show 3 0\n", "c ind 3 1 0\nc index 2\n"])
def test_the_file_may_name_the_projection(tmp_path, run, comments):
    path = saved(tmp_path / "f.cnf", [[1, 3], [2, 3]], 4, comments)
    ran = run("solve", path, "--all")
    assert (ran.code, listed(ran.out)) == (10, [(-1, 3), (1, -3), (1, 3)])
    assert listed(run("solve", path, "--all", "--project", "4").out) == [(-4,), (4,)]
    assert run("solve", path, "--all", "--assume", "-1 -3").code == 20


def test_an_empty_projection_has_one_model(tmp_path, run):
    path = saved(tmp_path / "f.cnf", [[1, 2]], 2, "c p show 0\n")
    assert listed(run("solve", path, "--all").out) == [()]


def test_a_wrong_model_is_never_printed():
    printed = []
    writer = ModelWriter(formula_of([[1], [1, 2], [-1, -2]]), printed.append)
    with pytest.raises(AssertionError, match="falsifies clause 3"):
        writer.write(np.array([[1, 0]] * 100 + [[1, 1]], np.int8))
    assert printed == []


@pytest.mark.parametrize("how", [{"heuristic": "jw"}, {"heuristic": "jw", "cubes": 4}], ids=str)
def test_leaving_the_iterator_stops_all_workers(how):
    before = set(threading.enumerate())
    for model in estimator.models(formula_of([[1, 2]], 90), jobs=2, **how):
        assert len(model) == 90
        break
    for thread in set(threading.enumerate()) - before:
        thread.join(30)
        assert not thread.is_alive()


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("--all --proof p", "--proof cannot go with --all"),
        ("--count --check true", "--check cannot go with --count"),
        ("--count --engine slur", "slur engine stops at a model"),
        ("--count --order alds", "no --order"),
        ("--all --count", "either --all or --count"),
        ("--project 1", "goes with --all or --count"),
        ("--count -o x", "models of --all"),
        ("--count --project 1-101", "names variable 101, but there are only 100"),
        ("--assume=-101", "names variable 101, but there are only 100"),
        ("--assume '1 0 2'", "literals other than 0"),
        ("--all --journal j -o x.gz", "cannot be compressed"),
    ],
)
def test_what_cannot_work_is_refused(run, words, message):
    ran = run("solve", "bench/queens-10.cnf", *shlex.split(words))
    assert (ran.code, message in ran.err, ran.out) == (2, True, "")


def test_a_bad_projection_in_the_file_matters_only_for_all_models(tmp_path):
    path = saved(tmp_path / "f.cnf", [[1, 2]], 2, "c\nc ind 1 7 0\n")
    assert estimator.solve(path, heuristic="jw").status == "SAT"
    with pytest.raises(InputError, match="line 2: the projection names '7'"):
        estimator.models(path)


def test_given_cubes_must_not_overlap(tmp_path):
    cubes = tmp_path / "cubes"
    cubes.write_text("a 1 0\na -1 2 0\na -1 -2 0\n")
    assert estimator.solve([[1, 2, 3]], count=True, cube_file=cubes, jobs=1).models == 7
    with pytest.raises(UsageError, match="leaves of one tree"):
        estimator.solve([[1, 2, 3]], count=True, cube_file=cubes, project=[1, 3])
    cubes.write_text("a 2 0\na 1 0\na -1 0\n")
    with pytest.raises(UsageError, match="leaves of one tree"):
        estimator.solve([[1, 2, 3]], count=True, cube_file=cubes)


def test_a_journal_keeps_to_its_kind_of_run_and_its_file_of_models(tmp_path):
    clauses, output = [[1, 2, 3]], tmp_path / "models"
    how = {"heuristic": "jw", "engine": "lookahead", "journal": tmp_path / "j", "jobs": 1}
    own = {"all": True, "assume": [-1], "output": output}
    assert estimator.solve(clauses, **how, **own).models == 3
    for other in (
        {},
        {"count": True, "assume": [-1]},
        own | {"assume": [1]},
        own | {"project": [2]},
    ):
        with pytest.raises(InputError, match='begun with --all --project 1-3 --assume "-1"'):
            estimator.solve(clauses, **how, **other)
    with pytest.raises(UsageError, match="is not empty"):
        estimator.solve(clauses, **how | {"journal": tmp_path / "new"}, **own)
    text = output.read_text()
    assert len(listed(text)) == 3
    for damaged in (text[:-1], text.replace("2", "7")):
        output.write_text(damaged)
        with pytest.raises(InputError, match="does not hold the models"):
            estimator.solve(clauses, **how, **own)


def test_a_journal_without_models_erases_no_other_file(tmp_path):
    how = {"all": True, "assume": [-1], "heuristic": "jw", "journal": tmp_path / "j", "jobs": 1}
    assert estimator.solve([[1]], output=tmp_path / "own", **how).models == 0
    (other := tmp_path / "other").write_text("v 1 0\n")
    with pytest.raises(UsageError, match="is not empty"):
        estimator.solve([[1]], output=other, **how)
    assert other.read_text() == "v 1 0\n"


def test_status_refuses_the_journals_of_different_cases(tmp_path):
    clauses, journals = [[1, 2], [1, -2], [3, 2]], [tmp_path / "a", tmp_path / "b"]
    for journal, assume in zip(journals, ([-1], [1]), strict=True):
        estimator.solve(clauses, assume=assume, heuristic="jw", journal=journal, jobs=1)
    with pytest.raises(UsageError, match="differ in"):
        estimator.status(clauses, journals)


def test_written_cubes_keep_the_projection(tmp_path):
    (path := tmp_path / "f.cnf").write_text(
        "c ind 1 2 0\np cnf 3 4\n1 2 3 0 -1 -2 -3 0 1 -2 3 0 -1 2 -3 0\n"
    )
    estimator.cube(path, heuristic="jw", cubes=1, assume=[-3], output=tmp_path / "f.icnf")
    assert b"c p show 1 2 0\n" in (tmp_path / "f.icnf").read_bytes()


def test_a_result_with_a_huge_count_can_be_printed(tmp_path):
    (path := tmp_path / "f.cnf").write_text("p cnf 20000 1\n1 0\n")
    text = repr(estimator.solve(path, count=True, heuristic="jw", jobs=1))
    assert text.startswith("Solution(status='SAT', engine=")
    assert f"models={decimal.Decimal(2**19999)}," in text


def test_assumptions_reach_every_job(tmp_path):
    clauses, journal, cubes = [[1, 2], [-2, 3], [-2, -3]], tmp_path / "j", tmp_path / "cubes"
    assert estimator.solve(clauses, assume="-3", engine="cdcl").model == (1, -2, -3)
    assert estimator.solve(clauses, assume=[-1], heuristic="jw", cubes=2, journal=journal).complete
    status = estimator.status(clauses, journal)
    assert (status.status, status.models, "assuming -1" in status.reason) == ("UNSAT", None, True)
    estimator.cube(clauses, assume=[-1], heuristic="jw", cubes=2, output=cubes)
    assert estimator.solve(cubes, jobs=1).status == "UNSAT"
    plan = estimator.estimate(clauses, assume=[-1], samples=10).plan
    assert (plan.status, plan.arguments[-2:]) == ("UNSAT", ("--assume", "-1"))


def test_the_plan_tells_the_models_and_the_size_of_their_list(tmp_path, run):
    path = saved(tmp_path / "f.cnf", families.latin_squares(6))
    scope = ["--all", "--project", "1-216", "--assume", "-45"]
    plan = json.loads(run(path, *scope, "--samples", 100, "--json").out)["files"][0]["plan"]
    ran = run("solve", path, *plan["arguments"], "-o", tmp_path / "models")
    text = (tmp_path / "models").read_text()
    assert (ran.code, plan["arguments"][-5:]) == (10, scope)
    assert 10 ** plan["log10_models"]["estimate"] == pytest.approx(text.count("\n"), rel=0.3)
    assert 10 ** plan["log10_output_bytes"]["estimate"] == pytest.approx(len(text), rel=0.3)


def test_the_samples_estimate_a_number_that_no_search_could_reach(tmp_path, run):
    path = saved(tmp_path / "f.cnf", families.signotopes(11))
    ran = run(path, "--count", "--heuristics", "jw", "--samples", 10**5, "--json")
    (note,) = json.loads(ran.out)["files"][0]["notes"][:1]
    assert abs(math.log10(float(note.split()[1]) / 5_449_192_389_984)) < 0.3


def test_cdcl_is_tried_where_no_sample_meets_a_model(monkeypatch):
    """Beside its one model the formula is a miter, which only CDCL refutes at once."""
    miter = families.adder_miter(30)
    escape = 1 + max(abs(lit) for clause in miter for lit in clause)
    clauses = [[*clause, escape] for clause in miter] + [[-escape, v] for v in range(1, escape)]
    count_turns(monkeypatch, 1)
    monkeypatch.setattr("estimator.selection.budgets.CDCL_SHARE", 1.0)
    monkeypatch.setattr("estimator.selection.lookahead.LookAheadCandidate.model", None)
    plan = estimator.estimate(clauses, count=True, samples=10, time=1e4, jobs=1).plan
    assert (plan.arguments, plan.log10_models.high) == (("--engine", "cdcl", "--count"), 0)
