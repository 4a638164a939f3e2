import sys

import psutil
import pytest

from benchmarks import campaigns, families, harness, journals, plans
from benchmarks.commands import Measurement, run
from benchmarks.store import NotMeasured, Store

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
    with pytest.raises(NotMeasured):
        Store(tmp_path, read_only=True).run("other", pytest.fail, 1)


def test_a_peers_crash_is_no_win_and_ours_is_a_loss():
    timeout, crash = measurement(16, "timeout"), measurement(1, "crash")
    pairs = [
        (measurement(1), measurement(2)),
        (measurement(8), measurement(1)),
        (measurement(1), timeout),
        (timeout, timeout),
        (measurement(1), crash),
        (crash, timeout),
    ]
    assert harness.comparison(pairs) == [2, 2, 1, 1, "2.00 on 2", "0.63 on 3", "0.63 on 3"]


def test_formulas_by_name(tmp_path):
    clauses = families.ramsey(3, 3, 6)
    with harness.Scratch(tmp_path) as scratch:
        assert harness.read_clauses(scratch.formula("ramsey-3-3-6")) == clauses
        variant = scratch.formula("ramsey-3-3-6@7")
        assert harness.read_clauses(variant) == families.shuffled(clauses, 7)
        with pytest.raises(SystemExit, match="no stored formula"):
            scratch.formula("unheard-of")


def test_a_plan_without_a_figure_or_an_answer_is_a_miss():
    def row(interval, solve):
        output = '{"files": [{"plan": {"log10_seconds": ' + interval + "}}]}"
        return plans.AccuracyRow(plans.Planning(Measurement("exit", 1, 1, 0, output, "")), solve)

    interval = '{"estimate": 1, "low": 0.5, "high": 1.4}'
    rows = [
        row(interval, measurement(6)),
        row(interval, measurement(15)),
        row(interval, measurement(5, "timeout")),
        row("null", measurement(5)),
    ]
    assert [(r.within(2), r.within(4), r.in_interval) for r in rows] == [
        (True, True, True),
        (False, True, False),
        (False, False, False),
        (False, False, False),
    ]


def test_the_last_time_left_is_read_from_a_terminal():
    assert campaigns.shown_seconds_left("9 s left\r\x1b[2K\x1b[1m1.5 min\x1b[0m left") == 90
    assert campaigns.shown_seconds_left("1,024 nodes") is None


def test_the_synthetic_journal_refutes_each_leaf_once(tmp_path):
    journals.write_synthetic(tmp_path / "journal", families.pigeonhole(2), 2)
    lines = journals.whole_lines(tmp_path / "journal")
    assert len({line for line in lines if journals.refutes(line)}) == 16
    assert len(lines) == 1 + 5 + 16
