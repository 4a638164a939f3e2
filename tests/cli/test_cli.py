import csv
import importlib.util
import io
import json
import os
import shlex
import signal
import subprocess
import sys
import threading
import tomllib
from pathlib import Path

import pytest
from rich.console import Console

import estimator
from benchmarks import families
from estimator.cli.terminal import Terminal
from estimator.report.tables import print_wrapped
from tests.oracles import dimacs_of, refutes, satisfies

PROJECT = Path(__file__).resolve().parents[2]
COMMAND = [sys.executable, "-m", "estimator"]
SMALL = "bench/pigeonhole-8.cnf"


@pytest.fixture
def write(tmp_path):
    def write(clauses, name="f.cnf"):
        (tmp_path / name).write_text(dimacs_of(clauses))
        return tmp_path / name

    return write


def model_of(out):
    return [
        int(word) for line in out.splitlines() if line.startswith("v ") for word in line.split()[1:]
    ]


def test_solve_answers_as_competition_solvers_do(run, write):
    clauses = families.queens(8)
    done = run("solve", write(clauses), "--engine", "lookahead")
    *model, end = model_of(done.out)
    assert (done.code, end, len(model)) == (10, 0, 64)
    assert satisfies(model, clauses)
    assert {line[:2] for line in done.out.splitlines()} == {"c ", "s ", "v "}
    assert "s SATISFIABLE\n" in done.out
    unsatisfiable = run("solve", SMALL, "--heuristic", "occ")
    assert (unsatisfiable.code, unsatisfiable.out.splitlines()[-1]) == (20, "s UNSATISFIABLE")


def test_solve_as_json(run):
    document = json.loads(
        run("solve", SMALL, "--heuristic", "occ", "--order", "alds", "--json").out
    )
    expected = {
        "format": 1,
        "status": "UNSAT",
        "model": None,
        "engine": "lookahead",
        "heuristic": "occ",
        "nodes": 80639,
    }
    assert document.items() >= expected.items()
    assert document["seconds"] > 0 <= document["selection_seconds"]


def test_a_timeout_is_unknown_and_leaves_no_proof(run, write, tmp_path):
    path = write(families.pigeonhole(15))
    done = run("solve", path, "--engine", "lookahead", "--timeout", 0.2, "--proof", tmp_path / "p")
    assert (done.code, done.out.splitlines()[-1]) == (0, "s UNKNOWN")
    assert "c engine: lookahead" in done.out
    assert os.listdir(tmp_path) == ["f.cnf"]


@pytest.mark.parametrize("engine", ["lookahead", "hybrid", "chsat"])
def test_a_proof_is_written(run, write, tmp_path, engine):
    clauses = families.pigeonhole(4)
    assert run("solve", write(clauses), "--engine", engine, "--proof", tmp_path / "p").code == 20
    assert refutes((tmp_path / "p").read_text(), clauses)


def test_horn(run, write, tmp_path):
    path = write(families.pigeonhole(4))
    document = json.loads(
        run("horn", path, "--json", "--renamed", tmp_path / "r.cnf", "--wcnf", tmp_path / "w").out
    )
    assert (
        document.items()
        >= {"format": 1, "clauses": 45, "non_horn": 4, "lower_bound": 4, "optimal": True}.items()
    )
    assert document["flipped"]
    assert "as written: 41 Horn (91.1%), 4 not" in run("horn", tmp_path / "r.cnf").out
    assert (tmp_path / "w").stat().st_size > 0


def test_every_shared_input_gives_its_expected_result(run, shared):
    with open(shared / "dimacs/expected.csv") as file:
        for row in csv.DictReader(file):
            path = shared / "dimacs" / row["file"]
            solved = run("solve", path, "--engine", "lookahead", "-q")
            compared = run(path, "--samples", 5, "--json", "-q")
            assert solved.code == {"SAT": 10, "UNSAT": 20, "error": 1}[row["result"]], row
            assert ("warning" in solved.err) == bool(row["stderr"]), row
            (result,) = json.loads(compared.out)["files"]
            if row["result"] == "error":
                assert (compared.code, row["file"] in result["error"]) == (1, True)
            else:
                expected = row["result"], int(row["variables"]), int(row["clauses"])
                assert (result["status"], result["variables"], result["clauses"]) == expected
                assert run(path, "--samples", 5, "--strict").code == bool(row["stderr"])


