"""The policy on simulated candidates, whose costs are known."""

import abc
import math
import statistics
from collections.abc import Sequence
from typing import NamedTuple, TypeVar

import numpy as np

from benchmarks.bench import Bench
from benchmarks.tables import geometric_mean, print_table
from estimator.forecast.intervals import Mean, mean_of_costs
from estimator.runtime.limit import Limit
from estimator.selection import policy
from estimator.selection.candidate import Candidate
from estimator.selection.confirmation import confirmed_cost

BUDGET = 130.0  # what two cores leave to the policy in 90 s
_CANDIDATES = 17
_TRIALS = 50  # of each scenario
_FEWEST_SAMPLES, _MOST_SAMPLES = 8, 2000


class Scenario(NamedTuple):
    spread: float  # the standard deviation of the logarithms of the candidates' costs
    tails: Sequence[float]  # likewise of one candidate's samples; each candidate has one of these
    slowest: float  # the effort of a sample lies between this and a hundredth of it
    misled: int = 0  # candidates whose samples see only 1 to 10% of the cost, unlike their real run


SCENARIOS = {
    "close costs, light tails": Scenario(0.5, [1.0], 1.0),
    "close costs, mixed tails": Scenario(0.5, [0.5, 1.0, 2.0], 1.0),
    "close costs, slow samples": Scenario(0.5, [1.0, 2.0], 10.0),
    "far costs, mixed tails": Scenario(3.0, [0.5, 1.0, 2.0], 1.0),
    "far costs, heavy tails": Scenario(3.0, [2.0, 2.5], 1.0),
    "three candidates miss most of their cost": Scenario(1.0, [0.5, 1.0], 1.0, misled=3),
}


class Simulation(Candidate):
    @property
    @abc.abstractmethod
    def effort(self) -> float:
        """The seconds that its samples would have taken."""


S = TypeVar("S", bound=Simulation)


class Simulated(Simulation):
    """Its samples are log-normal. Their mean is the share `seen` of its true cost."""

    def __init__(
        self, truth: float, tail: float, sample_effort: float, seed: int = 0, seen: float = 1.0
    ) -> None:
        self.truth, self._tail, self._sample_effort, self._seen = truth, tail, sample_effort, seen
        self._random = np.random.default_rng(seed)
        self._logs = np.empty(0)
        self._cost: Mean | None = None

    def __str__(self) -> str:
        return f"truth {self.truth:g}"

    @property
    def effort(self) -> float:
        return len(self._logs) * self._sample_effort

    def sample(self, limit: Limit, effort: float) -> None:
        """A turn adds a third to the samples, as a stratified run does."""
        count = max(1, min(len(self._logs) // 3, int(effort / self._sample_effort), _MOST_SAMPLES))
        middle = math.log(self._seen * self.truth) - self._tail**2 / 2
        self._logs = np.append(self._logs, self._random.normal(middle, self._tail, count))
        self._cost = mean_of_costs(self._logs, np.ones(len(self._logs)))

    @property
    def cost(self) -> Mean | None:
        return self._cost

    @property
    def finished(self) -> bool:
        return len(self._logs) >= _FEWEST_SAMPLES


class Finalist(Simulated):
    """The real run, whose samples are as noisy as the candidate's but miss nothing."""

    def __init__(self, candidate: Simulated, is_doubted: bool) -> None:
        seed = int(candidate._random.integers(1 << 62))
        super().__init__(candidate.truth, candidate._tail, candidate._sample_effort, seed)
        self._screened, self._is_doubted = candidate.cost, is_doubted

    @property
    def cost(self) -> Mean | None:
        if self._screened is None or self._cost is None:
            return self._screened or self._cost
        return confirmed_cost(self._screened, self._cost, self._is_doubted)


def simulate(
    candidates: Sequence[S], budget: float, confirm: policy.Confirm[S] | None = None
) -> policy.Policy[S]:
    found = policy.Policy(candidates, lambda *_: budget, confirm)
    while turn := found.next_turn():
        before = turn.candidate.effort
        turn.candidate.sample(Limit(), turn.effort)
        found.record(turn.candidate, turn.candidate.effort - before)
    return found


def trial(scenario: Scenario, seed: int, final: bool = True) -> tuple[float, bool]:
    """Return the regret, and whether the winner's interval holds its cost."""
    random = np.random.default_rng(seed)
    candidates = [
        Simulated(
            truth=1e6 * math.exp(random.normal(0, scenario.spread)),
            tail=random.choice(scenario.tails),
            sample_effort=scenario.slowest / 100 ** random.random(),
            seed=int(random.integers(1 << 62)),
            seen=10 ** random.uniform(-2, -1) if number < scenario.misled else 1.0,
        )
        for number in range(_CANDIDATES)
    ]
    winner = simulate(candidates, BUDGET, Finalist if final else None).winner
    assert winner is not None
    assert winner.cost is not None
    regret = winner.truth / min(candidate.truth for candidate in candidates)
    return regret, winner.cost.low <= math.log(winner.truth) <= winner.cost.high


def regret(_: Bench) -> None:
    """The policy on simulated candidates. Regret is the winner's cost over the best one's."""

    def row(name: str) -> list[object]:
        regrets, held = zip(*(trial(SCENARIOS[name], seed) for seed in range(_TRIALS)), strict=True)
        lucky = (trial(SCENARIOS[name], seed, final=False)[1] for seed in range(_TRIALS))
        worst_tenth = statistics.quantiles(regrets, n=10)[-1]
        figures = (f"{geometric_mean(regrets):.2f}", f"{worst_tenth:.2f}")
        return [name, *figures, f"{statistics.fmean(held):.0%}", f"{statistics.fmean(lucky):.0%}"]

    headers = ("regret", "90th percentile", "the interval holds the cost", "without the final")
    print_table(("scenario", *headers), map(row, SCENARIOS))
