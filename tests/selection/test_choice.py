import math
from collections import Counter
from types import SimpleNamespace

from estimator.forecast.paths import PathSample
from estimator.selection.choice import best_overall, by_mean_path, by_time
from tests.selection.candidates import Fixed


class Stub(SimpleNamespace):
    __hash__ = object.__hash__


def file(bounds="", **times):
    forecasts = [
        Stub(name=name, log10_seconds=Stub(estimate=math.log10(time)), lower_bound=name in bounds)
        for name, time in times.items()
    ]
    return Stub(heuristics=forecasts, choice="some")


def test_the_lowest_time_wins_and_the_reason_says_by_how_much():
    choice = by_time([Fixed("a", 720), Fixed("b", 240), Fixed("c", None)])
    assert (choice.candidate.name, choice.tied) == ("b", ())
    assert choice.reason == "lowest forecast time, 4 min; the next, a, takes 3 times as long"


def test_a_tie_is_reported_as_a_tie():
    choice = by_time([Fixed("a", 10.5), Fixed("b", 10), Fixed("c", 20, error=1.0), Fixed("d", 20)])
    assert (choice.candidate.name, choice.tied) == ("b", ("a", "c"))
    assert "a tie with a, c" in choice.reason
    assert by_time([Fixed("a", None)]).candidate is None


def test_a_lower_figure_that_is_not_chosen_is_explained():
    choice = by_time([Fixed("a", 1, finished=False), Fixed("b", 100)])
    assert (choice.candidate.name, "a had time only for paths" in choice.reason) == ("b", True)
    choice = by_time([Fixed("a", 100), Fixed("b", 80, error=1.5)])
    assert (choice.candidate.name, "uncertainty in the figures of b" in choice.reason) == (
        "a",
        True,
    )
    from_paths = [Fixed("a", 1, finished=False), Fixed("b", 100, finished=False)]
    assert by_time(from_paths).candidate.name == "a"


def test_the_policys_winner_stays_the_choice_when_its_fresh_figure_is_a_little_higher():
    winner = Fixed("a", 110)
    choice = by_time([winner, Fixed("b", 100)], winner)
    assert (choice.candidate, choice.tied) == (winner, ("b",))


def test_the_papers_rule_takes_the_shortest_mean_path():
    samples = {"a": {5: 900, 9: 100}, "b": {6: 1000}, "c": {5: 895, 9: 105}}
    choice = by_mean_path([Stub(name=n, paths=PathSample(Counter(s))) for n, s in samples.items()])
    assert (choice.candidate.name, choice.tied) == ("a", ("c",))


def test_the_best_overall_counts_every_formula_alike():
    assert best_overall([file(a=1000, b=1500), file(a=9, b=1)], "time")[0] == "b"
    assert best_overall([], "time") is None


def test_a_lower_bound_does_not_win_overall_against_a_forecast():
    assert best_overall([file(bounds="a", a=1, b=1e9), file(a=2, b=1)], "time")[0] == "b"
    best, why = best_overall([file(bounds="ab", a=1, b=1e9), file(a=2, b=1)], "time")
    assert (best, "only lower bounds" in why) == ("a", True)


def test_a_choice_among_bounds_or_rough_figures_claims_no_lead():
    doubt = "the samples cannot tell whether it is the fastest"
    bounds = by_time([Fixed("a", 60, finished=False), Fixed("b", 6000, finished=False)])
    assert bounds.reason == f"lowest of the lower bounds, 60 s or more; {doubt}"
    rough = by_time([Fixed("a", 60, error=2.0), Fixed("b", 6e6, error=2.0)])
    assert rough.reason == f"lowest forecast time, 60 s; {doubt}"