def test_one_bad_file_does_not_stop_the_others(run, tmp_path):
    (tmp_path / "bad.cnf").write_text("p cnf 1 1\n1 two 0\n")
    done = run("--samples", 10, "--heuristics", "occ", tmp_path / "bad.cnf", SMALL)
    assert (done.code, "Choice: occ" in done.out) == (1, True)
    assert "bad.cnf: line 2" in done.err


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ([], "required"),
        ([SMALL, "--heuristics", "w33"], "Did you mean w3? The heuristics are occ, jw"),
        ([SMALL, "--samples", "0"], "samples takes a whole number from 1"),
        ([SMALL, "--time", "nan"], "time takes a number of seconds"),
        ([SMALL, "--seed", "-1"], "seed"),
        ([SMALL, "--plot", "p.gif"], ".png, .svg or .pdf"),
        (["solve", SMALL, "--jobs", "0"], "jobs"),
        (["solve", SMALL, "--order", "bfs"], "dfs, lds, ilds, dds, alds"),
        (["solve", SMALL, "--engine", "hybrid", "--heuristic", "w3"], "takes no heuristic"),
        (["solve", "absent.cnf", "--engine", "hybrid", "--variant", "x"], "adaptive"),
        (["solve", SMALL, "--part", "1/2", "--journal", "no/j"], "could disagree"),
        (["status", SMALL], "JOURNAL"),
        ([SMALL, SMALL, "--cube-file", "c"], "give one FILE"),
        ([SMALL, "--heuristics", "w3", "--cube-file", "c"], "is for the plan"),
        (["cube", SMALL, "--cube-file", "c", "-o", "no/c"], "with --forecast"),
        (["jumps", SMALL, "--depth", "99"], "from 1 to 16"),
    ],
)
def test_bad_usage_exits_with_2(run, arguments, message):
    done = run(*arguments)
    assert (done.code, done.out) == (2, "")
    assert message in done.err


@pytest.mark.parametrize(
    "flags", [["-o"], ["--plot"], ["solve", "--proof"], ["horn", "--wcnf"], ["jumps", "--save"]]
)
def test_a_bad_output_path_is_found_before_the_input_is_read(run, flags):
    done = run(*flags, "no/such/folder/out.png", "absent.cnf")
    assert (done.code, "out.png: cannot be written" in done.err) == (1, True)


@pytest.mark.parametrize(
    "flags", ["-o", "solve --proof", "cube -o", "horn --wcnf", "horn --renamed", "jumps --save"]
)
def test_an_output_never_replaces_the_formula(run, write, tmp_path, flags):
    path = write([[1], [-1]])
    (tmp_path / "link").symlink_to(path)
    done = run(*flags.split(), tmp_path / "link", path)
    assert (done.code, "named twice" in done.err) == (2, True)
    assert path.read_text() == dimacs_of([[1], [-1]])


@pytest.mark.parametrize(
    ("present", "installer"),
    [
        ({"pip": True}, [sys.executable, "-m", "pip", "install"]),
        ({}, ["uv", "pip", "install", "--python", sys.executable]),
    ],
)
def test_a_missing_extra_gives_the_command_that_installs_it(run, monkeypatch, present, installer):
    monkeypatch.setattr(importlib.util, "find_spec", present.get)
    done = run(SMALL, "--plot", "p.png")
    command = shlex.split(done.err.partition("Install it with: ")[2])
    extras = tomllib.loads((PROJECT / "pyproject.toml").read_text())["project"]
    assert (done.code, command) == (1, installer + extras["optional-dependencies"]["plot"])


def test_a_variant_is_no_heuristic_and_decisions_are_printed_once(run, write):
    done = run("solve", write(families.pigeonhole(4)), "--engine", "hybrid", "--variant", "o")
    facts = dict(line[2:].split(": ") for line in done.out.splitlines() if line[0] == "c")
    assert (facts["reason"], {"heuristic", "decisions", "nodes"} & facts.keys()) == (
        "variant o",
        {"nodes"},
    )


def test_version(run):
    done = run("--version")
    assert (done.code, done.out) == (0, f"sat-estimate {estimator.__version__}\n")


