"""Plans and the status of runs, made by hand so that every figure is known."""

import csv
import io
import itertools
import json
import math
import shutil
import signal
import subprocess
from dataclasses import replace
from xml.etree import ElementTree

import pytest

from estimator import Estimate, Forecast, Interval, PathStatistics, Plan, RunStatus, Split
from estimator.report import plans, plots
from tests.conquering import eventually

HOUR = 3600


def seconds(estimate, factor=2):
    middle, spread = math.log10(estimate), math.log10(factor)
    return Interval(estimate=middle, low=middle - spread, high=middle + spread)


def row(heuristic, free, cubes, total, **changes):
    interval = vars(seconds(total))
    return {
        "heuristic": heuristic,
        "split_on": None,
        "cut_off": f"{free} free variables",
        "free": free,
        "cubes": cubes,
        "sampled": 1200,
        "unfinished": 0,
        "split_seconds": total / 10,
        "log10_seconds": interval,
        "log10_total_seconds": interval,
        "rough": False,
    } | changes


ROWS = (
    row(None, None, 1, 9, log10_total_seconds={"estimate": 1.0, "low": 1.0, "high": None}),
    row("w3", 3000, 10**9, 2000 * HOUR),
    row("jw+probe", 12345, 10**40, 1e45, rough=True),
    *(row("w3", 3000 + 10 * n, 10 ** (9 - n), 2000 * HOUR * 2**n) for n in range(1, 8)),
)
PLAN = Plan(
    engine="cube",
    status="UNKNOWN",
    log10_seconds=seconds(2000 * HOUR),
    settled=False,
    arguments=("--engine", "cube", "--heuristic", "w3", "--free", "3000", "--solver", "kissat -q"),
    heuristic="w3",
    cut_off="3,000 free variables",
    log10_cubes=9.0,
    reason="it is 40 times faster than <look-ahead>",
    cdcl_seconds=45.0,
    forecasts=ROWS,
)
PATHS = PathStatistics(
    count=9, min=2, max=2, mean=2.0, median=2.0, log10_knuth_nodes=1.0, histogram={2: 9}
)
TREE = Forecast(
    name="w3",
    paths=PATHS,
    log10_nodes=seconds(1e12),
    log10_seconds=seconds(1e9),
    log10_nodes_by_depth=(0.0, 0.3),
)
ROUGH = replace(TREE, name="jw", log10_seconds=seconds(1e9, 1e99), rough=True)
ESTIMATE = Estimate(
    path="a formula with a name that is long enough for the command to pass 80 columns.cnf",
    variables=5000,
    clauses=9000,
    heuristics=(TREE, ROUGH, replace(TREE, name="occ", lower_bound=True)),
    choice="w3",
    reason="it is fastest",
    plan=PLAN,
)
COMMAND = (
    f"estimate solve '{ESTIMATE.path}' --engine cube --heuristic w3 --free 3000 "
    "--solver 'kissat -q'"
)
STATUS = RunStatus(
    status="UNKNOWN",
    model=None,
    done=0.9999,
    checked=False,
    log10_seconds_left=seconds(4 * HOUR),
    cpu_seconds=10.0 * HOUR,
    cubes_refuted=1200,
    cubes_open=1,
    slowest=({"cube": tuple(range(-99, -1)), "seconds": 240.0},),
    missing_parts=tuple(f"{k}/99" for k in range(1, 40)),
    solvers={"kissat\ns UNSATISFIABLE": 1200},
)


@pytest.fixture
def shown(run, monkeypatch):
    """What `estimate` prints for these results."""

    def shown(*flags, files=(ESTIMATE,)):
        results = iter(files)
        monkeypatch.setattr("estimator.cli.compare.run_estimate", lambda *_: next(results))
        done = run(*["f"] * len(files), "--jobs", 8, *flags)
        assert done.code == 0, done.err
        return done.out

    return shown


def text_of(cores=8, **changes):
    return " ".join(plans.sentences(replace(PLAN, **changes), cores))


