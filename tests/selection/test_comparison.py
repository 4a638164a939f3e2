import math
from collections import Counter

import pytest

import estimator
from benchmarks import families
from estimator.forecast.paths import PathSample
from estimator.options import EstimateOptions
from estimator.runtime.limit import Limit
from estimator.runtime.progress import Progress
from estimator.search.trees import TreeFactory
from estimator.selection import comparison
from estimator.selection.lookahead import LookAheadCandidate
from tests.oracles import formula_of
from tests.selection.candidates import count_turns, search_of


def test_a_small_tree_is_counted_and_decides_the_formula():
    result = estimator.estimate(families.pigeonhole(6), heuristics="occ")
    (forecast,) = result.heuristics
    nodes = forecast.log10_nodes
    assert (result.status, forecast.exact, forecast.settled) == ("UNSAT", True, True)
    assert nodes.low == nodes.estimate == nodes.high == pytest.approx(math.log10(1439))
    assert sum(10**n for n in forecast.log10_nodes_by_depth) == pytest.approx(1439)


def test_a_fixed_effort_gives_the_same_sizes_on_any_number_of_threads():
    def sizes(jobs):
        result = estimator.estimate(families.pigeonhole(11), samples=300, seed=3, jobs=jobs)
        return [(f.name, f.paths, f.log10_nodes) for f in result.heuristics]

    assert sizes(1) == sizes(3)
    assert [name for name, _, _ in sizes(2)] == ["occ", "jw", "crh", "wbh", "mrh", "w3"]


def test_the_heuristics_keep_their_order_when_the_last_are_the_fastest(monkeypatch):
    names = ["occ", "jw", "crh", "wbh", "mrh", "w3"]
    monkeypatch.setattr("estimator.jobs.estimate.cautious_cost", lambda c: -names.index(c.name))
    monkeypatch.setattr(LookAheadCandidate, "finished", True)
    monkeypatch.setattr("estimator.cdcl.run.CdclRun.wait", lambda run, seconds: None)
    result = estimator.estimate(families.pigeonhole(4), samples=5, jobs=1)
    assert [forecast.name for forecast in result.heuristics] == names


def test_a_hopeless_or_satisfiable_formula_gets_its_note():
    hopeless = estimator.estimate(families.pigeonhole(25), heuristics="occ", samples=100)
    assert "hopeless" in hopeless.notes[-1]
    assert "estimate solve" in hopeless.notes[-1]
    satisfiable = estimator.estimate(families.queens(8), heuristics="jw", samples=1000)
    assert (satisfiable.status, "from above" in satisfiable.notes[0]) == ("SAT", True)


def test_no_time_gives_no_figures_and_says_so():
    result = estimator.estimate(families.pigeonhole(9), heuristics="occ", time=0)
    assert (result.choice, result.heuristics[0].log10_nodes) == (None, None)
    assert "No sample was finished" in result.notes[0]


def test_an_interval_that_rests_on_a_few_paths_is_rough():
    def rough(samples):
        result = estimator.estimate(families.pigeonhole(5), samples=samples, size="knuth")
        return result.heuristics[0].rough

    assert (rough(3), rough(5000)) == (True, False)


def test_many_paths_show_their_progress_by_time():
    class Listener(Progress):
        def update(self, activity, share=None, detail=""):
            if "left" in detail:
                heard.append((share, detail))
                limit.stop()

    heard, limit = [], Limit()
    trees = TreeFactory(formula_of(families.pigeonhole(20)))
    candidates = [search_of(trees, name) for name in ("occ", "jw")]
    options = EstimateOptions(jobs=1, samples=10**12)
    comparison.Comparison(candidates, options, Listener()).sample_paths(limit)
    assert (heard[0][0] < 0.001, heard[0][1][:4]) == (True, "occ,")


@pytest.mark.parametrize(("deep_paths", "corrected"), [(7, False), (8, True)])
def test_paths_correct_runs_that_have_missed_a_large_subtree(deep_paths, corrected):
    candidate = search_of(TreeFactory(formula_of(families.pigeonhole(5))), "jw")
    for _ in range(8):
        candidate.size.refine(Limit())
    nodes, seconds = candidate.nodes, candidate.cost
    candidate.take_paths(PathSample(Counter({5: 1024 - deep_paths, 30: deep_paths}), 1, 1.0))
    growth = candidate.nodes.log - nodes.log
    assert candidate.cost.log - seconds.log == pytest.approx(growth)
    if corrected:
        assert math.exp(candidate.nodes.log) == pytest.approx(2**24, rel=0.01)
        assert not candidate.settled
    else:
        assert growth == 0


def test_a_heuristic_that_is_far_worse_is_dropped(monkeypatch):
    count_turns(monkeypatch, 24)
    formula = families.random_ksat(3, 600, 2600)
    result = estimator.estimate(formula, heuristics="w3,jw:base=1", time=1e4, samples=20, jobs=1)
    assert (result.choice, [f.dropped for f in result.heuristics]) == ("w3", [False, True])
