"""The comparison of heuristics: the sampling outside the policy, and the resulting `Estimate`."""

import functools
import math
import sys
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import timedelta

from estimator import units
from estimator.forecast.paths import sample_paths
from estimator.options import EstimateOptions
from estimator.results import Estimate, Forecast, Status
from estimator.runtime.limit import Limit
from estimator.runtime.progress import Progress
from estimator.runtime.threads import Stopwatch, run_each
from estimator.selection.choice import by_mean_path, by_time
from estimator.selection.lookahead import FEWEST_RUNS, PATH_SHARE, LookAheadCandidate
from estimator.selection.models import models_notes
from estimator.selection.policy import is_beaten
from estimator.selection.session import Session

_USUAL_PATHS = 10_000  # paths for each heuristic, unless `--samples` is given
_STEPS = 1000  # A tree is sized with this many steps, times the square root of `--samples`.
_PROBING_COST = 20  # A step that probes counts as this many plain steps.


@dataclass(frozen=True)
class Comparison:
    """Samples paths, and sizes trees with a fixed effort. The policy has no part in either."""

    candidates: Sequence[LookAheadCandidate]
    options: EstimateOptions
    progress: Progress

    def sample(self, limit: Limit) -> None:
        """Sample paths. With no time limit or with `--size knuth`, the sizes are then final."""
        is_fixed, by_paths = limit.remaining == math.inf, self.options.size == "knuth"
        self.sample_paths(limit)
        if is_fixed and not by_paths:
            self._size_by_effort(limit)
        if is_fixed or by_paths:
            for candidate in self.candidates:
                candidate.freeze()

    def sample_paths(self, limit: Limit) -> None:
        """Sample paths, cheap heuristics first, so that even a huge formula yields some result."""
        options, alone = self.options, self.options.size == "knuth"
        count = options.samples or (sys.maxsize if alone else _USUAL_PATHS)
        asked = options.samples or options.by == "mean-path"
        pool = limit.remaining * (1.0 if alone else 0.5 if asked else PATH_SHARE)
        waiting = sorted(self.candidates, key=lambda candidate: candidate.heuristic.step_cost)
        while waiting:
            seconds = min(pool, limit.remaining) / len(waiting)
            candidate = waiting.pop(0)
            paths = sample_paths(
                candidate.tree,
                count,
                limit,
                seconds=seconds,
                first_seconds=limit.remaining / 2,  # One path can outlast any fair share.
                seed=options.seed,
                jobs=options.jobs,
                watch=functools.partial(self._show, candidate.name, count, seconds, Stopwatch()),
            )
            candidate.take_paths(paths)
            if paths.count == 0:
                return
            pool -= min(seconds, paths.seconds / options.jobs)

    def _show(self, name: str, count: int, seconds: float, stopwatch: Stopwatch, done: int) -> None:
        share = min(max(done / count, stopwatch.seconds / max(seconds, 1e-9)), 1.0)
        left = f", {units.elapsed(stopwatch.seconds * (1 / share - 1))} left" if share else ""
        self.progress.update("sampling paths", share, name + left)

    def _size_by_effort(self, limit: Limit) -> None:
        """Size each tree with a fixed number of steps, so that the sizes are reproducible."""
        slowest_first = sorted(self.candidates, key=lambda c: -c.heuristic.step_cost)
        jobs, progress = self.options.jobs, self.progress
        run_each(
            slowest_first, self._size, jobs, limit, lambda: progress.update("sizing the trees")
        )

    def _size(self, candidate: LookAheadCandidate, limit: Limit) -> None:
        steps, size = _STEPS * math.sqrt(self.options.samples or 1), candidate.size
        steps /= _PROBING_COST if candidate.heuristic.probes else 1
        if candidate.paths.count and min(candidate.paths.lengths) > 2 * steps:
            return  # Even the narrowest run would cost many times the effort.
        while not (candidate.exact or limit.reached):
            size.refine(limit)
            if size.nodes is None or len(size.runs) < FEWEST_RUNS:
                continue
            if size.nodes.log < math.log(2 * steps) and candidate.counted is None:
                candidate.count(limit, 4 * steps)
            if size.steps >= steps:
                return


def conclude(
    session: Session,
    table: Sequence[LookAheadCandidate],
    options: EstimateOptions,
    notes: Sequence[str],
) -> Estimate:
    """Return the comparison's result, with a forecast for each heuristic and notes for the user."""
    formula, status = session.formula, session.status
    # A look-ahead plan is the table's choice too, so that the two never disagree.
    planned = next(filter(session.has_chosen, table), None)
    choice = by_mean_path(table) if options.by == "mean-path" else by_time(table, planned)
    best = choice.candidate
    forecasts = tuple(c.forecast(bool(best and not c.frozen and is_beaten(c, best))) for c in table)
    notes = [*notes, *_notes(forecasts, status, options.plans, bool(options.goal))]
    if correction := next(filter(None, (each.correction for each in session.finalists)), ""):
        notes.append(correction)
        forecasts = tuple(replace(f, settled=f.exact) for f in forecasts)
    if checked := [c.name for c in table if c.checking and c.checking.factor]:
        notes.append(f"The table's time includes checking only for {', '.join(checked)}.")
    if options.goal and not options.plans:
        notes += models_notes(session)
    return Estimate(
        path=formula.source,
        variables=formula.given.variables,
        clauses=formula.given.clauses,
        heuristics=forecasts,
        choice=best.name if best else None,
        reason=choice.reason,
        tied=choice.tied,
        status=status,
        notes=tuple(notes),
        warnings=formula.warnings,
    )


def _notes(
    forecasts: Sequence[Forecast], status: Status, has_plan: bool, enumerates: bool
) -> tuple[str, ...]:
    notes = []
    if status == "SAT" and not enumerates:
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
    if status != "SAT" and best > math.log10(timedelta(weeks=1).total_seconds()) and not has_plan:
        notes.append(
            "Look-ahead alone is hopeless on one machine, unless the formula is satisfiable. Plain "
            "`estimate` also tries CDCL and cube-and-conquer, and so does `estimate solve`."
        )
    return tuple(notes)