def test_the_table_ends_with_the_plan_and_its_command_in_one_line(shown):
    *lines, command = shown().splitlines()
    lines = [line for line in lines if not line.startswith(ESTIMATE.path)]
    assert command == f"  {COMMAND}"
    assert max(map(len, lines)) <= 80
    text = " ".join(lines)
    assert "Plan: cube-and-conquer by w3, 1e9 cubes at 3,000 free variables." in text
    assert "CPU time: 83 days (90% interval: 42-170 days)." in text
    assert "10 days on this machine (8 cores); 2 h on 1,000 cores." in text
    assert "A cheaper way may exist" in text
    assert "tried for 45 s, with no answer. To try it for longer" in text
    rows = {words[0]: words[5:] for words in map(str.split, lines) if len(words) == 10}
    assert rows["w3"] == ["1e12", "32", "years", "2x", "choice"]
    assert rows["jw"] == ["1e12", "32", "years", "unknown", "1x"]
    assert rows["occ"] == [">1e12", ">32", "years", "unknown", "unknown"]


def test_a_short_plan_takes_one_line(shown):
    quick = replace(PLAN, engine="lookahead", log10_seconds=seconds(0.4))
    slower = replace(TREE, name="jw", log10_seconds=seconds(3e9))
    estimate = replace(ESTIMATE, path="f.cnf", heuristics=(TREE, slower), plan=quick)
    assert shown(files=[estimate]).splitlines()[-2:] == [
        "Choice: w3, about 32 years. The next, jw, takes 3 times as long.",
        "Plan: look-ahead by w3, about 400 ms.",
    ]
    tied = replace(ESTIMATE, tied=("jw",))
    assert "Choice: w3, about 32 years. jw may be as fast." in shown(files=[tied])


def test_ten_files_take_at_most_160_lines_with_one_legend(shown):
    trees = tuple(replace(TREE, name=name) for name in ("occ", "jw", "crh", "wbh", "mrh", "w3"))
    quick = replace(PLAN, log10_seconds=seconds(1))
    files = [replace(ESTIMATE, path=f"{n}.cnf", heuristics=trees, plan=quick) for n in range(10)]
    text = shown(files=files)
    assert (len(text.splitlines()) <= 160, text.count("random path")) == (True, 1)


def test_a_terminal_gets_a_bar_that_grows_with_the_time(shown, monkeypatch):
    slower = replace(TREE, name="jw", log10_seconds=seconds(8e9))
    files = [replace(ESTIMATE, heuristics=(TREE, slower))]
    assert "■" not in shown(files=files)
    monkeypatch.setenv("FORCE_COLOR", "1")
    assert [line.count("■") for line in shown(files=files).splitlines() if "■" in line] == [1, 4]


@pytest.mark.parametrize(
    ("changes", "text"),
    [
        ({"log10_cubes": math.log10(4)}, "21 days on this machine (8 cores); no less on 1,000"),
        ({"log10_cubes": 2.0}, "20 h on 1,000 cores, of which its cubes can use 100."),
        ({"log10_seconds": seconds(400)}, "50 s on this machine (8 cores); 10 s on 1,000 cores."),
        ({"log10_seconds": seconds(0.5)}, "500 ms on this machine (8 cores); no less on"),
        ({"engine": "lookahead", "log10_cubes": None}, "Plan: look-ahead by w3. CPU"),
        ({"engine": "cdcl"}, "CDCL alone does not spread"),
        ({"log10_seconds": None, "reason": "no cube ended"}, "CPU time unknown: no cube ended."),
        ({"status": "SAT"}, "Planning found the formula satisfiable."),
    ],
)
def test_what_a_plan_means(changes, text):
    assert text in text_of(**changes)


def test_a_formula_that_cdcl_decided_needs_no_caveat():
    assert text_of(engine="cdcl", status="UNSAT", log10_seconds=seconds(0.8)) == (
        "Plan: CDCL alone. CDCL found the formula unsatisfiable in 800 ms."
    )