def test_the_detail_of_progress_is_not_cut_off(monkeypatch, capfd):
    for name, value in {"FORCE_COLOR": "1", "COLUMNS": "80", "TERM": "xterm"}.items():
        monkeypatch.setenv(name, value)
    detail = "best so far: cube-and-conquer by jw+probe, 3.1e12 years"
    with Terminal(quiet=False) as terminal:
        terminal.subject = "12/34 a-rather-long-name.cnf"
        terminal.update("sampling cubes", 0.5, detail)
    assert detail in capfd.readouterr().err


def test_wrapped_lines_end_without_spaces():
    text = io.StringIO()
    print_wrapped(Console(file=text, width=12), "one two three four five")
    assert text.getvalue() == "one two\nthree four\nfive\n"


def test_a_log_gets_a_line_of_progress_only_now_and_then(monkeypatch, capfd):
    now = [0.0]
    monkeypatch.setattr("estimator.cli.terminal.clock", lambda: now[0])
    terminal = Terminal(quiet=False)
    for now[0], activity in ((9, "early"), (11, "late"), (12, "soon after")):
        terminal.update(activity, 0.5, "4.2 h left")
    assert capfd.readouterr().err == "estimate: late, 50%, 4.2 h left\n"


@pytest.mark.parametrize("command", ["", "solve", "status", "horn", "jumps", "cube"])
def test_help_gives_examples_and_loads_nothing_heavy(command):
    done = subprocess.run(
        [sys.executable, "-X", "importtime", "-m", "estimator", *command.split(), "--help"],
        cwd=PROJECT,
        capture_output=True,
        text=True,
        check=True,
    )
    assert "examples:" in done.stdout
    assert not {"numpy", "numba", "rich"} & set(done.stderr.split())


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="needs a device that is always full")
def test_a_full_disk_and_a_closed_pipe_give_no_traceback(run):
    done = run("solve", SMALL, "--heuristic", "occ", "--proof", "/dev/full")
    assert (done.code, done.out, "No space left" in done.err) == (1, "", True)
    reader, writer = os.pipe()
    os.close(reader)
    with open("/dev/full", "wb") as full, open(writer, "wb") as closed:
        for stdout, code in ((full, 1), (closed, 141)):
            command = [*COMMAND, "--samples", "5", "--heuristics", "occ", SMALL]
            ended = subprocess.run(command, cwd=PROJECT, stdout=stdout, stderr=subprocess.PIPE)
            assert (ended.returncode, b"Traceback" in ended.stderr) == (code, False)


@pytest.mark.parametrize(
    ("flags", "code", "text"),
    [
        (["solve", "--heuristic", "occ", "--proof", "PROOF"], 0, "s UNKNOWN"),
        (["--time", "1000", "--heuristics", "occ"], 130, "Choice: occ"),
    ],
)
def test_ctrl_c_prints_what_was_learned(run, write, tmp_path, monkeypatch, flags, code, text):
    def interrupt_once_under_way(self, activity, share=None, detail=""):
        if activity.startswith(("searching", "sizing")):
            signal.raise_signal(signal.SIGINT)

    flags = [tmp_path / "proof" if flag == "PROOF" else flag for flag in flags]
    monkeypatch.setattr("estimator.cli.interruption._STOP_TIMEOUT", 600)
    monkeypatch.setattr(Terminal, "update", interrupt_once_under_way)
    done = run(*flags, write(families.pigeonhole(15)))
    assert (done.code, text in done.out) == (code, True)
    assert os.listdir(tmp_path) == ["f.cnf"]


def test_a_thread_that_cannot_start_gives_no_traceback(run):
    usual = threading.stack_size(1 << 60)
    try:
        done = run("horn", SMALL)
    finally:
        threading.stack_size(usual)
    assert (done.code, "another thread" in done.err) == (1, True)


def test_a_file_name_may_start_with_a_dash(run, write, tmp_path, monkeypatch):
    write([[1], [-1]], "-f.cnf")
    monkeypatch.chdir(tmp_path)
    assert run("solve", "--heuristic=occ", "--", "-f.cnf").code == 20


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="needs a device that is always full")
def test_a_warning_that_cannot_be_written_does_not_cost_the_answer():
    with open("/dev/full", "wb") as full:
        command = [*COMMAND, "solve", "-", "--engine=cdcl"]
        done = subprocess.run(
            command, cwd=PROJECT, input=b"1 0\n", stdout=subprocess.PIPE, stderr=full
        )
    assert (done.returncode, model_of(done.stdout.decode())) == (10, [1, 0])
