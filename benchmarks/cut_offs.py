"""The search for a cut-off under the real policy, on simulated trees whose costs are known."""

import contextlib
import math
from collections.abc import Callable, Sequence
from typing import NamedTuple
from unittest import mock

import numpy as np

from benchmarks.bench import Bench
from benchmarks.policy import BUDGET, Simulation, simulate
from benchmarks.tables import geometric_mean, print_table
from estimator.forecast.frontiers import Profile
from estimator.forecast.intervals import Mean, mean_of_costs
from estimator.runtime.limit import Limit
from estimator.selection import levels
from estimator.selection.cubes import FEWEST_SAMPLES, UNFINISHED_SHARE
from estimator.selection.policy import leader

_HEURISTICS = 7
_TRIALS = 25  # of each scenario
_LEVELS = 100
_QUICKEST_CUBE, _SLOWEST_CUBE = 1e-4, 10.0  # seconds; no plan can sample slower cubes
_SHORTEST_BATCH, _LONGEST_BATCH, _MOST_DRAWS = 0.05, 2.0, 32  # as in `forecast/cubes.py`
_PROGRESS = 4  # Each turn on an unfinished sample raises its lower bound by this factor.

Between = tuple[float, float]


class Scenario(NamedTuple):
    """The ranges from which a formula is drawn. The cost of conquering bends at one split."""

    log_nodes: Between = (8, 20)  # of that split
    log_deeper: Between = (4, 14)  # the factor in nodes from there to the whole tree
    log_cube: Between = (-4, 0)  # the seconds of a cube there
    slope_above: Between = (-0.8, -0.3)  # of the log of the cost against the log of the nodes
    slope_below: Between = (0.3, 0.7)
    log_node: Between = (-10, -8)  # the seconds of one node of splitting


SCENARIOS = {
    "an inner optimum": Scenario(),
    "flat": Scenario(slope_above=(-0.1, 0), slope_below=(0, 0.1)),
    "falling to the root": Scenario(log_cube=(-6, -3), slope_above=(0.3, 0.7)),
    "dear splitting": Scenario(log_cube=(-3, -1), slope_below=(-0.3, 0), log_node=(-5, -2)),
    "slow cubes": Scenario(log_nodes=(25, 40), log_deeper=(3, 7)),
}
# What stands in for each part of `levels.py` while it is switched off.
WITHOUT: dict[str, Callable[..., object]] = {
    "_bisect": lambda *_: None,
    "prospect": lambda rows, _: best.cost if (best := leader(rows)) else None,
    "_step_down": lambda *_: None,
}


class Tree(Profile):
    """One heuristic's tree. Each level multiplies the nodes by the same factor."""

    levels = range(-_LEVELS, 1)

    def __init__(self, formula: Sequence[float], random: np.random.Generator) -> None:
        """`formula` has a value for each field of a `Scenario`, which the heuristic varies."""
        bend, deeper, self._log_cube, self._above, self._below, self._log_node = formula
        self._bend = bend + random.normal(0, 1)
        self._whole = self._bend + deeper * random.uniform(0.6, 1.4)

    def log_nodes(self, level: int) -> float:
        return self._whole * (1 + level / _LEVELS)

    def log_seconds(self, level: int) -> float:
        return self.log_nodes(level) + self._log_node

    def log_cube(self, level: int) -> float:
        """Return the log of the mean seconds of one cube."""
        deeper = self.log_nodes(level) - self._bend
        slope = self._below if deeper > 0 else self._above
        return max(self._log_cube + (slope - 1) * deeper, math.log(_QUICKEST_CUBE))

    def log_cost(self, level: int) -> float:
        conquering = self.log_nodes(level) + self.log_cube(level)
        return float(np.logaddexp(conquering, self.log_seconds(level)))

    @property
    def log_lowest_cost(self) -> float:
        usable = (at for at in self.levels if self.log_cube(at) <= math.log(_SLOWEST_CUBE))
        return min(map(self.log_cost, usable), default=math.inf)


