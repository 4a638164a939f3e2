"""The command line of release de4492f. Nothing listed here may be removed or changed."""

import contextlib
import csv
import io
import json
import os
import shlex
import signal
import subprocess
import sys

import pytest

from benchmarks.families import pigeonhole
from tests.conquering import local_cluster
from tests.oracles import dimacs_of
from tests.released.shapes import PROJECT, SHAPES, STORED, assert_shape

COMMON = "--seed 3 --jobs 1 --strict --quiet"
SAMPLE = "holes.cnf --samples 20 --heuristics occ,jw"
LOOKAHEAD = "solve holes.cnf --engine lookahead --heuristic jw"
CONQUER = "solve holes.cnf --engine cube --heuristic jw -j 1"
SPLIT = "cube holes.cnf --heuristic jw"
JUMPS = "jumps queens.cnf queens.cnf --heuristic jw --depth 2"
DIRECTIONS = ["less", "more", "positive", "negative", "random"]

# Every flag and every value of a choice. A file named out.* must be written.
RUNS = [
    (0, f"{SAMPLE} {COMMON} --time 60 --size stratified --by time --output out.txt"),
    (0, "holes.cnf --samples 20 --heuristic jw --size knuth --by mean-path -j 1 -q -o out.txt"),
    (0, "holes.cnf --heuristics jw --tune --time 0.2"),
    *((0, f"{SAMPLE} --format {name}") for name in ["table", "json", "csv", "markdown", "latex"]),
    *((0, f"{SAMPLE} --{name}") for name in ["json", "csv", "markdown", "latex"]),
    *((0, f"{SAMPLE} --plot out.{suffix}") for suffix in ["png", "svg", "pdf"]),
    (20, f"{LOOKAHEAD} {COMMON} --proof out.drat --timeout 600 --json"),
    (20, "solve holes.cnf --engine lookahead --heuristic auto --heuristics occ,jw -j 1 -q"),
    *((20, f"solve holes.cnf --engine {name} -j 1") for name in ["auto", "cdcl", "hybrid"]),
    (20, "solve holes.cnf --engine hybrid --variant adaptive"),
    (10, "solve queens.cnf --engine chsat --variant c2,v3"),
    (0, "solve holes.cnf --engine slur"),
    (20, f"{LOOKAHEAD} --order dfs"),
    *(
        (20, f"{LOOKAHEAD} --order {name} --jump-depth 2")
        for name in ["lds", "ilds", "dds", "alds"]
    ),
    *((20, f"{LOOKAHEAD} --direction {name}") for name in DIRECTIONS),
    (20, f"{CONQUER} --cubes 4 --conquer cadical --cube-timeout 600 --journal out.journal"),
    (20, f"{CONQUER} --depth 2 --conquer lookahead"),
    (20, f"{CONQUER} --free 30"),
    (20, f"{CONQUER} --cubes 2 --solver \"sh -c 'echo s UNSATISFIABLE; exit 20'\""),
    (20, f"{CONQUER} --cubes 2 --solver \"sh -c 'echo s UNSATISFIABLE; exit 20' {{}}\""),
    (20, "solve holes.icnf -j 1"),
    (0, f"{SPLIT} {COMMON} --cubes 4 --output out.icnf --json"),
    (0, f"{SPLIT} --depth 2 --cubes-only -o out.cubes -j 1 -q"),
    (0, f"{SPLIT} --free 30 -o out.icnf"),
    (0, "cube holes.cnf --heuristic auto --heuristics occ,jw --forecast --time 0.5 -j 1"),
    (0, f"horn holes.cnf {COMMON} --timeout 600 --wcnf out.wcnf --renamed out.cnf --json"),
    (0, "horn holes.cnf -j 1 -q"),
    (0, f"{JUMPS} {COMMON} --timeout 600 --plot out.png --json"),
    *((0, f"{JUMPS} --direction {name} -j 1 -q") for name in DIRECTIONS),
    *(
        (0, f"{JUMPS} --save out.order --save-order {name}")
        for name in ["best", "linear", "measured", "greedy"]
    ),
    *(
        (0, f"{command} {flag}")
        for command in ["", "solve", "cube", "horn", "jumps"]
        for flag in ["-h", "--help"]
    ),
    (1, "absent.cnf"),
    (1, "solve absent.cnf"),
    (1, f"{SPLIT} --depth 1 -o absent/f.icnf"),
    (2, "holes.cnf --no-such-flag"),
    (2, "solve holes.cnf --heuristic no-such-heuristic"),
]

CSV_COLUMNS = [
    *("path", "variables", "clauses", "status", "heuristic", "chosen", "exact", "settled"),
    *("paths", "min", "max", "mean", "median", "log10_knuth_nodes"),
    *("log10_nodes", "log10_nodes_low", "log10_nodes_high"),
    *("log10_seconds", "log10_seconds_low", "log10_seconds_high", "error"),
]

HEURISTICS = [
    *("occ", "jw", "jw-floor", "crh", "wbh", "mrh", "mrh-exact", "w0", "w1+", "w1", "w2", "w3"),
    *("w4", "oks", "props", "ternary", "schur", "mrh+probe", "jw:base=5", "wbh:base=4"),
    "w3:gamma=4:decay=0.5:candidates=64:scored=8:double=0:necessary=0:learn=1:autarky=1",
]


