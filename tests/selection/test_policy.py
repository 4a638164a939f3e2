import logging
import math
import statistics

import pytest

from benchmarks import policy as simulation
from estimator.runtime.limit import Limit
from estimator.runtime.threads import Cores
from estimator.selection.budgets import USUAL_SECONDS, for_planning
from estimator.selection.policy import Policy, leader
from estimator.selection.sampling import follow
from tests.selection.candidates import Fixed, followed


@pytest.mark.parametrize("name", [n for n, s in simulation.SCENARIOS.items() if not s.misled])
def test_the_winner_is_nearly_the_best_and_its_interval_holds_the_truth(name):
    regrets, held = zip(
        *(simulation.trial(simulation.SCENARIOS[name], s) for s in range(25)), strict=True
    )
    assert statistics.geometric_mean(regrets) < 2
    assert sum(held) >= 19


def test_the_final_corrects_samples_that_miss_most_of_the_cost():
    (scenario,) = (each for each in simulation.SCENARIOS.values() if each.misled)

    def held(final):
        return sum(simulation.trial(scenario, seed, final)[1] for seed in range(10))

    assert (held(True) >= 8, held(False) <= 2) == (True, True)


def test_the_field_is_halved_and_the_winner_goes_to_the_final():
    candidates = [Fixed(str(n), 100 + n, error=1.0) for n in range(16)]
    policy = followed(candidates, 383.99)
    assert [c.turns for c in candidates] == [60] * 2 + [28] * 2 + [12] * 4 + [4] * 8
    assert (policy.winner.name, policy.winner.turns, policy.spent) == ("0", 128, 384)


def test_a_clearly_beaten_candidate_gets_no_turn_and_the_final_gets_the_time():
    good, bad = Fixed("good", 10), Fixed("bad", 20)
    policy = followed([bad, good], 59.9)
    assert (bad.turns, good.turns, policy.winner.turns) == (0, 10, 50)


def test_a_candidate_far_behind_is_beaten_even_by_a_rough_leader():
    rough, near, far = Fixed("rough", 1, 3.0), Fixed("near", 50), Fixed("far", 200)
    followed([rough, near, far], 60)
    assert (near.turns > 0, far.turns) == (True, 0)


@pytest.mark.parametrize("finished", [True, False])
def test_a_rough_figure_that_is_far_lower_gets_its_chance(finished):
    precise = [Fixed(f"precise {n}", 1e12) for n in range(9)]
    rough = Fixed("rough", 1e5, 3.0, later=(20, 1e7, 0.3), finished=finished)
    followed([*precise, rough], 120, confirm=None)
    assert rough.turns >= 20
    rough.finished = True
    assert leader([*precise, rough]) is rough


def test_an_uncertain_cost_must_be_clearly_lower_to_lead_and_a_lower_bound_never_does():
    certain = Fixed("certain", 100)
    assert leader([certain, Fixed("rough", 80, 1.0)]) is certain
    assert leader([certain, Fixed("rough", 1, 3.0)]) is not certain
    assert leader([certain, Fixed("bound", 1, finished=False)]) is certain


def test_one_that_has_left_returns_when_the_leader_turns_out_dearer():
    lopsided, steady = Fixed("lopsided", 10, later=(15, 1e4, 0.3)), Fixed("steady", 400)
    assert followed([lopsided, steady], 40, confirm=None).winner is steady
    assert steady.turns > 0


def test_a_refuted_leader_makes_way_for_a_rival_that_is_doubted():
    lucky, rival = Fixed("lucky", 100, 0.3, real=(900, 0.2)), Fixed("rival", 130, 0.3)
    winner = followed([lucky, rival], 60).winner
    assert (winner.name, winner.is_doubted, winner.turns > 0) == ("rival", True, True)


