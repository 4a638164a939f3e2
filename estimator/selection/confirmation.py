"""The final: a candidate's real run, thinned, which bears its forecast out or contradicts it.

The forecast so far rests on samples that tell hard cubes from easy ones by their free variables.
Under a counter or a symmetry that fails, and the forecast is far too low. So the real scheduler
starts the real run, but gives short tasks to a few open cubes of each stratum in turn
(`cubes/strata.py`). Whatever is easy gets closed, and what is hard stays in sight.
"""

import math
import threading
from collections.abc import Sequence

from estimator import units
from estimator.cdcl.checker import NoVerdict, ProofRejected
from estimator.cubes.run import CubeRun
from estimator.cubes.store import model_values
from estimator.forecast.intervals import Mean
from estimator.forecast.time_left import SHORT_TASK_ERROR
from estimator.recipe import Recipe
from estimator.runtime.limit import Limit
from estimator.selection.budgets import USUAL_SECONDS
from estimator.selection.cubes import SETUP, UNFINISHED_SHARE
from estimator.selection.method import Findings, Method
from heuristics.native.arrays import Int8s

_RULED_OUT = math.log(3)  # A cost is settled once the thinned run rules out 3 times as much.


def confirmed_cost(screened: Mean, thinned: Mean, is_doubted: bool) -> Mean:
    """Return the figure to believe. `is_doubted`: a rival's samples of this kind were far off.

    On a regular tree the screened figure is the more precise by far, so it stays unless the thinned
    run is clearly above it. Its interval then still reaches up to that run's figure.
    """
    if thinned.low > screened.log or thinned.error < screened.error:
        return thinned
    if is_doubted:
        return Mean(max(screened.log, thinned.log), thinned.error)
    return screened.reaching(thinned.log)


def is_rising(figures: Sequence[tuple[float, float]]) -> bool:
    """Return whether the figure has doubled since a quarter of the run's time so far was spent.

    `figures` has the seconds spent and the figure's logarithm, after each sample. A run that has
    reached all of the work has a level or falling figure, as its first guesses are high. One that
    keeps finding harder cubes has a figure that grows with its length, whatever its interval says.
    """
    spent, latest = figures[-1]
    return latest - next(log for seconds, log in figures if seconds >= spent / 4) > math.log(2)


class Confirmation(Method):
    setup = SETUP

    def __init__(self, candidate: Method, is_doubted: bool) -> None:
        super().__init__(candidate.setting)
        self._candidate, self._is_doubted = candidate, is_doubted
        self._recipe, self._sampled_recipe = candidate.recipe, candidate.sampled_recipe
        self._run: CubeRun | None = None
        self._starting = threading.Lock()
        self._failure = ""
        self._thinned: Mean | None = None  # the CPU seconds of the whole run
        self._unsampled = 1.0  # the share of them that lies deeper than any task has reached
        self._figures: list[tuple[float, float]] = []  # seconds spent, and the log of the figure

    def __str__(self) -> str:
        return str(self._candidate)

    def sample(self, limit: Limit, effort: float) -> None:
        run = self._started(limit)
        if run.scheduler is None:
            return
        left = run.scheduler.sample(self.setting.workers, limit)
        retries = run.scheduler.retries
        if retries.given_up or retries.is_hopeless(self.setting.workers.size):
            self._failure = f"its run failed: {retries.last_failure}"
        if left and run.store.open:
            total = run.store.seconds + left.seconds
            error = left.error * left.seconds / total
            self._thinned = Mean(math.log(total), error).widened(SHORT_TASK_ERROR)
            screened = self._candidate.cost or self._thinned
            self._figures.append((self._spent, max(self._thinned.log, screened.log)))
            # A few tasks can all meet easy cubes, and then seem to leave nothing unsampled.
            if run.scheduler.results >= len(run.store.first_split) or self._spent >= USUAL_SECONDS:
                self._unsampled = left.unsampled * left.seconds / total
        elif run.store.open:  # Only the rest is left, and no task on it has come back.
            self._unsampled = 1.0

    def _started(self, limit: Limit) -> CubeRun:
        with self._starting:
            if self._run is None:
                job = self.setting.trial_job(limit, self.setting.workers.size)
                self._run = CubeRun(job, checker=self.setting.checker)
                try:
                    self._run.start(self._sampled_recipe, self.setting.workers)
                except (ProofRejected, NoVerdict) as error:
                    self._failure = f"its run failed: {error}"
                except InterruptedError:
                    limit.stop()
            return self._run

    @property
    def _spent(self) -> float:
        return max(self._run.store.seconds if self._run else 0.0, 1e-6)

    @property
    def exact(self) -> bool:
        return bool(self._run and self._run.store.is_refuted)

    @property
    def wants_turn(self) -> bool:
        return self.model is None and not (self.exact or self._failure)

    @property
    def finished(self) -> bool:
        """Whether tasks have reached nearly all of the work, and all that the samples had seen."""
        if self.exact or self._thinned is None:
            return self.exact
        bound = None if self._candidate.finished else self._candidate.cost
        is_behind = bound is not None and self._thinned.log < bound.log
        return self._unsampled <= UNFINISHED_SHARE and not is_behind

    @property
    def confirmed(self) -> bool:
        return not (self._shortfall or self._failure)

    @property
    def _shortfall(self) -> str:
        if not self.finished:
            return "its real run has not got far enough to confirm it"
        if not self.exact and is_rising(self._figures):
            return "its real run keeps finding harder cubes"
        return ""

    @property
    def cost(self) -> Mean | None:
        screened, thinned = self._candidate.cost, self._thinned
        if self.exact:
            return Mean(math.log(self._spent), 0.0)
        if screened is None or thinned is None:
            return screened or thinned
        if not self.finished:  # The thinned run has seen only a part of the work.
            return thinned if thinned.low > screened.log else screened
        if not self._candidate.finished:  # The screened figure is only a lower bound.
            return thinned
        return confirmed_cost(screened, thinned, self._is_doubted)

    @property
    def settled(self) -> bool:
        """A run that is shorter than a comparison is settled only by finishing it."""
        cost, thinned = self.cost, self._thinned
        is_close = bool(cost and thinned and thinned.high < cost.log + _RULED_OUT)
        return self.exact or (super().settled and is_close and self._spent >= USUAL_SECONDS)

    @property
    def least(self) -> float | None:
        return max(math.log(self._spent), self.cost.low if self.cost else -math.inf)

    @property
    def recipe(self) -> Recipe:
        return self._recipe

    @property
    def model(self) -> Int8s | None:
        store = self._run.store if self._run else None
        return (
            None if store is None or store.true is None else model_values(store.formula, store.true)
        )

    @property
    def findings(self) -> Findings:
        found, run = self._candidate.findings, self._run
        if run is None:
            return found
        is_counted = self.exact and self.setting.trees.formula.scope.goal
        return found._replace(
            models=run.store.models.total() if is_counted else None,
            failure=self._failure or found.failure,
            shortfall=self._shortfall,
        )

    @property
    def correction(self) -> str:
        """A sentence on how far the run contradicts the samples, if it clearly does."""
        screened, cost = self._candidate.cost, self.cost
        if not (screened and cost and cost.log > screened.log + _RULED_OUT):
            return ""
        factor = units.factor((cost.log - screened.log) / math.log(10))
        return (
            f"Real solving shows {factor} times the sampled cost of {self}. The other forecasts "
            "rest on the same kind of sample, and may be as much too low."
        )
