import math

import pytest

from estimator.family.conclusions import best_family, family_growth
from estimator.family.members import Family
from estimator.family.schedule import FamilyWork
from estimator.family.ways import CDCL, Timing, Way
from estimator.options import GrowthOptions
from estimator.results import Interval
from tests.family.made_up import exponential, record_of

SEARCH = Way("lookahead")
SIZES = range(5, 11)
DOUBLING = record_of(exponential(SIZES, 2, 10))


def concluded(record, sizes=SIZES, last=13, pattern="f-{n}.cnf"):
    family = Family("f", tuple(sizes), "f-{}.cnf".format, pattern)
    return family_growth(FamilyWork(family, record), last, GrowthOptions(jobs=4))


def test_rows_go_on_in_the_familys_step():
    sizes = (10, 20, 30, 50, 60)
    found = concluded(record_of({n: 2 ** (n / 10) for n in sizes}, step=10), sizes, last=85)
    assert [(row.n, row.method) for row in found.rows[-3:]] == [
        (60, "solved"),
        (70, "extrapolated"),
        (80, "extrapolated"),
    ]
    assert found.factor == pytest.approx(2, rel=0.1)
    assert (found.next.path, found.next.arguments) == ("f-70.cnf", ("--engine", "cdcl"))
    assert 10**found.next.log10_seconds.estimate == pytest.approx(128, rel=0.2)


def test_the_best_way_changes_with_the_size():
    record = record_of(
        exponential(SIZES, 1.5, 14), SEARCH, before=record_of(exponential(SIZES, 4, 10))
    )
    rows = {row.n: row for row in concluded(record).rows}
    assert (rows[10].way, rows[13].way) == ("CDCL alone", "look-ahead")


def test_only_a_way_that_spreads_gains_by_cores():
    alone, searched = (concluded(record_of(exponential(SIZES, 4, 10), w)) for w in (CDCL, SEARCH))
    for reach, truth in zip((*alone.reach, *searched.reach), (14, 16, 18, 15, 17, 23), strict=True):
        assert truth - 2 <= reach.n <= truth <= (reach.high or math.inf)
        assert reach.low <= reach.n


def test_milliseconds_do_not_bend_the_curve():
    flat_start = record_of(dict.fromkeys(range(1, 5), 0.002), before=DOUBLING)
    assert flat_start.best(13) == DOUBLING.best(13)


def test_satisfiable_members_are_left_off_the_curve():
    record = record_of({3: 50.0, 4: 0.001}, status="SAT", before=DOUBLING)
    found = concluded(record, range(3, 11))
    assert record.best(13) == DOUBLING.best(13)
    assert [row.status for row in found.rows[:3]] == ["SAT", "SAT", "UNSAT"]
    assert "n = 4 is satisfiable, and n = 5 is unsatisfiable" in found.notes[0]


def test_a_stopped_run_bounds_the_figure_from_below():
    record = DOUBLING.added(Timing(CDCL, 11, "UNKNOWN", 500.0))
    assert record.best(11).seconds.low >= math.log10(500)
    assert record.best(12).seconds.estimate > DOUBLING.best(12).seconds.estimate + 0.3


def test_a_plan_gives_its_own_row_and_borrows_the_slope():
    figure = Interval(estimate=1.0, low=0.8, high=1.2)
    planned = Timing(Way("cube"), 14, "UNKNOWN", 10.0, 0.0, figure, ("--free", "9"))
    own, later = concluded(DOUBLING.added(planned), range(5, 15), last=15).rows[-2:]
    assert (own.method, own.log10_seconds, own.arguments) == ("forecast", figure, ("--free", "9"))
    assert (later.method, later.arguments) == ("extrapolated", ("--engine", "cube"))
    assert 10**later.log10_seconds.estimate == pytest.approx(20, rel=0.25)


@pytest.mark.parametrize(
    ("record", "cause"),
    [
        (record_of({5: 1.0, 6: 3.0}), "the time was over"),
        (
            record_of(
                {9: 1.0, 10: 3.0}, before=record_of(dict.fromkeys(SIZES[:4], 1.0), status="SAT")
            ),
            "it needs 3 unsatisfiable members, and has 2",
        ),
        (record_of(dict.fromkeys(SIZES, 0.001)), "are noise"),
        (record_of({5: 40.0}, status="UNKNOWN"), "n = 5 had no answer in 40 s"),
    ],
)
def test_without_a_trend_nothing_is_extrapolated(record, cause):
    found = concluded(record)
    assert (found.factor, found.reach, found.next) == (None, (), None)
    assert {row.method for row in found.rows} <= {"solved"}
    assert cause in found.notes[-1]


@pytest.mark.parametrize(
    ("rival", "best"),
    [
        (record_of(exponential(SIZES, 2, 30)), "a"),
        (record_of(exponential(SIZES, 2, 3)), "b"),
        (record_of(exponential(SIZES, 2, 12)), None),
        (record_of({5: 40.0}, status="UNKNOWN"), "a"),
        (record_of({5: 0.4}), None),
        (record_of({}), None),
        (record_of(exponential(range(1, 5), 2, 0.2), status="SAT"), None),
    ],
)
def test_a_family_is_the_best_only_by_a_clear_lead(rival, best):
    assert best_family({"a": DOUBLING, "b": rival}, 11) == best


def test_the_factor_does_not_depend_on_a_distant_member():
    assert concluded(DOUBLING, (*SIZES, 1000), last=1000).factor == concluded(DOUBLING).factor
