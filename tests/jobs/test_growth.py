import csv
import io
import json
import os
import shlex
import signal

import pytest
from pysat.examples.genhard import PHP

import estimator
from estimator.family.members import Family
from estimator.family.ways import Member, Timing, Way
from estimator.formats.source import load
from estimator.runtime.limit import Limit

UNSAT = "p cnf 1 2\n1 0\n-1 0\n"


@pytest.fixture
def files(tmp_path):
    def write(*names):
        for name in names:
            (tmp_path / name).write_text(UNSAT)
        return tmp_path

    return write


@pytest.fixture
def doubling(monkeypatch):
    """Every member is refuted by CDCL alone, in a made-up time that doubles with each size."""

    def solve(member, way, limit):
        is_quick = os.path.basename(member._formula.source).startswith("quick")
        seconds = 2.0**member.size / (80 if is_quick else 8)
        return Timing(way, member.size, "UNSAT", seconds) if way == Way("cdcl") else None

    monkeypatch.setattr(Member, "solve", solve)
    monkeypatch.setattr(Member, "plan", lambda *_: None)


@pytest.mark.parametrize(
    ("pattern", "sizes"),
    [
        ("a-{n}.cnf", (7, 10)),
        ("*{n}[x].cnf", (12,)),
        ("b-{n}-*.cnf", (3, 4)),
        ("b-{n}-{n}.cnf", (4,)),
        ("b-*-{n}.cnf", (4, 16)),
    ],
)
def test_a_pattern_finds_its_sizes(files, pattern, sizes):
    folder = files("a-007.cnf", "a-10.cnf", "a-x.cnf", "c12[x].cnf", "b-3-16.cnf", "b-4-4.cnf")
    assert Family.of("f", f"{folder}/{pattern}", None).sizes == sizes


def test_each_fault_has_its_message_and_the_other_families_their_answer(run, files, doubling):
    folder = files(*(f"a-{n}.cnf" for n in range(1, 7)), "b-1.cnf", "b-01.cnf", "c-1.cnf")
    (folder / "a-3.cnf").write_text("p cnf 1 1\n1 x 0\n")
    patterns = [f"{folder}/{name}.cnf" for name in ("a-{n}", "b-{n}", "c-{n}", "d-{n}", "a-1")]
    done = run("growth", *patterns, "--json")
    good, _, short, *_ = json.loads(done.out)["families"]
    assert (done.code, round(good["factor"])) == (1, 2)
    assert [row["method"] for row in good["rows"]].count("solved") == 5
    assert "Too few sizes" in short["notes"][0]
    for message in ("a-3.cnf: line 2", "both have n = 1", "no file matches", "has no {n}"):
        assert message in done.err


@pytest.mark.parametrize(("pattern", "code"), [("a-1.cnf", 2), ("d-{n}.cnf", 1)])
def test_without_any_family_there_is_only_an_error(run, files, pattern, code):
    done = run("growth", f"{files('a-1.cnf')}/{pattern}")
    assert (done.code, done.out, pattern in done.err) == (code, "", True)


def test_the_report_fits_one_screen_and_ends_with_a_command(run, files, doubling, monkeypatch):
    monkeypatch.chdir(files(*(f"{kind}-{n}" for kind in ("slow", "quick") for n in range(1, 10))))
    done = run("growth", "slow-{n}", "quick-{n}", "--to", 60)
    lines = done.out.splitlines()
    assert (done.code, len(lines) < 24, max(map(len, lines)) <= 80) == (0, True, True)
    assert all(word in done.out for word in ("factor per step", "n in a month", "Best at n = 10"))
    assert shlex.split(lines[-1])[1:] == ["solve", "quick-10", "--engine", "cdcl"]


def test_names_stay_text_in_every_format(run, files, doubling, monkeypatch):
    monkeypatch.chdir(files(*(f"=$a_b|{n}.cnf" for n in range(1, 6))))
    command = ("growth", "=$a_b|{n}.cnf")
    rows = list(csv.DictReader(io.StringIO(run(*command, "--csv").out)))
    assert [(row["family"], row["n"]) for row in rows[-1:]] == [("'=$a_b|{n}.cnf", "8")]
    assert r"=\$a\_b\textbar{}\{n\}.cnf" in run(*command, "--latex").out
    assert run(*command, "--markdown", "-o", "r.md", "--plot", "p.svg").code == 0
    with open("r.md") as report, open("p.svg") as plot:
        assert r"| =\$a\_b\|{n}.cnf |" in report.read()
        assert "extrapolated" in plot.read()
    assert run(*command, "-o", "=$a_b|1.cnf").code == 2
    assert "&lt;b&gt;" in estimator.growth({"<b>": command[1]})._repr_html_()


def test_ctrl_c_prints_what_is_known(run, files, monkeypatch):
    def solve(member, way, limit):
        if member.size < 5:
            return Timing(way, member.size, "UNSAT", member.size / 10)
        os.kill(os.getpid(), signal.SIGINT)
        while not limit.reached:
            pass
        return Timing(way, member.size, "UNKNOWN", 0.1)

    monkeypatch.setattr(Member, "solve", solve)
    done = run("growth", f"{files(*(f'{n}.cnf' for n in range(1, 6)))}/{{n}}.cnf", "--json", "-j1")
    methods = [row["method"] for row in json.loads(done.out)["families"][0]["rows"]]
    assert (done.code, methods[3:5]) == (130, ["solved", "extrapolated"])


def test_real_members_get_their_answers():
    def pigeons(n):
        return PHP(n) if n > 2 else ([i] for i in range(1, 3)) if n > 1 else [[n // n - 1]]

    (family,) = estimator.growth({"php": pigeons}, range(5)).families
    assert [(row.n, row.status) for row in family.rows] == [(2, "SAT"), (3, "UNSAT"), (4, "UNSAT")]
    assert family.errors[0].startswith("php, n = 0: ZeroDivisionError")
    assert family.errors[1].startswith("php, n = 1: <clauses>: clause 1")


@pytest.mark.parametrize("way", [Way("lookahead"), Way("lookahead", True), Way("cdcl", True)])
def test_every_way_solves_a_member_and_names_its_command(run, tmp_path, way):
    PHP(5).to_file(path := str(tmp_path / "php.cnf"))
    timing = Member(5, load(path), 0).solve(way, Limit())
    assert (timing.status, timing.setup > 0) == ("UNSAT", way.breaks_symmetry)
    assert run("solve", path, *way.flags).code == 20


def test_a_way_that_breaks_symmetry_needs_some():
    assert (
        Member(1, load([[1], [1, 2], [-1, 2, 3], [2, 3]]), 0).solve(Way("cdcl", True), Limit())
        is None
    )


def test_a_plan_that_finishes_a_member_has_solved_it():
    timing = Member(5, load(PHP(5)), 0).plan(Way("cdcl"), 1, Limit(60))
    assert (timing.status, timing.forecast) == ("UNSAT", None)


@pytest.mark.parametrize(
    "arguments",
    [({"a": len},), ({"a": len}, []), ({"a": len}, [-1]), ({},), ({1: "a"},), (len, [1])],
)
def test_wrong_families_and_sizes_are_usage_errors(arguments):
    with pytest.raises(estimator.UsageError):
        estimator.growth(*arguments)


def test_a_report_without_rows_is_written_too(run, files):
    folder = files("a-1.cnf")
    assert run("growth", f"{folder}/a-{{n}}.cnf", "--time", 0, "-o", folder / "out").code == 0
    assert "Too few sizes" in " ".join((folder / "out").read_text().split())
