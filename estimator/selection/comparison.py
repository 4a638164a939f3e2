"""The main job: sample each heuristic's tree, compare them, and choose."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from estimator.forecast.paths import sample_paths
from estimator.formula import Formula
from estimator.options import EstimateOptions
from estimator.results import Estimate, Forecast, Status
from estimator.runtime.limit import Limit
from estimator.runtime.progress import SILENT, Progress
from estimator.runtime.threads import Stopwatch
from estimator.search.trees import TreeFactory
from estimator.selection.candidate import Candidate
from estimator.selection.choice import by_mean_path, by_time
from estimator.selection.race import Race, size_by_effort
from heuristics.names import Heuristic

_USUAL_PATHS = 10_000
_MOST_PATHS = 10_000_000

# Shares of a time budget.
_RENAMING_SHARE = 0.3
_PATH_SHARE = 0.15
_ASKED_PATH_SHARE = 0.6
_GRANT_SHARE = 0.15
_FIRST_PATH_SHARE = 0.4  # of what is left; on a large formula one path can outlast any fair share

# The stratified estimator's fixed effort, in steps a path. A probing step costs about twenty.
_STEPS_A_PATH = 10
_PROBING_COST = 20
_FEWEST_STEPS, _MOST_STEPS = 40_000, 400_000
_GLANCE = 200  # paths; whoever asks for so few wants a quick answer
_USUAL_SIZE = 20_000  # literals; the least effort shrinks for larger formulas
_VARIABLE_COST = 10  # in literals

_HOPELESS = math.log10(7 * 86400)


def compare(
    formula: Formula, options: EstimateOptions, limit: Limit, progress: Progress = SILENT
) -> Estimate:
    stopwatch, limit = Stopwatch(), limit.within(options.budget)
    renaming_seconds = options.budget and _RENAMING_SHARE * options.budget
    trees = TreeFactory(formula, options.seed, limit, renaming_seconds)
    comparison = Comparison(trees, options, progress, options.seed)
    return comparison.conclude(comparison.sample(options.candidates, limit), stopwatch.seconds)


@dataclass(frozen=True)
class Comparison:
    trees: TreeFactory
    options: EstimateOptions
    progress: Progress
    seed: int

    def sample(self, heuristics: Sequence[Heuristic], limit: Limit) -> list[Candidate]:
        candidates = [Candidate(self.trees.tree(h), self.seed) for h in heuristics]
        options, timed = self.options, self.options.budget is not None
        if options.size == "knuth":
            self._sample_paths(candidates, options.samples or _MOST_PATHS, limit)
        elif not timed:
            self._sample_paths(candidates, options.samples or _USUAL_PATHS, limit)
            size_by_effort(
                candidates,
                self._effort,
                limit,
                options.jobs,
                lambda: self.progress.update("sizing the trees"),
            )
        else:
            asked = options.samples or options.by == "mean-path"
            share = _ASKED_PATH_SHARE if asked else _PATH_SHARE
            self._sample_paths(candidates, options.samples or _USUAL_PATHS, limit, share)
            # A stratified run costs several paths.
            self.race([c for c in candidates if c.paths.count] or candidates, limit)
        return candidates

    def race(self, candidates: Sequence[Candidate], limit: Limit) -> None:
        budget, jobs = max(limit.remaining, 1e-9), self.options.jobs
        race = Race(candidates, grant=_GRANT_SHARE * budget * jobs / len(candidates))

        def poll() -> None:
            rivals = f"{len(race.open)} of {len(candidates)} in the race"
            self.progress.update("sizing the trees", 1 - limit.remaining / budget, rivals)

        race.run(limit, jobs, poll=poll)

    def _sample_paths(
        self, candidates: Sequence[Candidate], count: int, limit: Limit, share: float = 1.0
    ) -> None:
        """Cheap heuristics go first, so that a formula too large for the rest yields something."""
        pool, jobs = share * limit.remaining, self.options.jobs
        for index, candidate in enumerate(sorted(candidates, key=_dearness)):

            def watch(done: int, index: int = index, name: str = candidate.name) -> None:
                self.progress.update(
                    "sampling paths", (index + done / count) / len(candidates), name
                )

            if limit.reached:
                return
            seconds = min(pool, limit.remaining) / (len(candidates) - index)
            candidate.paths = sample_paths(
                candidate.tree,
                count,
                limit,
                seconds=seconds,
                first_seconds=_FIRST_PATH_SHARE * limit.remaining,
                seed=self.seed,
                jobs=jobs,
                watch=watch,
            )
            if candidate.paths.count == 0:
                return
            pool -= min(seconds, candidate.paths.seconds / jobs)

    def _effort(self, candidate: Candidate) -> int:
        formula = self.trees.formula
        size = len(formula.literals) + _VARIABLE_COST * len(formula.names)
        samples = self.options.samples or 0
        fewest = _FEWEST_STEPS if samples > _GLANCE else _FEWEST_STEPS // 5
        fewest = fewest * _USUAL_SIZE // max(_USUAL_SIZE, size)
        steps = min(max(_STEPS_A_PATH * samples, fewest), _MOST_STEPS)
        return max(1, steps // _PROBING_COST if candidate.tree.heuristic.probes else steps)

    def conclude(self, candidates: Sequence[Candidate], seconds: float) -> Estimate:
        formula = self.trees.formula
        verdict = (by_mean_path if self.options.by == "mean-path" else by_time)(candidates)
        status, forecasts = _status(formula, candidates), tuple(c.forecast() for c in candidates)
        choice = verdict.choice.name if verdict.choice else None
        return Estimate(
            path=formula.source,
            variables=formula.variables,
            clauses=formula.clauses,
            heuristics=forecasts,
            choice=choice,
            reason=verdict.reason,
            tied=verdict.tied,
            status=status,
            notes=_notes(forecasts, choice, status),
            warnings=formula.warnings,
            seconds=seconds,
        )


def _dearness(candidate: Candidate) -> int:
    return candidate.tree.heuristic.step_cost


def _status(formula: Formula, candidates: Sequence[Candidate]) -> Status:
    for candidate in candidates:
        if candidate.model is not None:
            formula.checked_model(candidate.model)
            return "SAT"
    return "UNSAT" if any(candidate.exact for candidate in candidates) else "UNKNOWN"


def _notes(forecasts: Sequence[Forecast], choice: str | None, status: Status) -> tuple[str, ...]:
    notes = []
    if status == "SAT":
        notes.append(
            "A sample found a model, so the formula is satisfiable. The forecasts are for whole "
            "trees, and bound the search from above."
        )
    if unsettled := [f.name for f in forecasts if f.log10_nodes and not (f.settled or f.dropped)]:
        notes.append(
            f"Not settled, and more likely too low than too high: {', '.join(unsettled)}. "
            "Give more --time."
        )
    if missing := [f.name for f in forecasts if f.log10_nodes is None]:
        notes.append(
            f"No sample was finished for {', '.join(missing)}. "
            "Give more --time, or name fewer --heuristics."
        )
    best = min((f.log10_seconds.estimate for f in forecasts if f.log10_seconds), default=None)
    if status != "SAT" and (best is None or best > _HOPELESS):
        outlook = (
            "may be out of reach"
            if best is None
            else "is hopeless unless the formula is satisfiable"
        )
        notes.append(
            f"Look-ahead alone {outlook}. Try `estimate solve`, which also runs CDCL, or "
            "`estimate cube --forecast` for the cost of cube-and-conquer, or --tune."
        )
    return tuple(notes)
