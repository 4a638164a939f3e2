import json
import math
import zlib

import pytest
from pysat.formula import CNFPlus

pytest.importorskip("igraph")

import estimator
from benchmarks import counters, families
from estimator import EstimateError, InputError, UsageError
from estimator.runtime import extras
from estimator.symmetry import requested
from estimator.symmetry.clauses import breaking_clauses
from tests.oracles import dimacs_of, satisfiable, satisfies

HOLES = families.pigeonhole(5)
FRIENDS = families.ramsey(3, 4, 8)  # satisfiable, and broken by lex-leader clauses
STRANGERS = families.ramsey(3, 4, 9)
BY_PARTS = {"engine": "lookahead", "heuristic": "occ", "jobs": 1}


@pytest.fixture
def in_process(monkeypatch):
    """Spare the start of a worker."""

    def search(formula, limit):
        return breaking_clauses(formula.given, formula.scope.assumed, formula.variables)

    monkeypatch.setattr(requested, "search", search)


def remove_igraph(monkeypatch):
    monkeypatch.undo()
    find = extras.importlib.util.find_spec
    monkeypatch.setattr(
        extras.importlib.util, "find_spec", lambda name: None if name == "igraph" else find(name)
    )


def written(folder, clauses):
    (folder / "f.cnf").write_text(dimacs_of(clauses))
    return folder / "f.cnf"


def test_the_command_writes_a_file_that_lists_each_kept_model_once(run, tmp_path):
    path, out = written(tmp_path, FRIENDS), tmp_path / "out.cnf"
    out.write_text("c Symmetry broken by `estimate symmetry`\np cnf 0 0\n")
    found = json.loads(run("symmetry", path, "-o", out, "--json").out)
    assert round(10 ** found["log10_group_size"]) == math.factorial(8)
    text = out.read_text()
    assert "may have lost models" in text
    assert f" {len(FRIENDS) + found['added_clauses']}\n" in text
    models = list(estimator.models(out, engine="cdcl"))
    assert 3 <= len(set(models)) == len(models) < 100  # three graphs, in 17,640 labellings
    assert all(len(model) == 28 and satisfies(model, FRIENDS) for model in models)
    assert run("symmetry", path, "-o", path).code == 2


def test_a_search_without_a_result_is_an_error_or_a_warning(tmp_path, monkeypatch):
    with pytest.raises(EstimateError, match="had no result"):
        estimator.symmetries(HOLES, timeout=0, output=tmp_path / "out.cnf")
    monkeypatch.setattr(requested, "SYMMETRY_SECONDS", 0)
    solution = estimator.solve(HOLES, break_symmetry=True, **BY_PARTS)
    assert (solution.status, "none is broken" in solution.warnings[0]) == ("UNSAT", True)
    solution = estimator.solve(HOLES, break_symmetry=True, journal=tmp_path / "j", **BY_PARTS)
    assert (solution.status, list(tmp_path.iterdir())) == ("UNKNOWN", [])


@pytest.mark.parametrize("assume", [(), (-1,), (1, 2), (1, 2, 8)])
def test_a_model_has_the_given_variables_alone(in_process, assume):
    solution = estimator.solve(FRIENDS, break_symmetry=True, assume=assume, **BY_PARTS)
    clauses = FRIENDS + [[lit] for lit in assume]
    assert (solution.status == "SAT") == satisfiable(clauses)
    if solution.model:
        assert (len(solution.model), satisfies(solution.model, clauses)) == (28, True)
        assert "symmetry-breaking clauses for a group of size" in solution.reason


@pytest.mark.parametrize(
    "words",
    [
        "solve --proof p.drat",
        "solve --check true",
        "solve --all",
        "solve --count",
        "solve --cube-file c",
        "--count",
        "--check true",
        "cube -o c --cubes-only",
    ],
)
def test_the_flag_is_refused_where_a_model_or_a_step_would_be_missed(run, words):
    done = run(*words.split(), "bench/pigeonhole-8.cnf", "--break-symmetry")
    assert (done.code, "estimate symmetry FILE -o OUT.cnf" in done.err) == (2, True)


@pytest.mark.parametrize("encoding", ["seqcounter", "totalizer"])
@pytest.mark.parametrize(("edges", "status"), [(10, "SAT"), (11, "UNSAT")])
def test_the_group_is_taken_before_a_counter_is_encoded(in_process, encoding, edges, status):
    clauses, ((_, literals),) = counters.girth(8, edges)
    formula = CNFPlus()
    formula.extend([*clauses, [[-lit for lit in literals], len(literals) - edges]])
    solution = estimator.solve(formula, break_symmetry=True, encoding=encoding, **BY_PARTS)
    assert (solution.status, "a group of size 40,320" in solution.reason) == (status, True)
    if solution.model:
        assert satisfies(solution.model, clauses)
        assert (len(solution.model), sum(lit > 0 for lit in solution.model)) == (28, edges)