@pytest.mark.parametrize(("code", "line"), RUNS)
def test_flags_and_exit_codes(estimate, folder, code, line):
    ran = estimate(line)
    assert ran.code == code, ran.err
    written = [word for word in shlex.split(line) if word.startswith("out.")]
    assert all((folder / name).stat().st_size for name in written)
    assert ran.out or ran.err or written


def test_the_scheduler_flag(estimate):
    with local_cluster(1, processes=False) as cluster:
        flag = f"--scheduler {cluster.scheduler_address}"
        assert estimate(f"{SAMPLE} {flag}").code == 0
        assert estimate(f"{CONQUER} --cubes 2 {flag}").code == 20


def test_the_names_of_the_heuristics(estimate, folder):
    (folder / "small.cnf").write_text("p cnf 2 4\n1 2 0\n-1 2 0\n1 -2 0\n-1 -2 0\n")
    codes = {name: estimate(f"solve small.cnf --heuristic {name} -j 1").code for name in HEURISTICS}
    assert codes == dict.fromkeys(HEURISTICS, 20)


def test_the_answer_lines(estimate):
    assert "s UNSATISFIABLE" in estimate(LOOKAHEAD).out.splitlines()
    assert "s UNKNOWN" in estimate("solve holes.cnf --engine slur").out.splitlines()
    lines = estimate("solve queens.cnf --heuristic jw").out.splitlines()
    assert "s SATISFIABLE" in lines
    values = [int(word) for line in lines if line.startswith("v ") for word in line.split()[1:]]
    assert [abs(lit) for lit in values] == [*range(1, 37), 0]


def test_csv_columns(estimate):
    header, *rows = csv.reader(io.StringIO(estimate(f"{SAMPLE} --csv").out))
    assert header[: len(CSV_COLUMNS)] == CSV_COLUMNS
    assert [row[:5] for row in rows] == [
        ["holes.cnf", "42", "133", "UNSAT", name] for name in ("occ", "jw")
    ]


UNREADABLE = {"path": str, "error": str}
MADE_BY = {
    "estimate": "holes.cnf queens.cnf --samples 100 --heuristics occ,w3",
    "solve": "solve queens.cnf --heuristic jw -j 1",
    "solve-cube": f"{CONQUER} --cubes 12",
    "cube": f"{SPLIT} --cubes 8 --forecast --time 60 -j 1",
    "horn": "horn holes.cnf",
    "jumps": "jumps queens.cnf --heuristic jw --depth 2",
}


def stored(name):
    document = json.loads((STORED / f"{name}.json").read_text())
    if name == "estimate":
        assert_shape(document["files"].pop(), UNREADABLE)
    return document


@pytest.mark.parametrize("name", MADE_BY)
def test_json_keys_and_types(estimate, name):
    assert_shape(stored(name), SHAPES[name])
    document = json.loads(estimate(f"{MADE_BY[name]} --json").out)
    assert_shape(document, SHAPES[name])
    assert document["format"] == 1


def test_json_of_a_file_that_cannot_be_read(estimate):
    for line in (SAMPLE, JUMPS):
        ran = estimate(f"{line} absent.cnf --json")
        assert ran.code == 1
        assert_shape(json.loads(ran.out)["files"][-1], UNREADABLE)


def test_seeded_samples_and_trees_are_those_of_the_release(estimate):
    def samples(document):
        return [
            (forecast["name"], forecast["paths"]["histogram"])
            for file in document["files"]
            for forecast in file["heuristics"]
            if forecast["name"] != "w3"  # Which variables are probed may change.
        ]

    ran = estimate(f"{MADE_BY['estimate']} --json")
    assert samples(json.loads(ran.out)) == samples(stored("estimate"))
    assert json.loads(estimate("solve holes.cnf --heuristic occ --json").out)["nodes"] == 1439


def started(line, **streams):
    command = [sys.executable, "-m", "estimator", *shlex.split(line)]
    return subprocess.Popen(command, cwd=PROJECT, **streams)


def test_exit_code_when_the_reader_has_left():
    reader, writer = os.pipe()
    os.close(reader)
    with started(f"horn {shlex.quote(str(STORED / 'holes.cnf'))}", stdout=writer) as process:
        os.close(writer)
    assert process.returncode == 141


@pytest.mark.parametrize(("command", "code"), [("", 130), ("solve", 0)])
def test_exit_code_after_ctrl_c(tmp_path, command, code):
    os.mkfifo(fifo := tmp_path / "f.cnf")
    line = f"{command} {shlex.quote(str(fifo))} --heuristic jw"
    with started(line, stdout=subprocess.PIPE, text=True) as process:
        with open(fifo, "wb", buffering=0) as pipe:  # Opening waits until the command reads.
            process.send_signal(signal.SIGINT)
            with contextlib.suppress(BrokenPipeError):
                pipe.write(dimacs_of(pigeonhole(14)).encode())
        output, _ = process.communicate()
    assert process.returncode == code
    assert ("s UNKNOWN" in output) == (command == "solve")
