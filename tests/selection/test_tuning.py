import pytest

import estimator
from benchmarks import families
from estimator.options import EstimateOptions
from estimator.runtime.limit import Limit
from estimator.runtime.progress import SILENT
from estimator.search.trees import TreeFactory
from estimator.selection import tuning
from estimator.selection.comparison import Comparison
from estimator.selection.cubes import CubeSetting
from estimator.selection.lookahead import LookAheadCandidate
from estimator.selection.race import Race, leader
from heuristics.names import parse
from tests.forecast.priced import PricedWorkers
from tests.oracles import formula_of
from tests.selection.candidates import Fixed, tick

JW = parse("jw")


def test_each_constant_is_varied_within_its_range():
    names = {h.name for h in tuning._varied(parse("jw:base=16"), 2.0)}
    assert names == {"jw:base=20", "jw:base=8"}
    assert all(parse(h.name) == h for h in tuning._varied(parse("w3"), 1.15))
    assert tuning._varied(parse("occ"), 2.0) == []


def test_the_tuned_flags_keep_the_variables_to_split_on():
    point = tuning.TuningPoint(JW.on(((1, 9),)), 5)
    assert str(point) == "--heuristic jw --split-on 1-9 --free 5"


def test_sampling_goes_on_if_the_first_share_gives_no_forecast(monkeypatch):
    monkeypatch.setattr(tuning, "FIRST_SHARE", 0)
    result = estimator.estimate(families.pigeonhole(9), heuristics=["jw"], tune=True, time=1)
    assert result.heuristics[0].log10_nodes is not None


def tuned(monkeypatch, seconds_of):
    """Tune `jw` where a base takes so many seconds, at each stage's seed."""

    def sample(self, heuristics, _):
        return [
            Fixed(h.name, seconds_of(h.values["base"], self.seed), heuristic=h) for h in heuristics
        ]

    monkeypatch.setattr(Comparison, "sample", sample)
    trees = TreeFactory(formula_of(families.pigeonhole(3)))
    job = Comparison(trees, EstimateOptions(heuristics=(JW,), tune=True), SILENT, 0)
    finalists, note = tuning.tune_search(job, job.sample([JW], None), Limit(1000))
    return job.choose(finalists).candidate.heuristic, note


def test_tuning_finds_the_best_constant(monkeypatch):
    heuristic, note = tuned(monkeypatch, lambda base, _: 1 + abs(base - 8))
    assert heuristic.values["base"] == pytest.approx(8)
    assert "makes jw 7 times as fast: --heuristic jw:base=8" in note


def test_a_gain_that_fresh_samples_do_not_confirm_leaves_the_original_chosen(monkeypatch):
    last = len(tuning.SEARCH_ROUNDS) + 1
    heuristic, note = tuned(
        monkeypatch, lambda base, seed: 100 - base * (0.1 if seed == last else 4)
    )
    assert (heuristic, "found no constants for jw" in note) == (JW, True)


def tuned_plan(monkeypatch, cubes_price):
    """The trees of `jw` are best at base 6, and those of `taw`, its only rival, are far larger.

    Each decision assigns one variable, so the depth of a cut-off is 40 - free.
    """

    def seconds(heuristic):
        base = heuristic.values["base"]
        return 1e6 * max(base / 6, 6 / base) ** 3 * (1 if heuristic.base == "jw" else 1000)

    def searches(_, heuristics, limit=None):
        return [Search(h.name, seconds(h), heuristic=h) for h in heuristics]

    def price(config, task):
        depth = 40 - config.cut_off.free
        return cubes_price * seconds(config.heuristic) * 2 ** (abs(depth - 8) - len(task.cube))

    def some_turns(self, limit, threads, poll):
        turns = iter(range(150))
        run(self, limit, 1, lambda: next(turns, None) is None)

    run = Race.run
    tick(monkeypatch)
    monkeypatch.setattr(Race, "run", some_turns)
    monkeypatch.setattr(Comparison, "sample", searches)
    monkeypatch.setattr(Comparison, "candidates", searches)
    trees, options = TreeFactory(formula_of(families.random_ksat(7, 40, 4000))), EstimateOptions()
    setting = CubeSetting(trees, PricedWorkers(price), options, budget=1e12)
    tuner = tuning.PlanTuner(Comparison(trees, options, SILENT, 0), setting)
    first = searches(None, [parse("taw"), JW])
    finalists, note = tuner.tune(first[0], first, Limit(1e6))
    return tuning.TuningPoint.of(leader(finalists)), note


class Search(Fixed, LookAheadCandidate):
    exact = wants_turn = False


def test_a_plan_is_tuned_in_its_heuristic_its_weights_and_its_cut_off(monkeypatch):
    (heuristic, free), note = tuned_plan(monkeypatch, cubes_price=0.01)
    assert (heuristic.base, heuristic.values["base"]) == ("jw", pytest.approx(6, rel=0.1))
    assert free in (31, 32, 33)
    assert note.endswith(f"--heuristic {heuristic.name} --free {free}, against --heuristic taw")


def test_the_tuned_plan_is_a_search_where_cubes_cost_more(monkeypatch):
    (heuristic, free), _ = tuned_plan(monkeypatch, cubes_price=100)
    assert (heuristic.base, free) == ("jw", None)
