"""The search for the best cut-off, as pure functions of what has been measured so far.

The search starts deep in the tree, where cubes are quick, so that it has a forecast within seconds.
While the cost does not clearly rise, it moves towards the root in long steps, as far as its effort
can sample. Then it bisects around the best cut-off. A cut-off is known by its *level*, which grows
downwards (see `forecast/frontiers.py`). `python -m benchmarks cut-offs` simulates the search.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

from estimator.forecast.frontiers import Profile
from estimator.forecast.intervals import Mean, bounded_exp
from estimator.selection.cubes import FEWEST_SAMPLES
from estimator.selection.policy import leader

# A step makes cubes at most 100 times as slow, and aims at no split of fewer than 100 nodes.
_LONG_STEP = math.log(100)
_FIRST_POWER = 2 / 3  # A tree of n nodes is first cut at n^(2/3) nodes, or n / 100 if that is less.
_SHORT_STEP = math.log(4)  # Splits within this factor in their number of cubes cost about the same.
CLEAR_GAIN = math.log(10)  # CDCL alone is planned untried only if it may be 10 times as cheap.
_LONGEST_ALONE = math.log(86_400)  # With that gain it must end within a day, as it uses one core.


class Row(NamedTuple):
    """The measurements of one split. A list of rows goes from the root down."""

    level: int
    log_cubes: float
    cost: Mean | None = None
    finished: bool = False
    log_mean: float = 0.0  # the log of the solver's mean seconds on one open cube
    effort: float = 0.0  # the seconds that its samples have taken
    usable: bool = True  # whether it can be sampled further

    @property
    def log_cost(self) -> float:
        return self.cost.log if self.cost else math.inf


class Step(NamedTuple):
    level: int
    mean_seconds: float = 0.0  # to expect of a cube, if the level is a new one


class Trend(NamedTuple):
    """How the cost falls towards the root, when the split with the fewest cubes is the cheapest."""

    last: float  # the log of the factor gained over the next deeper split; 0 if within the error
    reaches_root: bool  # whether the trend says that CDCL alone is far cheaper


def first_level(tree: Profile) -> int:
    whole = tree.log_nodes(0)
    return tree.level_with(max(min(whole - _LONG_STEP, _FIRST_POWER * whole), _LONG_STEP), 0)


def next_level(rows: Sequence[Row], tree: Profile, effort: float) -> Step | None:
    """Return the level to sample for `effort` seconds, or None if no row can be sampled.

    It is an unfinished split that may be best, else a new one, else one of the best two.
    """
    usable = [row for row in rows if row.usable]
    best = leader(usable)
    if best is None or best.cost is None:
        return Step(usable[0].level) if usable else None
    if not best.finished:  # Lower bounds say little, and the deepest split is finished soonest.
        return _step_down(rows, tree, effort) or Step(usable[-1].level)
    bar = best.cost.log
    hopeful = (row for row in usable if not (row.finished or (row.cost and row.cost.low > bar)))
    unfinished = [row for row in hopeful if row.effort < effort / 2]
    if not unfinished and (new := _step_up(rows, tree, bar, effort) or _bisect(rows, tree, best)):
        return new
    others = (row for row in usable if row is not best)
    second = min(others, key=lambda row: row.log_cost, default=best)
    return Step(min(unfinished or (best, second), key=lambda row: row.effort).level)


def trend(rows: Sequence[Row], tree: Profile) -> Trend | None:
    """Return the trend of the cost, or None unless it still falls at the split nearest the root."""
    known = [(row, row.cost) for row in rows if row.finished and row.cost and not row.cost.rough]
    # The split nearest the root has the fewest samples, so it is seldom the cautious leader.
    if len(known) < 2 or any(cost.log < known[0][1].log for _, cost in known):
        return None
    (top, own), (_, before) = known[:2]
    last = before.log - own.log if before.low > own.log else 0.0
    # Over a short step, noise can hide the trend.
    far, cost = next((k for k in known if k[0].log_cubes > top.log_cubes + _LONG_STEP), known[-1])
    slope = (cost.log - own.log) / max(far.log_cubes - top.log_cubes, _SHORT_STEP)
    # A trend is believed for as many orders of magnitude as it has held.
    has_held = tree.log_nodes(0) - _LONG_STEP >= 2 * top.log_cubes
    fits_one_core = own.log - CLEAR_GAIN < _LONGEST_ALONE
    found = Trend(last, has_held and fits_one_core and slope * top.log_cubes > CLEAR_GAIN)
    return found if last or (found.reaches_root and cost.low > own.log) else None


def prospect(rows: Sequence[Row], tree: Profile) -> Mean | None:
    """Return the cost after one more fall like the last, or a long step if one split is known."""
    best = leader(rows)
    if best is None or best.cost is None:
        return None
    gain = _LONG_STEP
    if sum(row.finished for row in rows) > 1:
        gain = falling.last if (falling := trend(rows, tree)) else 0.0
    return Mean(best.cost.log - gain, best.cost.error).widened(gain)


def _step_down(rows: Sequence[Row], tree: Profile, effort: float) -> Step | None:
    """Go halfway to the leaves, if even the deepest cubes are too slow to sample."""
    deepest, affordable = rows[-1], effort / (2 * FEWEST_SAMPLES)
    if not deepest.cost or bounded_exp(deepest.log_mean) < affordable:
        return None
    gap = tree.log_nodes(0) - tree.log_nodes(deepest.level)
    return _near(rows, tree, deepest, gap / 2, affordable)


def _step_up(rows: Sequence[Row], tree: Profile, bar: float, effort: float) -> Step | None:
    """Go to cubes that are up to a long step slower, if `effort` can sample enough of them."""
    top, *below = rows
    if not (top.finished and top.cost) or top.cost.low > bar:
        return None
    slower = min(math.log(effort / (2 * FEWEST_SAMPLES)) - top.log_mean, _LONG_STEP)
    if below and below[0].cost:
        log_cubes, log_mean = below[0].log_cubes, below[0].log_mean
    else:  # The leaves stand in for a deeper cut-off.
        log_cubes = tree.log_nodes(0)
        log_mean = tree.log_seconds(0) - log_cubes
    # The slope of the log of a cube's time against the log of the number of cubes, negated.
    growth = (top.log_mean - log_mean) / max(log_cubes - top.log_cubes, _SHORT_STEP)
    step = slower / min(max(growth, 0.25), 1.0)
    halfway = (tree.log_nodes(top.level) - _LONG_STEP) / 2
    if step < _SHORT_STEP or halfway < _SHORT_STEP / 2:
        return None
    step = max(min(step, halfway), _SHORT_STEP)
    return _near(rows, tree, top, -step, bounded_exp(top.log_mean + slower))


def _bisect(rows: Sequence[Row], tree: Profile, best: Row) -> Step | None:
    """Go halfway from `best` to a distant neighbour. The leaves are the deepest split's."""
    levels, index = [*(row.level for row in rows), 0], rows.index(best)
    for neighbour in levels[max(0, index - 1) : index + 2]:
        gap = tree.log_nodes(neighbour) - tree.log_nodes(best.level)
        expected = bounded_exp(best.log_mean - min(gap, 0) / 2)
        if abs(gap) > 2 * _SHORT_STEP and (new := _near(rows, tree, best, gap / 2, expected)):
            return new
    return None


def _near(
    rows: Sequence[Row], tree: Profile, origin: Row, step: float, mean_seconds: float
) -> Step | None:
    """Return the level with about e^step times the cubes of `origin`, unless a row is like it."""
    own = tree.log_nodes(origin.level)
    deepest = tree.deepest_below(own - _SHORT_STEP / 2, origin.level) if step < 0 else 0
    level = origin.level if deepest is None else tree.level_with(own + step, deepest)
    apart = min(abs(tree.log_nodes(level) - tree.log_nodes(row.level)) for row in rows)
    return Step(level, mean_seconds) if apart >= _SHORT_STEP / 2 else None
