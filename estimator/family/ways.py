"""The ways to solve a family's member, and one timing of a member: by solving, or by a plan."""

import contextlib
import math
import threading
import time
from typing import NamedTuple

from estimator.engines.solve import run
from estimator.engines.symmetry import has_igraph
from estimator.formula import Formula
from estimator.options import SolveOptions
from estimator.recipe import Recipe
from estimator.results import Interval, PlannedEngine, Solution, Status
from estimator.runtime.limit import Limit
from estimator.runtime.threads import Stopwatch
from estimator.search.job import new_job
from estimator.symmetry.requested import SearchUnfinished, search
from estimator.symmetry.search import may_have_symmetry

_UNDISTURBED = 0.9  # the least share of a run for which the clock has to go
_WORDS = {"cdcl": "CDCL alone", "lookahead": "look-ahead", "cube": "cubes"}


class Way(NamedTuple):
    engine: PlannedEngine
    breaks_symmetry: bool = False

    def __str__(self) -> str:
        return _WORDS[self.engine] + (", symmetry broken" if self.breaks_symmetry else "")

    @property
    def flags(self) -> tuple[str, ...]:
        """The flags that solve a member of any size in this way."""
        return ("--engine", self.engine, *self.symmetry_flags)

    @property
    def symmetry_flags(self) -> tuple[str, ...]:
        return ("--break-symmetry",) if self.breaks_symmetry else ()


CDCL = Way("cdcl")
# Cubes are missing here: their cut-off has to be searched for, so only a plan times them.
SOLVING_WAYS = (CDCL, Way("cdcl", True), Way("lookahead"), Way("lookahead", True))


class Timing(NamedTuple):
    """The CPU seconds of one way on one member. A run without an answer gives a lower bound."""

    way: Way
    size: int
    status: Status
    seconds: float
    setup: float = 0.0  # further seconds, of the search for symmetry
    forecast: Interval | None = None  # if the seconds are a plan's forecast
    arguments: tuple[str, ...] = ()  # if they are a plan's

    @property
    def is_stopped(self) -> bool:
        return self.status == "UNKNOWN" and self.forecast is None


class Member:
    """One formula of a family. Its ways share the search for symmetry."""

    def __init__(self, size: int, formula: Formula, seed: int) -> None:
        self.size, self._formula, self._seed = size, formula, seed
        self._searching = threading.Lock()
        self._broken: Formula | None = None
        self._search_seconds: float | None = None

    def solve(self, way: Way, limit: Limit) -> Timing | None:
        """Solve it on one core, or return None if the way breaks symmetry and there is none."""
        formula, setup = self._formula_for(way, limit)
        if formula is None:
            return None
        options, stopwatch = SolveOptions(engine=way.engine, jobs=1, seed=self._seed), Stopwatch()
        try:
            found = _run_undisturbed(formula, options, limit)
        except MemoryError:
            return Timing(way, self.size, "UNKNOWN", stopwatch.seconds, setup)
        # Choosing hardly counts on a large member, unless its samples are what meets the model.
        seconds = found.seconds + (found.selection_seconds if found.status == "SAT" else 0.0)
        return Timing(way, self.size, found.status, max(seconds, 1e-4), setup)

    def plan(self, like: Way, cores: int, limit: Limit) -> Timing | None:
        """Plan the formula that the way solves, by look-ahead or cubes. None is no figure."""
        from estimator.cubes.pool import LocalWorkers
        from estimator.runtime.progress import SILENT
        from estimator.search.trees import TreeFactory
        from estimator.selection.method import Setting
        from estimator.selection.plan import make_plan
        from estimator.selection.session import Session

        formula, setup = self._formula_for(like, limit)
        if formula is None:
            return None
        trees, seconds = TreeFactory(formula, self._seed, limit), limit.remaining
        stopwatch = Stopwatch()
        with (
            LocalWorkers(formula, self._seed, cores) as workers,
            Session(Setting(trees, workers, Recipe("cube", seed=self._seed)), SILENT) as session,
        ):
            session.plan([*session.add_usual_searches(), *session.add_cubes(seconds)], limit)
        plan = make_plan(session, session.winner, seconds)
        way = Way(plan.engine, like.breaks_symmetry)
        if plan.status == "SAT":  # The plan's figure is for a whole search, which no run will make.
            finder = next(method for method in session.methods if method.model is not None)
            way = way._replace(engine=finder.recipe.engine)
            return Timing(way, self.size, "SAT", cores * stopwatch.seconds, setup)
        if plan.log10_seconds is None:
            return None
        forecast = plan.log10_seconds if plan.status == "UNKNOWN" else None
        cost = math.pow(10, min(plan.log10_seconds.estimate, 300))
        flags = (*plan.arguments, *way.symmetry_flags)
        return Timing(way, self.size, plan.status, cost, setup, forecast, flags)

    def _formula_for(self, way: Way, limit: Limit) -> tuple[Formula | None, float]:
        """Return the formula that the way solves, and the seconds that it took to make."""
        if not way.breaks_symmetry:
            return self._formula, 0.0
        with self._searching:
            if self._search_seconds is None:
                start = time.monotonic()
                self._broken = _with_symmetry_broken(self._formula, limit)
                self._search_seconds = time.monotonic() - start
            return self._broken, self._search_seconds


def _run_undisturbed(formula: Formula, options: SolveOptions, limit: Limit) -> Solution:
    """Run again if a kernel was compiled meanwhile, since that stops the clock of a search."""
    while True:
        start, stopwatch = time.monotonic(), Stopwatch()
        found = run(new_job(formula, options, limit))
        is_disturbed = stopwatch.seconds < _UNDISTURBED * (time.monotonic() - start)
        if options.engine == "cdcl" or limit.reached or not is_disturbed:
            return found


def _with_symmetry_broken(formula: Formula, limit: Limit) -> Formula | None:
    if has_igraph() and may_have_symmetry(formula, lambda: limit.reached):
        with contextlib.suppress(SearchUnfinished):
            if (found := search(formula, limit)).clauses:
                return formula.extended(found)
    return None
