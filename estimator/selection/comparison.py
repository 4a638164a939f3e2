"""The comparison of heuristics: sample each one's tree, and choose."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from estimator import units
from estimator.cubes.pool import Workers
from estimator.forecast.paths import sample_paths
from estimator.options import EstimateOptions
from estimator.results import Estimate, Forecast, Status
from estimator.runtime.limit import Limit
from estimator.runtime.progress import Progress
from estimator.runtime.threads import Stopwatch, run_each
from estimator.search.trees import TreeFactory
from estimator.selection.choice import Choice, by_mean_path, by_time
from estimator.selection.lookahead import LookAheadCandidate
from estimator.selection.plan import decided_status
from estimator.selection.planning import sampling_threads
from estimator.selection.race import CAUTION, Race
from heuristics.names import Heuristic

_USUAL_PATHS = 10_000
_MOST_PATHS = 10_000_000

# Shares of a time budget.
RENAMING_SHARE = 0.3
_PATH_SHARE = 0.15
_ASKED_PATH_SHARE = 0.6
_LEAST_SHARE = 0.15  # for all candidates together, beaten or not
_FIRST_PATH_SHARE = 0.4  # of what is left; on a large formula one path can outlast any fair share

# The stratified estimator's fixed effort, in steps a path. A probing step costs about twenty.
_STEPS_A_PATH = 10
_PROBING_COST = 20
_FEWEST_STEPS, _MOST_STEPS = 40_000, 400_000
_FEW_PATHS = 200  # whoever asks for so few wants a quick answer
_USUAL_SIZE = 20_000  # literals; the least effort shrinks for larger formulas
_VARIABLE_COST = 10  # in literals

_PREVIEW_SECONDS = 0.2  # of paths for each heuristic, to tell the time left of `--samples`
_HOPELESS = math.log10(7 * 86400)


@dataclass(frozen=True)
class Comparison:
    trees: TreeFactory
    options: EstimateOptions
    progress: Progress
    seed: int
    workers: Workers | None = None

    def candidates(self, heuristics: Sequence[Heuristic]) -> list[LookAheadCandidate]:
        return [LookAheadCandidate(self.trees, h, self.seed, self.workers) for h in heuristics]

    def sample(self, heuristics: Sequence[Heuristic], limit: Limit) -> list[LookAheadCandidate]:
        """Until the limit's deadline; without one, by the effort that `--samples` sets."""
        candidates, options = self.candidates(heuristics), self.options
        if options.size == "knuth":
            self.sample_paths(candidates, options.samples or _MOST_PATHS, limit)
        elif limit.remaining == math.inf:
            self.sample_paths(candidates, options.samples or _USUAL_PATHS, limit)
            self._size_by_effort(candidates, limit)
        else:
            self.sample_some_paths(candidates, limit)
            # A stratified run costs several paths.
            self.race([c for c in candidates if c.paths.count] or candidates, limit)
        return candidates

    def sample_some_paths(self, candidates: Sequence[LookAheadCandidate], limit: Limit) -> None:
        """In a part of the time, which leaves the rest to a race."""
        asked = self.options.samples or self.options.by == "mean-path"
        share = _ASKED_PATH_SHARE if asked else _PATH_SHARE
        self.sample_paths(candidates, self.options.samples or _USUAL_PATHS, limit, share)

    def new_race(self, candidates: Sequence[LookAheadCandidate], seconds: float) -> Race:
        return Race(candidates, _LEAST_SHARE * seconds * self.options.jobs / len(candidates))

    def race(self, candidates: Sequence[LookAheadCandidate], limit: Limit) -> None:
        budget = max(limit.remaining, 1e-9)

        def poll() -> None:
            detail = f"{sum(not c.dropped for c in candidates)} of {len(candidates)} in the race"
            self.progress.update("sizing the trees", 1 - limit.remaining / budget, detail)

        self.new_race(candidates, budget).run(
            limit, sampling_threads(self.workers) if self.workers else self.options.jobs, poll=poll
        )

    def sample_paths(
        self, candidates: Sequence[LookAheadCandidate], count: int, limit: Limit, share: float = 1.0
    ) -> None:
        """Cheap heuristics go first, so that a formula too large for the rest yields something."""
        pool, jobs = share * limit.remaining, self.options.jobs
        waiting = sorted(candidates, key=lambda candidate: candidate.heuristic.step_cost)
        display = _PathProgress(self, waiting, count, limit)
        while waiting and not limit.reached:
            seconds = min(pool, limit.remaining) / len(waiting)
            candidate = waiting[0]
            paths = sample_paths(
                candidate.tree,
                count,
                limit,
                seconds=seconds,
                first_seconds=_FIRST_PATH_SHARE * limit.remaining,
                seed=self.seed,
                jobs=jobs,
                watch=display.watch(),
            )
            waiting.pop(0).take_paths(paths)
            if paths.count == 0:
                return
            pool -= min(seconds, paths.seconds / jobs)

    def _size_by_effort(self, candidates: Sequence[LookAheadCandidate], limit: Limit) -> None:
        """No clock decides anything, so sizes repeat."""
        slowest_first = sorted(candidates, key=lambda c: -c.heuristic.step_cost)
        run_each(
            slowest_first,
            self._size,
            self.options.jobs,
            limit,
            lambda: self.progress.update("sizing the trees"),
        )

    def _size(self, candidate: LookAheadCandidate, limit: Limit) -> None:
        steps, size = self._effort(candidate), candidate.size
        if candidate.paths.count and min(candidate.paths.lengths) > 2 * steps:
            return  # Even the narrowest run would cost many times the effort.
        while not (candidate.exact or limit.reached or (candidate.trusted and size.steps >= steps)):
            size.refine(limit)
            small = size.nodes is not None and size.nodes.log < math.log(2 * steps)
            if small and candidate.trusted and candidate.counted is None:
                candidate.count(limit, 4 * steps)

    def _effort(self, candidate: LookAheadCandidate) -> int:
        formula = self.trees.formula
        size = len(formula.literals) + _VARIABLE_COST * len(formula.names)
        samples = self.options.samples or 0
        fewest = _FEWEST_STEPS if samples > _FEW_PATHS else _FEWEST_STEPS // 5
        fewest = fewest * _USUAL_SIZE // max(_USUAL_SIZE, size)
        steps = min(max(_STEPS_A_PATH * samples, fewest), _MOST_STEPS)
        return max(1, steps // _PROBING_COST if candidate.heuristic.probes else steps)

    def choose(self, candidates: Sequence[LookAheadCandidate]) -> Choice:
        if self.options.by == "mean-path":
            return by_mean_path(candidates)
        return by_time(candidates, 0.0 if self.options.samples else CAUTION)

    def conclude(
        self, candidates: Sequence[LookAheadCandidate], choice: Choice | None = None
    ) -> Estimate:
        formula, choice = self.trees.formula, choice or self.choose(candidates)
        status, forecasts = (
            decided_status(formula, candidates),
            tuple(c.forecast() for c in candidates),
        )
        return Estimate(
            path=formula.source,
            variables=formula.variables,
            clauses=formula.clauses,
            heuristics=forecasts,
            choice=choice.candidate.name if choice.candidate else None,
            reason=choice.reason,
            tied=choice.tied,
            status=status,
            notes=_notes(forecasts, status, self.options.plans),
            warnings=formula.warnings,
        )


class _PathProgress:
    """Progress by time. Paths differ in cost by heuristic, so a long job previews those to come."""

    def __init__(
        self, comparison: Comparison, waiting: list[LookAheadCandidate], count: int, limit: Limit
    ) -> None:
        self._comparison, self._waiting, self._count, self._limit = (
            comparison,
            waiting,
            count,
            limit,
        )
        self._stopwatch, self._budget = Stopwatch(), limit.remaining
        self._seconds: dict[LookAheadCandidate, float] = {}  # for all its paths

    def watch(self) -> Callable[[int], None]:
        """For the first of the waiting candidates."""
        current, own = self._waiting[0], Stopwatch()

        def update(done: int) -> None:
            spent = self._stopwatch.seconds
            left, detail = self._budget - spent, current.name
            if left == math.inf and done and spent > 10 * _PREVIEW_SECONDS:
                left = own.seconds * (self._count / done - 1) + sum(
                    map(self._preview, self._waiting[1:])
                )
                detail += f", {units.elapsed(left)} left"
            share = spent / (spent + max(left, 1e-9)) if left < math.inf else None
            self._comparison.progress.update("sampling paths", share, detail)

        return update

    def _preview(self, candidate: LookAheadCandidate) -> float:
        if candidate not in self._seconds:
            paths = sample_paths(
                candidate.tree,
                self._count,
                self._limit,
                seconds=_PREVIEW_SECONDS,
                first_seconds=math.inf,
            )
            each = paths.seconds / max(1, paths.count)
            self._seconds[candidate] = each * self._count / self._comparison.options.jobs
        return self._seconds[candidate]


def _notes(forecasts: Sequence[Forecast], status: Status, has_plan: bool) -> tuple[str, ...]:
    notes = []
    if status == "SAT":
        notes.append(
            "A sample found a model, so the formula is satisfiable. The forecasts are for whole "
            "trees, and bound the search from above."
        )
    if missing := [f.name for f in forecasts if f.log10_nodes is None]:
        notes.append(
            f"No sample was finished for {', '.join(missing)}. "
            "Give more --time, or name fewer --heuristics."
        )
    best = min((f.log10_seconds.estimate for f in forecasts if f.log10_seconds), default=math.inf)
    if status != "SAT" and best > _HOPELESS and not has_plan:
        notes.append(
            "Look-ahead alone is hopeless on one machine, unless the formula is satisfiable. Plain "
            "`estimate` also tries CDCL and cube-and-conquer, and so does `estimate solve`."
        )
    return tuple(notes)