@pytest.mark.skipif(not shutil.which("bash"), reason="needs bash")
@pytest.mark.parametrize(
    ("path", "word"),
    [
        ("-f.cnf", b"./-f.cnf"),
        ("-", b"-"),
        ("/dev/fd/63", b"-"),
        ("it's $HOME *.cnf", b"it's $HOME *.cnf"),
        ("a\n1'\\\x1b\udcff", b"a\n1'\\\x1b\xff"),
    ],
)
def test_a_shell_reads_the_command_back(path, word):
    command = plans.command(path, ("--solver", "kissat -q"))
    words = subprocess.check_output(["bash", "-c", f"printf '%s\\0' {command}"]).split(b"\0")
    assert words == [b"estimate", b"solve", word, b"--solver", b"kissat -q", b""]
    assert command.isprintable()
    assert ("standard input" in plans.run_line(path)) == (word == b"-")


def test_ctrl_c_prints_the_plan_so_far(run, monkeypatch):
    def until_interrupted(source, options, limit, progress):
        signal.raise_signal(signal.SIGINT)
        eventually(lambda: limit.reached)
        return ESTIMATE

    monkeypatch.setattr("estimator.cli.compare.run_estimate", until_interrupted)
    monkeypatch.setattr("estimator.cli.interruption._STOP_TIMEOUT", 600)
    done = run("f.cnf")
    assert (done.code, done.out.splitlines()[-1]) == (130, f"  {COMMAND}")


def test_every_export_has_the_plan(shown):
    files = (replace(ESTIMATE, path="a.cnf"), replace(ESTIMATE, path="b.cnf", plan=None))
    planned, unplanned = json.loads(shown("--json", files=files))["files"]
    assert (planned["plan"]["log10_seconds"], unplanned["plan"]) == (vars(PLAN.log10_seconds), None)
    assert planned["plan"]["arguments"] == list(PLAN.arguments)
    rows = list(csv.DictReader(io.StringIO(shown("--csv", files=(ESTIMATE, files[1])))))
    assert [(r["plan_command"], r["error"]) for r in rows[::3]] == [(COMMAND, ""), ("", "")]
    assert (list(rows[0]).index("error"), rows[0]["plan_log10_seconds"]) == (20, "6.8573")
    assert f"\n\n    {COMMAND}\n" in shown("--markdown")
    assert r"\<look-ahead\>" in shown("--markdown")
    assert "| w3 | cube (83 days) |" in shown("--markdown", files=files)
    latex = shown("--latex", files=files).splitlines()
    assert [line.split(" & ")[16:] for line in latex[3:5]] == [
        ["cube", r"83 days \\"],
        ["-", r"- \\"],
    ]


def test_the_summary_has_a_plan_column_and_fits(shown):
    trees = tuple(replace(TREE, name=f"w{n}", log10_seconds=seconds(4.7e25)) for n in range(10))
    files = [replace(ESTIMATE, path=f"{'x' * 15}{n}.cnf", heuristics=trees) for n in range(2)]
    summary = shown(files=files).partition("Summary")[2]
    assert max(map(len, summary.splitlines())) <= 80
    assert [summary.count(text) for text in (" plan\n", "83 days", "1.5e18 years")] == [1, 2, 20]


def test_the_plot_shows_cost_against_cut_off(shown, tmp_path):
    lines = {line.get_label(): line for line in plots.plot_estimates([ESTIMATE]).axes[3].lines}
    assert list(lines["w3"].get_xdata()) == pytest.approx(range(2, 10))
    assert lines["w3"].get_ydata()[-1] == PLAN.log10_seconds.estimate
    bare = replace(ESTIMATE, plan=replace(PLAN, forecasts=(), log10_seconds=None))
    given = replace(ESTIMATE, plan=replace(PLAN, forecasts=(row(None, None, 99, 5),)))
    shown("--plot", tmp_path / "p.svg", files=(bare, given))
    assert "given cubes" in (tmp_path / "p.svg").read_text()


