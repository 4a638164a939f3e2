"""The schedule on members whose times are made up, so no test depends on the machine."""

import pytest

import estimator
from estimator.family.ways import Member, Timing, Way
from estimator.results import Interval


@pytest.fixture
def timed(monkeypatch):
    """Return a function that runs families, each given as the seconds of an engine at a size."""

    def timed(families, sizes, **options):
        names, runs, made = list(families), [], []

        def solve(member, way, limit):
            name = names[member._formula.variables - 1]
            if way.breaks_symmetry:
                return None
            runs.append((name, way.engine, member.size))
            return Timing(way, member.size, "UNSAT", families[name](way.engine, member.size))

        def plan(member, like, cores, limit):
            runs.append((names[member._formula.variables - 1], "plan", member.size))
            figure = Interval(estimate=2.0, low=1.9, high=2.1)
            return Timing(Way("cube"), member.size, "UNKNOWN", 100.0, forecast=figure)

        def function(name):
            return lambda n: made.append((name, n)) or [[names.index(name) + 1]]

        monkeypatch.setattr(Member, "solve", solve)
        monkeypatch.setattr(Member, "plan", plan)
        result = estimator.growth({n: function(n) for n in names}, sizes, jobs=1, **options)
        return result, runs, made

    return timed


def largest(runs, name, engine):
    return max(size for each, way, size in runs if (each, way) == (name, engine))


def test_members_are_solved_while_they_fit_and_the_next_is_planned(timed):
    result, runs, made = timed({"a": lambda engine, n: 3.0 ** (n - 10)}, range(1, 17), time=700)
    assert largest(runs, "a", "cdcl") == 15
    assert [size for _, way, size in runs if way == "plan"] == [16]
    assert [row.method for row in result.families[0].rows[14:17]] == [
        "solved",
        "forecast",
        "extrapolated",
    ]
    assert made == [("a", n) for n in range(1, 17)]


def test_a_function_is_not_called_for_sizes_out_of_reach(timed):
    _, runs, made = timed({"a": lambda engine, n: 4 * 8.0 ** (n - 10)}, range(1, 99), time=17)
    assert made == [("a", n) for n in range(1, 11)]
    assert min(size for _, way, size in runs if way == "lookahead") == 8  # above the noise


def test_a_beaten_way_and_a_beaten_family_get_no_more(timed):
    def seconds(factor):
        return lambda engine, n: factor * (1 if engine == "cdcl" else 6) * 2.0 ** (n - 10)

    result, runs, _ = timed({"slow": seconds(10), "quick": seconds(1)}, range(1, 17), time=3000)
    assert (result.best, largest(runs, "quick", "cdcl")) == ("quick", 16)
    assert largest(runs, "quick", "lookahead") < 11
    assert largest(runs, "slow", "cdcl") < 11


def test_a_way_that_is_behind_but_catches_up_goes_on(timed):
    def seconds(engine, n):
        return 4.0 ** (n - 10) if engine == "cdcl" else 20 * 1.5 ** (n - 10)

    result, runs, _ = timed({"a": seconds}, range(1, 19), time=3000)
    assert (largest(runs, "a", "lookahead"), result.families[0].next.way) == (18, "look-ahead")


def test_an_error_in_a_run_is_raised(timed):
    with pytest.raises(ZeroDivisionError):
        timed({"a": lambda engine, n: 1 / 0}, [1])


def test_without_a_trend_no_member_is_ruled_out(timed):
    _, runs, _ = timed({"a": lambda engine, n: n - 9.0}, [10, 11, 100], time=17)
    assert largest(runs, "a", "cdcl") == 100


def test_a_first_member_that_is_hard_for_cdcl_leaves_time_for_the_other_ways(monkeypatch):
    allowed = []

    def solve(member, way, limit):
        allowed.append(limit.remaining)
        return Timing(way, member.size, "UNKNOWN", 1.0)

    monkeypatch.setattr(Member, "solve", solve)
    estimator.growth({"a": lambda n: [[1]]}, [1, 2], time=1000, jobs=1)
    assert (len(allowed), max(allowed) <= 250) == (4, True)