def test_a_confirmed_leader_keeps_the_final():
    policy = followed([Fixed("a", 100, 0.3, real=(150, 0.2)), Fixed("b", 130, 0.3)], 59.9)
    assert (policy.winner.name, policy.winner.is_doubted, policy.winner.turns) == ("a", False, 20)


def test_the_first_finalist_wins_if_its_rival_was_luckier_still():
    candidates = [Fixed("a", 100, 0.3, real=(900, 0.2)), Fixed("b", 130, 0.3, real=(5000, 0.2))]
    assert followed(candidates, 60).winner.seconds == 900


def test_a_lone_candidate_is_confirmed_too():
    assert followed([Fixed("alone", 100, real=(900, 0.2))], 30).winner.seconds == 900


def planned(*candidates):
    return followed(candidates, 300, budget=lambda contenders: for_planning(contenders, 1))


@pytest.mark.parametrize("turns", [1, 30])
def test_planning_never_ends_on_a_low_figure_that_is_not_confirmed(turns):
    policy = planned(Fixed("a", 2, 1.0, later=(turns, 2, 0.05), real=(1e6, 1.0)))
    assert (policy.winner.seconds, policy.spent) == (1e6, 300)


def test_a_low_figure_that_is_confirmed_ends_planning_early():
    policy = planned(Fixed("a", 2))
    assert (policy.winner.turns > 0, policy.spent) == (True, USUAL_SECONDS)


def test_a_rival_is_confirmed_even_if_the_refuted_leader_has_a_low_figure():
    rival = Fixed("rival", 3, real=(1e6, 0.1))
    assert planned(Fixed("a", 2, real=(8, 0.1)), rival).winner.seconds == 8
    assert planned(Fixed("a", 2, real=(8, 0.1)), Fixed("rival", 3)).winner.name == "rival"


@pytest.mark.parametrize(
    ("cost", "budget", "joins"), [(1e3, 60, True), (4, 60, False), (1e3, 4, False)]
)
def test_a_setup_must_be_small_beside_the_cost_and_the_budget(cost, budget, joins):
    dear = Fixed("dear", None, setup=1.0)
    followed([Fixed("plain", cost), dear], budget)
    assert (dear.turns > 0) == joins


def test_open_turns_go_to_different_candidates():
    candidates = [Fixed(name, 10, 1.0) for name in "abc"]
    policy = Policy(candidates, lambda cost, spent: 100)
    assert [policy.next_turn().candidate.name for _ in range(4)] == list("abca")


def test_threads_end_when_nothing_is_left_to_learn():
    class Counted(Fixed):
        exact = property(lambda self: self.turns >= 3)

    candidates = [Counted(name, 10, 1.0) for name in "ab"]
    policy = Policy(candidates, lambda cost, spent: math.inf)
    follow(policy, Limit(), 4, Cores(4), lambda: None)
    assert (policy.done, [c.exact for c in candidates]) == (True, [True, True])


def test_the_log_tells_each_round_with_the_figures_and_who_left_and_why(caplog):
    names = {"best": 100, "second": 110, "third": 120, "far": 130}
    candidates = [Fixed(name, seconds, 0.5) for name, seconds in names.items()]
    candidates[-1] = Fixed("far", 130, 0.5, later=(1, 1e6, 0.1))
    with caplog.at_level(logging.INFO, "estimator"):
        followed(candidates, 59.99)
    assert caplog.messages[:5] == [
        "round 1: 10 of 60 s spent",
        "  best: 3 s, 1.7 min (44 s to 4.9 min); stays",
        "  second: 3 s, 1.8 min (48 s to 5.4 min); stays",
        "  third: 3 s, 2 min (53 s to 5.8 min); leaves, as others rank higher",
        "  far: 1 s, 12 days (9.8 days to 14 days); leaves, as it is clearly beaten",
    ]
    assert caplog.messages[-2:] == [
        "final: 60 of 60 s spent",
        "  best: 5 s, 1.7 min (44 s to 4.9 min); wins",
    ]