class Split:
    """Samples log-normal cubes in batches. A slow one takes several turns, as a lower bound."""

    def __init__(self, tree: Tree, level: int, tail: float, random: np.random.Generator) -> None:
        self._tree, self._tail, self._random = tree, tail, random
        self._needed, self._known = np.empty(0), np.empty(0)  # the seconds of each sample
        self.row = levels.Row(level, tree.log_nodes(level))

    def sample(self) -> None:
        row, seconds = self.row, min(max(self.row.effort / 2, _SHORTEST_BATCH), _LONGEST_BATCH)
        if (self._known < self._needed).any():
            self._known = np.minimum(self._needed, _PROGRESS * self._known)
            seconds = _LONGEST_BATCH
        else:
            middle = self._tree.log_cube(row.level) - self._tail**2 / 2
            drawn = self._random.lognormal(middle, self._tail, _MOST_DRAWS)
            drawn = drawn[: 1 + np.searchsorted(drawn.cumsum(), seconds)]
            known = np.minimum(drawn, _LONGEST_BATCH)
            self._needed, self._known = (
                np.append(self._needed, drawn),
                np.append(self._known, known),
            )
            seconds = max(seconds, known.sum())
        samples, unfinished = len(self._known), (self._known < self._needed).sum()
        node = math.exp(self._tree.log_seconds(row.level) - row.log_cubes)
        mean = mean_of_costs(np.log(self._known + node), np.ones(samples))
        self.row = row._replace(
            cost=Mean(mean.log + row.log_cubes, mean.error),
            finished=samples >= FEWEST_SAMPLES and unfinished <= UNFINISHED_SHARE * samples,
            log_mean=math.log(self._known.mean()),
            effort=row.effort + seconds,
        )


class Search(Simulation):
    """Does with simulated splits what `CutOffSearch` does with real ones."""

    searches_settings = True

    def __init__(self, tree: Tree, random: np.random.Generator) -> None:
        self.tree, self._random, self._tail = tree, random, random.uniform(0.5, 1.5)
        self._splits: dict[int, Split] = {}
        self.rows: list[levels.Row] = []
        self.best: levels.Row | None = None
        self._prospect: Mean | None = None

    def sample(self, limit: Limit, effort: float) -> None:
        step = levels.next_level(self.rows, self.tree, effort)
        level = step.level if step else levels.first_level(self.tree)
        if level not in self._splits:
            self._splits[level] = Split(self.tree, level, self._tail, self._random)
        self._splits[level].sample()
        self.rows = sorted(split.row for split in self._splits.values())
        self.best, self._prospect = leader(self.rows), levels.prospect(self.rows, self.tree)

    @property
    def effort(self) -> float:
        return sum(row.effort for row in self.rows)

    @property
    def cost(self) -> Mean | None:
        return self.best.cost if self.best else None

    @property
    def finished(self) -> bool:
        return bool(self.best and self.best.finished)

    @property
    def prospect(self) -> Mean | None:
        return self._prospect


def trial(scenario: Scenario, seed: int) -> float:
    """Return the regret after the rounds, which have two thirds of the budget."""
    random = np.random.default_rng(seed)
    formula = [random.uniform(*between) for between in scenario]
    searches = [Search(Tree(formula, own), own) for own in random.spawn(_HEURISTICS)]
    winner = simulate(searches, BUDGET * 2 / 3).winner
    assert winner is not None
    assert winner.best is not None
    lowest = min(search.tree.log_lowest_cost for search in searches)
    return math.exp(winner.tree.log_cost(winner.best.level) - lowest)


def mean_regret(scenario: Scenario, without: str | None = None, trials: int = _TRIALS) -> float:
    with contextlib.ExitStack() as stack:
        if without:
            stack.enter_context(mock.patch.object(levels, without, WITHOUT[without]))
        return geometric_mean([trial(scenario, seed) for seed in range(trials)])


def regret(_: Bench) -> None:
    """The search for a cut-off on simulated trees, with each of its parts switched off.

    Regret is the cost of the chosen split over that of the best one, as a geometric mean.
    """

    def row(name: str) -> list[object]:
        return [name, *(f"{mean_regret(SCENARIOS[name], part):.2f}" for part in (None, *WITHOUT))]

    headers = (f"without `{part}`" for part in WITHOUT)
    print_table(("cost curve", "regret", *headers), map(row, SCENARIOS))
