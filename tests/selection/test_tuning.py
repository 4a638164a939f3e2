import math

import pytest

import estimator
from benchmarks import families
from estimator.forecast.intervals import Mean
from estimator.recipe import Recipe
from estimator.selection import tuning
from estimator.selection.lookahead import LookAheadCandidate
from heuristics.names import parse
from tests.selection.candidates import Fixed, count_turns


def tuned(monkeypatch, holes):
    count_turns(monkeypatch, 10)
    clauses = families.pigeonhole(holes)
    return estimator.estimate(clauses, heuristics=["jw"], tune=True, time=1e4, samples=50, jobs=1)


def test_each_constant_is_varied_within_its_range():
    names = {h.name for h in tuning.variants(parse("jw:base=15"))}
    assert names == {"jw:base=5", "jw:base=10", "jw:base=20"}
    assert all(parse(h.name) == h for h in tuning.variants(parse("w3")))
    assert tuning.variants(parse("occ")) == []


@pytest.mark.parametrize(
    ("seconds", "said"),
    [
        (10, "makes jw 10 times as fast: --heuristic jw:base=6 --split-on 1-9"),
        (99, "which is not clearly better than jw"),
    ],
)
def test_a_gain_is_claimed_only_where_the_intervals_are_apart(seconds, said):
    variant = parse("jw:base=6").on(((1, 9),))
    start, winner = Fixed("jw", 100), Fixed("", seconds, recipe=Recipe("lookahead", variant))
    assert said in tuning.note(start, winner, [variant])
    assert "found no constants for jw" in tuning.note(start, start, [variant])


@pytest.mark.parametrize(("best_base", "names"), [(6, ["jw:base=6", "jw"]), (2, ["jw"])])
def test_only_a_variant_that_wins_joins_the_table(monkeypatch, best_base, names):
    def cost(candidate):
        return Mean(10 + 5 * abs(math.log(candidate.heuristic.values["base"] / best_base)), 0.05)

    monkeypatch.setattr(LookAheadCandidate, "cost", property(cost))
    monkeypatch.setattr(LookAheadCandidate, "finished", True)
    result = tuned(monkeypatch, 14)
    assert (result.choice, {f.name for f in result.heuristics}) == (names[0], set(names))
    assert all(f.paths for f in result.heuristics)


def test_sampling_goes_on_if_the_first_share_gives_no_forecast(monkeypatch):
    monkeypatch.setattr("estimator.jobs.estimate.STAGE_SHARE", 0)
    result = tuned(monkeypatch, 7)
    assert result.heuristics[0].log10_nodes is not None
