import pytest

from benchmarks import families
from estimator.runtime.limit import Limit
from estimator.runtime.progress import SILENT
from estimator.search.trees import TreeFactory
from estimator.selection.lookahead import LookAheadCandidate
from estimator.selection.planning import Planner
from estimator.selection.race import Race, leader
from heuristics.names import parse
from tests.oracles import formula_of
from tests.selection.candidates import Fixed, Simulated, tick


def raced(candidates, turns, **options):
    race = Race(candidates, **options)
    race.run(Limit(), 1, lambda: sum(len(c.logs) for c in race.candidates) >= turns)
    return race


def test_turns_go_to_those_that_may_win(monkeypatch):
    tick(monkeypatch)
    best, close, far = Simulated("a", 100), Simulated("b", 115), Simulated("c", 10_000)
    race = raced([far, close, best], 400)
    assert (race.leader, far.dropped, close.dropped) == (best, True, False)
    assert len(far.logs) < 10 < 100 < min(len(best.logs), len(close.logs))


def test_a_beaten_candidate_still_gets_its_least_time(monkeypatch):
    tick(monkeypatch)
    far = Simulated("far", 1e9)
    raced([Simulated("near", 100), far], 200, least_seconds=2.0)
    assert (far.dropped, far.spent >= 2.0) == (True, True)


def test_each_engine_keeps_its_own_best(monkeypatch):
    tick(monkeypatch)
    search, split = Simulated("search", 1e6), Simulated("split", 100, engine="cube")
    assert raced([search, split], 300).leader is split
    assert (search.dropped, search.trusted) == (False, True)


def test_a_suggested_candidate_joins(monkeypatch):
    tick(monkeypatch)
    first, second = Simulated("first", 1000), Simulated("second", 10)
    waiting = [second]
    first.successors = lambda: [waiting.pop()] if waiting else []
    assert raced([first], 60).leader is second


def test_an_uncertain_forecast_must_be_clearly_lower_to_lead():
    known = Fixed("known", 100)
    assert leader([known, Fixed("lucky", 70, error=1.0)]) is known
    assert leader([known, Fixed("low", 10, error=1.0)]).name == "low"
    assert leader([known, Fixed("bound", 1, comparable=False)]) is known


@pytest.mark.parametrize("seed", range(5))
def test_the_plan_of_many_equal_candidates_is_not_the_luckiest_sample(monkeypatch, seed):
    tick(monkeypatch, 0.02)
    candidates = [Simulated(str(n), 1e6, spread=1.2, seed=seed) for n in range(30)]
    race = Race(candidates)
    Planner(race, Limit(60)).run(1, SILENT, until_settled=True)
    finalist = race.finalist
    assert finalist.seconds.settled
    assert len(finalist.logs) > 3 * sorted(len(c.logs) for c in candidates)[15] / 2
    assert finalist.seconds.widened(0.22).low < 13.82 < finalist.seconds.widened(0.22).high


@pytest.mark.parametrize(
    ("search", "split", "engine"),
    [(1e8, 6e7, "cube"), (1e8, 2e8, "lookahead"), (100, 60, "lookahead")],
)
def test_an_uncertain_split_is_confirmed_if_it_may_shorten_a_long_run(
    monkeypatch, search, split, engine
):
    tick(monkeypatch, 100)
    search, split = Fixed("search", search), Fixed("split", split, error=0.8)
    split.engine = "cube"
    race = Race([search, split])
    planner = Planner(race, Limit(60))
    for _ in range(2):
        planner._prefer_leader()
    assert (race.leader, race.finalist.engine) == (search, engine)


def test_a_real_heuristic_that_is_far_worse_is_dropped():
    trees = TreeFactory(formula_of(families.random_ksat(3, 600, 2600)))
    good, bad = (LookAheadCandidate(trees, parse(name), 0) for name in ("w3", "jw:base=1"))
    Race([good, bad]).run(Limit(), 1, lambda: good.dropped or bad.dropped)
    assert (good.dropped, bad.dropped) == (False, True)
