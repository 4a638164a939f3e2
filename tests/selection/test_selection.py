import io
import math
from collections import Counter
from types import SimpleNamespace

import pytest

import estimator
from benchmarks import families
from estimator.engines.lookahead import search_with
from estimator.forecast.intervals import Mean
from estimator.forecast.paths import PathSample
from estimator.forecast.tree_size import TreeSizeEstimator
from estimator.formats.drat import ProofWriter
from estimator.options import SolveOptions
from estimator.runtime.limit import Limit
from estimator.search.job import Job
from estimator.selection.candidate import Candidate
from estimator.selection.choice import Verdict, best_overall, by_mean_path, by_time
from estimator.selection.race import Race
from estimator.selection.tuning import _neighbours
from heuristics.names import parse
from tests.oracles import formula_of
from tests.walking import tree_of


class Stub(SimpleNamespace):
    __hash__ = object.__hash__


def timed(name, seconds, error=0.05, sized=True):
    return Stub(name=name, sized=sized, seconds=seconds and Mean(math.log(seconds), error))


def test_the_lowest_time_wins_and_the_reason_says_by_how_much():
    verdict = by_time([timed("a", 720), timed("b", 240), timed("c", None)])
    assert (verdict.choice.name, verdict.tied) == ("b", ())
    assert verdict.reason == "lowest forecast time, 4 min; the next, a, takes 3 times as long"


def test_a_tie_is_reported_as_a_tie():
    verdict = by_time([timed("a", 10.5), timed("b", 10), timed("c", 20, error=1.0), timed("d", 20)])
    assert (verdict.choice.name, verdict.tied) == ("b", ("a", "c"))
    assert "a tie with a, c" in verdict.reason
    assert by_time([timed("a", None)]).choice is None


def test_a_size_from_paths_alone_does_not_beat_a_stratified_one():
    assert by_time([timed("a", 1, sized=False), timed("b", 100)]).choice.name == "b"
    assert by_time([timed("a", 1, sized=False), timed("b", 100, sized=False)]).choice.name == "a"


def test_the_papers_rule_takes_the_shortest_mean_path():
    samples = {"a": {5: 900, 9: 100}, "b": {6: 1000}, "c": {5: 895, 9: 105}}
    verdict = by_mean_path([Stub(name=n, paths=PathSample(Counter(s))) for n, s in samples.items()])
    assert (verdict.choice.name, verdict.tied) == ("a", ("c",))


def test_the_best_overall_counts_every_formula_alike():
    def file(**times):
        forecasts = [
            Stub(name=n, log10_seconds=Stub(estimate=math.log10(t))) for n, t in times.items()
        ]
        return Stub(heuristics=forecasts, choice="some")

    assert best_overall([file(a=1000, b=1500), file(a=9, b=1)], "time")[0] == "b"
    assert best_overall([], "time") is None


def test_a_race_drops_a_beaten_candidate():
    clauses = families.random_ksat(3, 600, 2600)
    good, bad = (Candidate(tree_of(clauses, name), 0) for name in ("w3", "jw:base=1"))
    Race([good, bad]).run(Limit(60), 1, enough=lambda: good.dropped or bad.dropped)
    assert (good.dropped, bad.dropped) == (False, True)


def test_a_choice_that_outruns_its_forecast_is_replaced(monkeypatch):
    clauses = families.random_ksat(3, 230, 1050)
    job = Job(
        formula_of(clauses),
        SolveOptions(engine="lookahead", jobs=2),
        Limit(),
        ProofWriter(io.BytesIO(), formula_of(clauses).names),
    )
    slow, quick = (Candidate(job.trees.tree(parse(name)), 0) for name in ("mrh", "w3"))
    slow.sizer.seconds = Mean(math.log(1e-3), 0.1)  # a forecast that is far too low
    monkeypatch.setattr(slow.sizer, "refine", lambda *_: None)
    for _ in range(12):
        quick.sizer.refine(Limit())
    outcome = search_with(job, Verdict(slow, "", race=Race([slow, quick], to_solve=True)), 0.0)
    assert (outcome.answer.status, outcome.heuristic) == ("UNSAT", "w3")


def test_heuristics_with_one_tree_are_told_from_the_others():
    sizers = [
        TreeSizeEstimator(tree_of(families.pigeonhole(9), name), 0) for name in ("occ", "crh", "w3")
    ]
    for sizer in sizers * 8:
        sizer.refine(Limit())
    assert [sizers[0].same_tree(other) for other in sizers[1:]] == [True, False]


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


def test_tuning_varies_each_constant_within_its_range():
    assert {h.name for h in _neighbours(parse("jw:base=16"), 2.0)} == {"jw:base=20", "jw:base=8"}
    assert all(parse(h.name) == h for h in _neighbours(parse("w3"), 1.15))
    assert _neighbours(parse("occ"), 2.0) == []


def test_tuning_ends_with_names_that_can_be_used():
    clauses = families.random_ksat(3, 300, 1300)
    result = estimator.estimate(clauses, heuristics="jw:base=1.2", tune=True, time=2)
    assert all(parse(forecast.name).base == "jw" for forecast in result.heuristics)
    assert "uning" in result.notes[0] or "tuned" in result.notes[0]