@pytest.mark.parametrize("span", [(1e-3, 2e-3), (1e-5, 1e3), (1e9, 1e30), (1, 1e300)])
def test_in_the_plot_no_labels_overlap_and_no_legend_covers_data(span):
    trees = tuple(replace(TREE, name=f"w{n}", log10_seconds=seconds(span[n])) for n in range(2))
    figure = plots.plot_estimates([replace(ESTIMATE, heuristics=trees)])
    figure.draw_without_rendering()
    for axes in figure.axes:
        boxes = [text.get_window_extent() for text in axes.get_xticklabels()]
        assert len(boxes) >= 2
        assert not any(left.overlaps(right) for left, right in itertools.pairwise(boxes))
        assert not (axes.legend_ and axes.legend_.get_window_extent().overlaps(axes.bbox))


def test_a_forecast_of_cubes_shows_the_best_few_rows_and_the_plan(run, monkeypatch):
    split = Split(
        path="f.cnf",
        heuristic="w3",
        cut_off=PLAN.cut_off,
        reason=PLAN.reason,
        cubes=(),
        forecasts=ROWS,
        status="UNKNOWN",
        seconds=0.0,
        selection_seconds=9.0,
        plan=PLAN,
    )
    monkeypatch.setattr("estimator.cli.cube.run_cube", lambda *_: split)
    *lines, command = run("cube", "f.cnf", "--forecast").out.splitlines()
    assert command.startswith("  estimate solve f.cnf --engine cube")
    assert max(map(len, lines)) <= 80
    assert " ".join(lines[3].split()) == "no split - 1 1,200 900 ms > 10 s unknown"
    assert (lines[4].endswith("42-170 days"), lines[5].endswith("unknown")) == (True, True)
    assert "--json has 4 more rows." in " ".join(lines)
    document = json.loads(run("cube", "f.cnf", "--forecast", "--json").out)
    assert (len(document["forecasts"]), document["plan"]["engine"]) == (10, "cube")


@pytest.fixture
def status(run, monkeypatch):
    def status(*flags, **changes):
        monkeypatch.setattr(
            "estimator.cli.status.read_status", lambda *_: replace(STATUS, **changes)
        )
        return run("status", "f.cnf", "1.journal", "2.journal", *flags)

    return status


def test_the_status_of_an_open_run(status):
    done = status()
    *lines, answer = done.out.splitlines()
    assert (done.code, answer) == (0, "s UNKNOWN")
    assert all(line.startswith("c ") and len(line) <= 80 for line in lines)
    assert lines[:4] == [
        "c done: 99.9% (1,200 cubes refuted, 1 open)",
        "c CPU time spent: 10 h",
        "c CPU time left: 4 h (90% interval: 2-8 h)",
        "c CPU time in all: 14 h (90% interval: 12-18 h)",
    ]
    assert all(text in done.out for text in ("39/99", "4 min: -99 -98", "checked: no", "kissat"))
    document = json.loads(status("--json").out)
    assert (document["format"], document["done"], document["checked"]) == (1, 0.9999, False)
    assert document["log10_seconds_left"] == vars(STATUS.log10_seconds_left)


def test_status_answers_as_solve_does(status):
    found = status(status="SAT", model=(1, -2), log10_seconds_left=None)
    assert (found.code, found.out.splitlines()[-3:]) == (10, ["s SATISFIABLE", "v 1 -2", "v 0"])
    refuted = status(status="UNSAT", done=1.0, checked=True, log10_seconds_left=None)
    assert (refuted.code, "100.0%" in refuted.out, "left" in refuted.out) == (20, True, False)


def test_results_are_tables_in_a_notebook():
    def words(result):
        table = ElementTree.fromstring(result._repr_html_().replace("<br>", " "))
        assert table.tag == "table"
        return " ".join(table.itertext())

    text = words(replace(ESTIMATE, path="<script>&", notes=("<b>", "a & b")))
    assert all(t in text for t in ("<script>&", "a & b", "83 days (42 days to 170 days)"))
    assert "32 years (interval unknown)" in words(ROUGH)
    assert "(99,999 in all)" in words(replace(STATUS, model=tuple(range(1, 100_000))))
    assert ("mean 2" in words(PATHS), "estimate 1" in words(seconds(10))) == (True, True)
