import pytest

from benchmarks import families
from estimator.options import EstimateOptions
from estimator.runtime.limit import Limit
from estimator.runtime.progress import SILENT
from estimator.search.trees import TreeFactory
from estimator.selection import tuning
from estimator.selection.comparison import Comparison
from heuristics.names import parse
from tests.oracles import formula_of
from tests.selection.candidates import Fixed

JW = parse("jw")


def test_each_constant_is_varied_within_its_range():
    names = {h.name for h in tuning._neighbours(parse("jw:base=16"), 2.0)}
    assert names == {"jw:base=20", "jw:base=8"}
    assert all(parse(h.name) == h for h in tuning._neighbours(parse("w3"), 1.15))
    assert tuning._neighbours(parse("occ"), 2.0) == []


def tuned(monkeypatch, seconds_of):
    """Tune `jw` where a base takes so many seconds, at each stage's seed."""

    def candidates(self, heuristics):
        return [
            Fixed(h.name, seconds_of(h.values["base"], self.seed), heuristic=h) for h in heuristics
        ]

    monkeypatch.setattr(Comparison, "candidates", candidates)
    monkeypatch.setattr(Comparison, "sample", lambda self, hs, _: self.candidates(hs))
    monkeypatch.setattr(Comparison, "race", lambda *_: None)
    trees = TreeFactory(formula_of(families.pigeonhole(3)))
    job = Comparison(trees, EstimateOptions(heuristics=(JW,), tune=True), SILENT, 0)
    finalists, note = tuning.tune(job, Limit(1000))
    return job.choose(finalists).candidate.heuristic, note


def test_tuning_finds_the_best_constant(monkeypatch):
    heuristic, note = tuned(monkeypatch, lambda base, _: 1 + abs(base - 8))
    assert heuristic.values["base"] == pytest.approx(8)
    assert "makes jw 7 times as fast: --heuristic jw:base=8" in note


def test_a_gain_that_fresh_samples_do_not_confirm_leaves_the_original_chosen(monkeypatch):
    last = len(tuning._STEPS) + 1
    heuristic, note = tuned(
        monkeypatch, lambda base, seed: 100 - base * (0.1 if seed == last else 4)
    )
    assert (heuristic, "found no constants for jw" in note) == (JW, True)
