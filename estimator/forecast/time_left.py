"""How much of a look-ahead search, or of a run by cubes, is left."""

import math
from collections.abc import Sequence
from statistics import NormalDist

from estimator import units
from estimator.cubes.pool import Workers
from estimator.cubes.run import CubeRun
from estimator.cubes.schedule import Scheduler
from estimator.cubes.store import CubeStore
from estimator.cubes.strata import TaskSamples, TimeLeft
from estimator.forecast.intervals import Mean
from estimator.recipe import Recipe
from estimator.search.answer import Answer

_LEFT_WHEN_OVERDUE = (0.2, 4.0)  # bounds on the work left, as multiples of the search so far
SHORT_TASK_ERROR = 0.3  # Short tasks share fewer learned clauses than long ones, and cost more.


def log_nodes_left(forecast: Mean | None, nodes: int, refuted_share: float) -> float | None:
    """Return the natural logarithm of the nodes still to search, or None without a forecast.

    The total is the forecast's median, given that the tree has more nodes than were searched. The
    refuted share of the assignments says little about a lopsided tree, so it counts only once the
    forecast is clearly wrong.
    """
    if nodes == 0 or forecast is None:
        return None
    searched, error = math.log(nodes), max(forecast.error, 0.01)
    if searched > forecast.high + 2 * error:
        least, most = _LEFT_WHEN_OVERDUE
        return searched + math.log(min(max(1 / max(refuted_share, 1e-9) - 1, least), most))
    beyond = math.erfc((searched - forecast.log) / error / math.sqrt(2)) / 2
    total = forecast.log - error * NormalDist().inv_cdf(max(beyond / 2, 1e-300))
    return total + math.log1p(-min(math.exp(searched - total), 1 - 1e-9))


def run_seconds_left(stores: Sequence[CubeStore]) -> Mean | None:
    """Return the CPU seconds left in a run by cubes, or None if too few tasks have come back.

    The stores are the run's parts, which have the same first split.
    """
    samples, count = TaskSamples(), len(stores[0].first_split)
    untouched = set(range(count)).intersection(*(store.open for store in stores))
    places = [stores[0].open[number].place for number in untouched]
    for store in stores:
        samples.add_all(store.samples)
        places += [cube.place for number, cube in store.open.items() if number >= count]
    left = samples.time_left(places)
    return mean_left(left) if left else None


def mean_left(left: TimeLeft) -> Mean:
    return Mean(math.log(left.seconds), left.error).widened(SHORT_TASK_ERROR)


def conquer_with_progress(run: CubeRun, recipe: Recipe, workers: Workers) -> Answer:
    """Finish the run, and meanwhile report its progress and the wall time left."""

    def show(scheduler: Scheduler) -> None:
        store, left = run.store, scheduler.time_left
        detail, share = f"{store.leaves:,} cubes refuted", None
        if models := store.models.total():
            detail = f"{units.count(math.log10(models))} models"
        if left:
            mean = mean_left(left)
            wall = Mean(mean.log - math.log(workers.size), mean.error).interval()
            if mean.rough:
                detail += f", at least {units.duration(wall.low)} left"
            else:
                interval = units.duration_range(wall.low, wall.high)
                detail += f", {units.duration(wall.estimate)} left ({interval})"
                share = store.seconds / (store.seconds + left.seconds)
        run.job.progress.update("conquering", share, detail)

    return run.finish(recipe, workers, show)