def test_the_flag_is_refused_with_the_cubes_of_an_icnf_file(tmp_path):
    (tmp_path / "f.icnf").write_text("p inccnf\n1 2 0\na 1 0\na -1 0\n")
    with pytest.raises(UsageError, match="another tool's cubes"):
        estimator.solve(tmp_path / "f.icnf", break_symmetry=True)


def test_cubes_are_written_with_the_clauses_that_they_were_made_for(in_process, tmp_path):
    path = tmp_path / "f.icnf"
    estimator.cube(FRIENDS, break_symmetry=True, heuristic="occ", cubes=4, output=path)
    lines = path.read_text().splitlines()
    assert "may have lost models" in lines[1]
    assert sum(line[0] not in "pca" for line in lines) > len(FRIENDS)
    assert satisfies(estimator.solve(path, conquer="lookahead", jobs=1).model, FRIENDS)


def test_a_plan_names_the_group_and_repeats_the_flag(in_process, run, tmp_path):
    text = run(written(tmp_path, HOLES), "--break-symmetry", "--samples", 5, "-j", 1).out
    assert "86,400" in text
    assert "--break-symmetry" in text


def test_a_journal_resumes_and_adds_up_without_igraph(in_process, tmp_path, monkeypatch):
    first, second = tmp_path / "1", tmp_path / "2"
    for part, journal in enumerate((first, second), 1):
        estimator.solve(STRANGERS, break_symmetry=True, part=(part, 2), journal=journal, **BY_PARTS)
    lines = second.read_bytes().splitlines(keepends=True)
    assert json.loads(lines[0])["format"] == 3  # Earlier releases refuse any above 2.
    second.write_bytes(b"".join(lines[:2]))
    remove_igraph(monkeypatch)
    with pytest.raises(EstimateError, match="Install it with"):
        estimator.solve(STRANGERS, break_symmetry=True)
    with pytest.raises(UsageError, match="cannot go with --check"):
        estimator.solve(STRANGERS, part=(2, 2), journal=second, check="true", **BY_PARTS)
    assert estimator.status(STRANGERS, [first, second]).status == "UNKNOWN"
    estimator.solve(STRANGERS, part=(2, 2), journal=second, **BY_PARTS)
    status = estimator.status(STRANGERS, [first, second])
    assert (status.status, "symmetry-breaking" in status.reason) == ("UNSAT", True)


def test_parts_with_different_clauses_never_add_up(in_process, tmp_path):
    broken, plain = tmp_path / "broken", tmp_path / "plain"
    clauses = families.ramsey(3, 3, 6)
    estimator.solve(clauses, break_symmetry=True, part=(1, 2), journal=broken, **BY_PARTS)
    estimator.solve(clauses, part=(2, 2), journal=plain, **BY_PARTS)
    with pytest.raises(UsageError, match="symmetry-breaking clauses"):
        estimator.status(clauses, [broken, plain])
    resumed = estimator.solve(clauses, break_symmetry=True, part=(2, 2), journal=plain, **BY_PARTS)
    assert "goes on without them" in resumed.warnings[0]


@pytest.mark.parametrize("breaking", [[1, 0, -1, 0], [1], ["1", 0], [2**40, 0]])
def test_clauses_that_are_not_the_journals_own_are_refused(in_process, tmp_path, breaking):
    journal = tmp_path / "j"
    estimator.solve(HOLES, break_symmetry=True, journal=journal, **BY_PARTS)
    header, *entries = journal.read_bytes().splitlines(keepends=True)
    with pytest.raises(InputError, match="another formula"):
        estimator.solve(HOLES[1:], journal=journal, **BY_PARTS)
    with pytest.raises(InputError, match="another formula"):
        estimator.status(HOLES[1:], journal)
    fields = json.loads(header) | {"breaking": breaking}
    del fields["crc"]
    body = json.dumps(fields, separators=(",", ":")).encode()[:-1]
    journal.write_bytes(b"".join([body, b',"crc":"%08x"}\n' % zlib.crc32(body), *entries]))
    with pytest.raises(InputError):
        estimator.solve(HOLES, journal=journal, **BY_PARTS)
    with pytest.raises(InputError):
        estimator.status(HOLES, journal)
