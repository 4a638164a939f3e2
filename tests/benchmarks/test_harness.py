import re
import sys

import psutil
import pytest

from benchmarks import __main__ as command
from benchmarks import counters, families, plans
from benchmarks.commands import PROJECT, Measurement, run
from benchmarks.files import FormulaFiles, origins, read_clauses
from benchmarks.store import Store

# It ends once it has used a set CPU time, however long that takes.
BURN = "import time\nwhile time.process_time() < 0.2: pass\nprint('done', flush=True)\n"


def python(code):
    return [sys.executable, "-S", "-c", code]


def parent_of(code, options=""):
    return (
        f"import subprocess; child = subprocess.Popen({python(code)!r}, stdout=-1, {options})\n"
        "child.stdout.readline(); print(child.pid, flush=True)\n"
    )


def measurement(wall, ending="exit"):
    return Measurement(ending, wall, 2 * wall, 0, "s UNSATISFIABLE\n", "")


@pytest.mark.parametrize(
    ("code", "ending", "status"),
    [
        ("print('s UNSATISFIABLE'); raise SystemExit(20)", "exit", "UNSAT"),
        ('print(\'{"status": "SAT"}\'); raise SystemExit(10)', "exit", "SAT"),
        ('print(\'{"plan": {"status": "SAT"}}\')', "exit", "UNKNOWN"),
        ("print('s SATISFIABLE'); raise SystemExit(1)", "crash", "UNKNOWN"),
        ("import os; os.kill(os.getpid(), 9)", "crash", "UNKNOWN"),
    ],
)
def test_answers_and_crashes_are_told_apart(code, ending, status):
    measured = run(python(code), 600)
    assert (measured.ending, measured.status) == (ending, status)


def test_an_orphan_is_ended_and_its_cpu_time_counted():
    measured = run(python(parent_of(BURN + "time.sleep(600)")), 600)
    assert measured.cpu >= 0.19
    assert not psutil.pid_exists(int(measured.output))


def test_the_cpu_cap_counts_and_ends_a_descendant_in_another_group():
    parent = parent_of("print(flush=True)\nwhile True: pass", "start_new_session=True")
    before = set(psutil.Process().children(recursive=True))
    measured = run(python(parent + "child.wait()"), 600, cpu_cap=0.2)
    assert measured.ending == "timeout"
    assert measured.cpu >= 0.19
    assert set(psutil.Process().children(recursive=True)) <= before


def test_a_stored_timeout_is_run_again_only_under_a_higher_cap(tmp_path):
    store, answer = Store(tmp_path), python("print('s SATISFIABLE')")
    stopped = store.run("key", lambda: python("import time; time.sleep(600)"), 0.01)
    assert stopped.ending == "timeout"
    assert store.run("key", lambda: answer, 0.01) == stopped
    assert store.run("key", lambda: answer, stopped.wall + 600).status == "SAT"
    assert store.run("key", pytest.fail, 6000).status == "SAT"


def test_formulas_by_name(tmp_path):
    clauses = families.ramsey(3, 3, 6)
    with FormulaFiles(tmp_path) as files:
        assert read_clauses(files.formula("ramsey-3-3-6")) == clauses
        ruler = counters.golomb(10, 5).encoded("seqcounter")
        assert read_clauses(files.formula("golomb-10-5-seqcounter")) == ruler
        variant = files.formula("ramsey-3-3-6@7")
        assert read_clauses(variant) == families.shuffled(clauses, 7)
        with pytest.raises(SystemExit, match="no reference formula"):
            files.formula("unheard-of")


def test_a_stopped_run_counts_against_any_figure_below_its_time():
    def row(interval, solve):
        output = '{"files": [{"plan": {"log10_seconds": ' + interval + "}}]}"
        return plans.PlannedRun(plans.Planning(Measurement("exit", 1, 1, 0, output, "")), solve)

    interval = '{"estimate": 1, "low": 0.5, "high": 1.4}'
    rows = [
        row(interval, measurement(6)),
        row(interval, measurement(40)),
        row(interval, measurement(6, "timeout")),
        row(interval, measurement(2, "timeout")),
        row("null", measurement(5)),
    ]
    assert [(r.is_close, r.is_far_above) for r in rows] == [
        (True, False),
        (False, True),
        (False, False),
        (None, False),
        (None, False),
    ]


@pytest.mark.parametrize(
    ("name", "place"), [("cnp-529-4", "marijnheule/CNP-SAT"), ("add64", "arey0pushpa/MRHorn")]
)
def test_a_missing_reference_formula_says_where_it_is_published(tmp_path, name, place):
    with FormulaFiles(tmp_path) as files, pytest.raises(SystemExit, match=place):
        files.formula(name)


def test_every_reference_formula_has_its_origin(shared):
    stored = [*shared.glob("cnf/real/*.cnf.xz"), *shared.glob("cnf/table1/*.cnf.xz")]
    mixed = {path.name.partition(".")[0] for path in shared.glob("cnf/mixed/*.cnf.xz")}
    assert {path.name.partition(".")[0] for path in stored} == origins().keys() - mixed


def test_the_manual_names_every_benchmark_and_no_other(capsys):
    command.main([])
    listed = [line.split()[0] for line in capsys.readouterr().out.splitlines()]
    page = (PROJECT / "docs/benchmarks.md").read_text()
    assert re.findall(r"^`python -m benchmarks ([a-z-]+)`", page, re.MULTILINE) == listed


def test_a_benchmark_prints_its_table_with_the_commit_and_the_machine(capsys, monkeypatch):
    monkeypatch.setattr(command, "run", lambda *_: None)  # It would compile the whole product.
    command.main(["chsat", "--formulas", "pigeonhole-2"])
    printed = capsys.readouterr().out
    assert re.match(r"Commit \S+, .* cores? of .*Python", printed)
    assert re.search(r"^\| UNSAT \| [\d.]+ \|$", printed, re.MULTILINE)
