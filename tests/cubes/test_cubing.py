import json
import math
import random
import shutil
import statistics
import subprocess

import pytest
from estimator.cdcl.work import Fate, Finding, Report
from estimator.selection.cube_choice import choose
from estimator.selection.survey import Survey
from hypothesis import given
from hypothesis import strategies as st

import estimator
from benchmarks import families
from estimator.cubes import places
from estimator.cubes.cover import covers
from estimator.cubes.splitter import Splitter
from estimator.forecast.cubes import Plan
from estimator.options import CutOff, heuristic_named
from estimator.runtime.limit import Limit
from estimator.search.trees import TreeFactory
from tests.conquering import written
from tests.oracles import formula_of, satisfiable, small_formulas

JW = heuristic_named("jw")


def splitter_of(clauses, name="jw"):
    return Splitter(TreeFactory(formula_of(clauses)).tree(heuristic_named(name)))


def is_partition(cubes):
    covering = not satisfiable([[-lit for lit in cube] for cube in cubes])
    return covering and sum(2.0 ** -len(cube) for cube in cubes) == 1


@given(small_formulas(), st.sampled_from(["cubes", "depth", "free"]), st.integers(1, 9))
def test_cubes_partition_the_space(clauses, rule, value):
    assert is_partition(estimator.cube(clauses, heuristic="jw", **{rule: value}).cubes)


@pytest.mark.parametrize("name", ["jw", "w3:autarky=1"])
@pytest.mark.parametrize("count", [1, 2, 77])
def test_the_number_of_cubes_is_exact(name, count):
    cubes = estimator.cube(families.random_ksat(3, 300, 1300), heuristic=name, cubes=count).cubes
    assert (len(cubes), is_partition(cubes)) == (count, True)


def test_a_small_tree_gives_all_its_leaves():
    assert len(estimator.cube(families.pigeonhole(5), heuristic="jw", cubes=999).cubes) == 120


def test_depth_and_free_variables_end_a_split():
    clauses = families.random_ksat(5, 60, 1300)
    assert {len(cube) for cube in estimator.cube(clauses, heuristic="jw", depth=5).cubes} == {5}
    assert len(estimator.cube(clauses, heuristic="jw", free=57).cubes) == 8


def test_a_split_is_the_same_with_hardly_any_snapshots(monkeypatch):
    clauses, cut_off = families.random_ksat(3, 200, 900), CutOff(cubes=100)
    expected = splitter_of(clauses, "w3").split(cut_off, Limit())
    for slots in (1, 7):
        monkeypatch.setattr(places, "_MOST_SNAPSHOTS", slots)
        assert splitter_of(clauses, "w3").split(cut_off, Limit()) == expected


def test_cubes_with_a_gap_are_no_cover():
    cubes = splitter_of(families.pigeonhole(5)).split(CutOff(cubes=20), Limit())
    assert covers(cubes)
    assert not any(covers(cubes[:gap] + cubes[gap + 1 :]) for gap in range(20))


def test_a_sample_counts_cubes_without_making_them():
    splitter, rng = splitter_of(families.pigeonhole(8)), random.Random(0)
    cut_off = CutOff(free=20)
    samples = [splitter.sample(cut_off, 24, rng, Limit()) for _ in range(20)]
    mean = statistics.fmean(sum(leaf.weight for leaf in sample) for sample in samples)
    assert mean == pytest.approx(len(splitter.split(cut_off, Limit())), rel=0.2)
    assert max(map(len, samples)) <= 49


def test_an_unfinished_cube_leaves_a_lower_bound():
    plan = Plan(JW, CutOff(cubes=1000), splitter_of(families.pigeonhole(8)))
    plan.draw(random.Random(0), Limit())
    for draw in plan.drawn:
        plan.observe(draw, 0.5, finished=True)
    seconds = plan.forecast()["log10_seconds"]
    assert seconds["low"] < seconds["estimate"] == pytest.approx(math.log10(500))
    assert seconds["high"] > seconds["estimate"]
    plan.observe(plan.drawn[0], 0.5, finished=False)
    assert (plan.forecast()["unfinished"], plan.forecast()["log10_seconds"]["high"]) == (1, None)


class PricedCrew:
    """Reports a made-up time for each cube, and ends the survey after some batches."""

    size = vacancies = 1

    def __init__(self, price, limit):
        self.price, self.limit, self.batches = price, limit, 0

    def send(self, batch):
        self.tasks = batch.tasks
        self.batches += 1

    def receive(self, timeout):
        if self.batches == 40:
            self.limit.stop()
        return [
            Report(number, Finding(Fate.REFUTED), self.price(cube))
            if self.price(cube) < seconds
            else Report(number, Finding(Fate.TIMED_OUT), seconds)
            for number, cube, seconds in self.tasks
        ]


@pytest.mark.parametrize(("best", "depth"), [(1, 0), (64, 6), (4096, 12)])
def test_the_survey_climbs_to_the_cheapest_cut_off(best, depth):
    limit = Limit(1e5)
    crew = PricedCrew(lambda cube: 100 * 1.5 ** abs(len(cube) - depth) / 2 ** len(cube), limit)
    survey = Survey(TreeFactory(formula_of(families.random_ksat(7, 60, 2000))), [JW])
    survey.run(crew, limit, workers=1)
    assert choose(survey, None, workers=1).cut_off == CutOff(cubes=best)


def test_the_forecast_needs_no_output_and_includes_no_split(run):
    arguments = ("cube", "bench/pigeonhole-8.cnf", "--forecast", "--time=1", "--heuristic=jw")
    forecasts = json.loads(run(*arguments, "--json").out)["forecasts"]
    assert (forecasts[0]["heuristic"], forecasts[0]["cubes"]) == (None, 1)
    out = run(*arguments).out
    assert ("no split" in out, "Choice" in out) == (True, True)
    assert max(map(len, out.splitlines())) <= 80


def test_cadical_reads_the_file(run, tmp_path):
    cadical = shutil.which("cadical") or pytest.skip("cadical is not on PATH")
    for clauses, code in ((families.pigeonhole(6), 20), (families.queens(8), 10)):
        run("cube", written(tmp_path, clauses), "-o", tmp_path / "f.icnf", "--heuristic=jw")
        assert subprocess.run([cadical, "-q", tmp_path / "f.icnf"]).returncode == code


def test_cubes_alone_can_go_to_standard_output(run):
    done = run(
        "cube", "bench/pigeonhole-8.cnf", "-o-", "--cubes-only", "--cubes=9", "--heuristic=jw"
    )
    assert [line[:2] for line in done.out.splitlines()] == ["a "] * 9


@pytest.mark.parametrize(
    ("flags", "code", "message"),
    [
        ([], 2, "give -o FILE"),
        (["--forecast", "--cubes=0"], 2, "cubes takes a whole number"),
        (["--forecast", "--cubes=5", "--depth=2"], 2, "only one of"),
        (["-o", "no/such/folder"], 1, "cannot be written"),
    ],
)
def test_bad_usage(run, flags, code, message):
    done = run("cube", "bench/pigeonhole-8.cnf", *flags)
    assert (done.code, message in done.err) == (code, True)
