"""A lower bound looks like one in every format, and a choice claims no more than its samples."""

import csv
import io
import json
from dataclasses import replace

import pytest

import estimator
from benchmarks import families
from estimator.report import plots
from tests.report.test_plans import ESTIMATE, PLAN, ROWS, TREE, seconds, shown  # noqa: F401

BOUND = replace(TREE, name="occ", log10_seconds=seconds(0.11), lower_bound=True)
LEAST = replace(PLAN, log10_seconds=None, log10_least_seconds=1.0)
MIXED = replace(ESTIMATE, path="f.cnf", heuristics=(BOUND, TREE), plan=LEAST)


@pytest.fixture
def text(shown):  # noqa: F811
    return lambda *flags, files=(MIXED, MIXED): shown(*flags, files=files)


def tree(name, time, **changes):
    return replace(TREE, name=name, log10_seconds=seconds(time), **changes)


def test_sizes_from_paths_alone_are_lower_bounds():
    options = {"heuristics": "jw", "samples": 20, "jobs": 1}
    (by_paths,) = estimator.estimate(families.pigeonhole(6), size="knuth", **options).heuristics
    (by_runs,) = estimator.estimate(families.pigeonhole(6), **options).heuristics
    assert (by_paths.lower_bound, by_runs.lower_bound) == (True, False)


@pytest.mark.parametrize(
    ("name", "bound"),
    [("table", ">110 ms"), ("markdown", ">110 ms"), ("latex", r"\textgreater{}110 ms")],
)
def test_every_figure_of_a_bound_has_its_mark(text, name, bound):
    output = " ".join(text("--format", name).split())
    output = output.replace("The 110 ms of occ is only a lower bound.", "")
    assert output.count("110 ms") == output.count(bound) >= 2
    assert "220 ms" not in output  # the top of its interval


def test_latex_has_no_bare_sign_for_a_plans_bound(text):
    assert (r"\textgreater{} 10 s" in text("--latex"), ">" in text("--latex")) == (True, False)


def test_csv_json_and_notebooks_mark_bounds(text):
    rows = list(csv.DictReader(io.StringIO(text("--csv", files=[MIXED]))))
    assert [(row["lower_bound"], row["plan_log10_least_seconds"]) for row in rows] == [
        ("1", "1.0"),
        ("0", "1.0"),
    ]
    heuristics = json.loads(text("--json"))["files"][0]["heuristics"]
    assert [(h["name"], h["lower_bound"]) for h in heuristics] == [("occ", True), ("w3", False)]
    assert "at least 110 ms" in BOUND._repr_html_()


def test_a_plot_draws_a_bound_as_a_triangle_without_an_interval():
    pytest.importorskip("matplotlib")
    unfinished = ROWS[3] | {"log10_total_seconds": {"estimate": 1.0, "low": 0.0, "high": None}}
    plan = replace(PLAN, forecasts=(ROWS[1], unfinished))
    _, times, _, cubes = plots.plot_estimates([replace(MIXED, plan=plan)]).axes
    assert ([line.get_marker() for line in times.lines], len(times.collections)) == (["o", ">"], 1)
    assert [line.get_marker() for line in cubes.lines[1:]] == ["^", "o"]
    assert "lower bound" in times.get_xlabel()
    assert "lower bound" in cubes.get_ylabel()


@pytest.mark.parametrize(
    ("rows", "sentence"),
    [
        ([TREE, BOUND], "about 32 years. The 110 ms of occ is only a lower bound."),
        (
            [tree("w3", 60, lower_bound=True), tree("jw", 6000, lower_bound=True)],
            "at least 60 s. The samples cannot tell whether it is the fastest.",
        ),
        (
            [tree("w3", 13 * 86400, rough=True), tree("jw", 960, rough=True)],
            "about 13 days. The samples cannot tell whether it is the fastest. "
            "The 16 min of jw is less certain.",
        ),
        (
            [tree("w3", 60), tree("jw", 50)],
            "about 60 s. jw may be as fast. The 50 s of jw is less certain.",
        ),
        (
            [tree(name, 60) for name in ("w3", "jw", "occ", "crh", "wbh")],
            "about 60 s. The samples cannot tell it from 4 others.",
        ),
    ],
)
def test_the_choice_says_why_it_stands_above_a_lower_figure(text, rows, sentence):
    tied = tuple(row.name for row in rows[1:] if not row.lower_bound)
    output = text(files=[replace(MIXED, heuristics=tuple(rows), tied=tied, plan=None)])
    assert " ".join(output.split()).endswith(f"Choice: w3, {sentence}")
