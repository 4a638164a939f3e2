"""Outputs are compressed as named, replace no formula, and fail one at a time."""

import bz2
import gzip
import lzma
import os
import subprocess
import sys
from pathlib import Path

import pytest

from benchmarks import families
from tests.oracles import dimacs_of, refutes

PROJECT = Path(__file__).resolve().parents[2]
HOLES = families.pigeonhole(4)
COMPARE = "holes.cnf --samples 5 --heuristics occ"
JUMPS = "jumps queens.cnf --depth 2 --heuristic occ"
WRITERS = {
    "table": f"{COMPARE} -o",
    "plot": f"{COMPARE} --plot",
    "proof": "solve holes.cnf --heuristic occ --proof",
    "cubes": "cube holes.cnf --heuristic occ --depth 2 -o",
    "wcnf": "horn holes.cnf --wcnf",
    "renamed": "horn holes.cnf --renamed",
    "order": f"{JUMPS} --save",
}
needs_full = pytest.mark.skipif(not os.path.exists("/dev/full"), reason="needs /dev/full")


@pytest.fixture
def command(run, tmp_path, monkeypatch):
    """Run a command line in a folder with two formulas, where `full.svg` is a full disk."""
    monkeypatch.chdir(tmp_path)
    Path("holes.cnf").write_text(dimacs_of(HOLES))
    Path("queens.cnf").write_text(dimacs_of(families.queens(5)))
    Path("full.svg").symlink_to("/dev/full")
    return lambda line: run(*line.split())


@pytest.mark.parametrize("kind", WRITERS)
def test_every_output_is_compressed_and_replaces_its_own_kind(command, kind):
    for _ in range(2):
        assert command(f"{WRITERS[kind]} out.svg.gz").code in (0, 20)
    assert len(gzip.decompress(Path("out.svg.gz").read_bytes())) > 50


@pytest.mark.parametrize(("suffix", "module"), [("gz", gzip), ("bz2", bz2), ("XZ", lzma)])
def test_a_compressed_proof_is_whole(command, suffix, module):
    assert command(f"{WRITERS['proof']} p.{suffix}").code == 20
    assert refutes(module.decompress(Path(f"p.{suffix}").read_bytes()).decode(), HOLES)


@pytest.mark.parametrize("kind", WRITERS)
def test_no_output_replaces_another_formula_or_a_journal(command, kind):
    kept = [(PROJECT / "tests/released/de4492f/finished.journal").read_bytes(), b"1 -2 0\n2 0\n"]
    kept += [gzip.compress(b"c mine\np cnf 1 1\n1 0\n")]
    kept += [b"p inccnf\n1 0\na 1 0\n"] * (kind != "cubes")
    for content in kept:
        Path("mine.svg").write_bytes(content)
        done = command(f"{WRITERS[kind]} mine.svg")
        assert (done.code, "mine.svg holds " in done.err) == (2, True)
        assert Path("mine.svg").read_bytes() == content
    assert not list(Path().glob(".*.part"))


@pytest.mark.parametrize(
    "flags", ["--cube-file x --proof x", "--journal x --proof x", "--cube-file x --journal x"]
)
def test_the_files_of_a_run_are_kept_apart(command, flags):
    done = command(f"solve holes.cnf {flags}")
    assert (done.code, "named twice" in done.err) == (2, True)


@needs_full
@pytest.mark.parametrize(
    ("line", "printed"),
    [
        (f"{COMPARE} -o full.svg --plot kept.svg", ""),
        (f"{COMPARE} -o kept.svg --plot full.svg", ""),
        ("horn holes.cnf --wcnf full.svg --renamed kept.svg", "proven optimal"),
        ("horn holes.cnf --wcnf kept.svg --renamed full.svg", "proven optimal"),
        (f"{JUMPS} --save full.svg --plot kept.svg", "speed-up"),
        (f"{JUMPS} --save kept.svg --plot full.svg", "speed-up"),
        (f"{WRITERS['cubes']} full.svg --json", '"cubes": 4'),
        (f"{WRITERS['proof']} full.svg", "s UNSATISFIABLE"),
    ],
)
def test_one_failure_costs_no_other_output(command, line, printed):
    done = command(line)
    assert (done.code, "full.svg: cannot be written: No space" in done.err) == (1, True)
    assert printed in done.out
    assert Path("kept.svg").exists() == ("kept.svg" in line)


@needs_full
def test_cubes_that_were_lost_are_not_reported_as_written(command):
    done = command(f"{WRITERS['cubes']} full.svg")
    assert (done.code, "Wrote" in done.out) == (1, False)


def test_a_plot_that_cannot_be_drawn_costs_no_table(command, monkeypatch):
    monkeypatch.setattr("matplotlib.figure.Figure.savefig", lambda *_, **__: 1 / 0)
    done = command(f"{COMPARE} --csv -o r.csv --plot p.png")
    assert (done.code, "p.png: cannot be drawn" in done.err) == (1, True)
    assert (Path("r.csv").exists(), Path("p.png").exists()) == (True, False)


@needs_full
def test_a_plot_needs_neither_standard_output_nor_the_backend_of_a_notebook(command):
    backend = "module://matplotlib_inline.backend_inline"
    with open("/dev/full", "wb") as full:
        done = subprocess.run(
            [sys.executable, "-m", "estimator", *WRITERS["plot"].split(), "p.png"],
            env=os.environ | {"MPLBACKEND": backend, "PYTHONPATH": str(PROJECT)},
            stdout=full,
            stderr=subprocess.PIPE,
        )
    assert (done.returncode, b"Traceback" in done.stderr) == (1, False)
    assert Path("p.png").read_bytes().startswith(b"\x89PNG")


def test_a_table_in_a_file_has_no_colours(command, monkeypatch):
    monkeypatch.setenv("FORCE_COLOR", "1")
    monkeypatch.setenv("TERM", "xterm")
    monkeypatch.delenv("NO_COLOR", raising=False)
    assert "\x1b[" in command(COMPARE).out
    command(f"{WRITERS['table']} t.txt")
    assert "\x1b" not in Path("t.txt").read_text()


@pytest.mark.parametrize("name", ["p.lrat", "p.LRAT.xz", "p.frat"])
def test_drat_is_not_written_under_another_formats_name(command, name):
    done = command(f"{WRITERS['proof']} {name}")
    assert (done.code, "drat-trim" in done.err, Path(name).exists()) == (2, True, False)
