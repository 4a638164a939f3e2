"""The job of `estimate FILE`: the comparison of heuristics, and then the plan."""

import math
from dataclasses import replace

from estimator.cubes.pool import open_workers
from estimator.formats.icnf import Cubes
from estimator.formula import Formula
from estimator.options import EstimateOptions
from estimator.results import Estimate
from estimator.runtime.limit import Limit
from estimator.runtime.progress import Progress
from estimator.runtime.threads import Stopwatch
from estimator.search.trees import TreeFactory
from estimator.selection import planning, tuning
from estimator.selection.candidate import Candidate
from estimator.selection.cdcl import CdclCandidate
from estimator.selection.comparison import RENAMING_SHARE, Comparison
from estimator.selection.cubes import CubeCandidate, CubeSetting
from estimator.selection.cut_offs import cube_candidates
from estimator.selection.lookahead import LookAheadCandidate
from estimator.selection.plan import best_of, make_plan
from estimator.selection.planning import Planner, sampling_threads
from estimator.selection.race import Race

# After a comparison by a fixed effort, the plan gets this share of its time. CDCL's
# process needs a moment to start, and those that solve cubes need longer.
_PLAN_SHARE, _SHORTEST_PLAN, _SHORTEST_WITH_CUBES = 0.2, 0.15, 1.5


def estimate_formula(
    formula: Formula,
    cubes: Cubes | None,
    options: EstimateOptions,
    limit: Limit,
    progress: Progress,
    stopwatch: Stopwatch,
) -> Estimate:
    """The time since the stopwatch was started, for reading, counts towards the budget."""
    seconds = budget(options)
    limit = limit.within(max(0.0, seconds - stopwatch.seconds))
    # Without `--time`, the renaming and the paths take no longer than in a comparison alone.
    usual = seconds if options.time is not None else min(seconds, planning.USUAL_SECONDS)
    renaming_seconds = RENAMING_SHARE * usual if seconds < math.inf else None
    trees = TreeFactory(formula, options.seed, limit, renaming_seconds)
    with open_workers(formula, options.seed, options.jobs, options.scheduler, limit) as workers:
        comparison = Comparison(trees, options, progress, options.seed, workers)
        first = limit.within(tuning.FIRST_SHARE * limit.remaining) if options.tune else limit
        if options.plans and seconds < math.inf:
            candidates = comparison.candidates(options.candidates)
            comparison.sample_some_paths(candidates, first.within(usual))
            race = comparison.new_race(candidates, min(first.remaining, planning.USUAL_SECONDS))
        else:
            race = Race(candidates := comparison.sample(options.candidates, first))
            for candidate in candidates:  # No plan that follows changes their figures.
                candidate.frozen = not options.tune
            first = limit.within(max(_PLAN_SHARE * stopwatch.seconds, _SHORTEST_PLAN))
        setting = CubeSetting(trees, workers, options, max(first.remaining, 1e-9))
        if options.plans:
            _race_for_plan(comparison, setting, race, cubes, first)
        if options.tune and not race.leader:  # It needs a forecast to start from.
            race.run(limit, sampling_threads(workers), lambda: race.leader is not None)
        splits = [c for c in race.candidates if isinstance(c, CubeCandidate)]
        notes: list[str] = []
        if options.tune and not cubes and (best := _plan_to_tune(race, candidates, splits)):
            tuned, *notes = tuning.PlanTuner(comparison, setting).tune(best, candidates, limit)
            candidates = [c for c in tuned if isinstance(c, LookAheadCandidate)] or candidates
            splits = [c for c in tuned if isinstance(c, CubeCandidate)] if tuned else splits
        elif options.tune:
            candidates, *notes = tuning.tune_search(comparison, candidates, limit)
        race.add(c for c in (*candidates, *splits) if c not in race.candidates)
    choice = comparison.choose(candidates)
    result = comparison.conclude(candidates, choice)
    if options.plans:  # Of look-ahead, only the choice is eligible, so the two never disagree.
        plan = make_plan(formula, race, [c for c in (choice.candidate, *splits) if c])
        result = replace(result, plan=plan, status=plan.status)
    return replace(result, notes=(*notes, *result.notes), seconds=stopwatch.seconds)


def _plan_to_tune(
    race: Race, searches: list[LookAheadCandidate], splits: list[CubeCandidate]
) -> tuning.Tunable | None:
    """None where CDCL has answered, or a short search leads."""
    among: list[tuning.Tunable] = [*searches, *splits]
    best = best_of(race, among)
    if not (splits and best and best.seconds) or any(c.exact for c in race.candidates):
        return None
    return best if best in splits or best.seconds.log > math.log(planning.LONG_RUN) else None


def _race_for_plan(
    comparison: Comparison, setting: CubeSetting, race: Race, cubes: Cubes | None, limit: Limit
) -> None:
    def splits() -> list[Candidate]:
        has_time = cubes or setting.budget > _SHORTEST_WITH_CUBES
        return cube_candidates(setting, cubes) if has_time else []

    with CdclCandidate(setting.trees.formula) as cdcl:
        Planner(race, limit, cdcl, splits).run(
            sampling_threads(setting.workers), comparison.progress, comparison.options.time is None
        )


def budget(options: EstimateOptions) -> float:
    """Infinite where the number of samples alone sets the effort."""
    if options.time is not None:
        return options.time
    if options.tune:
        return tuning.USUAL_SECONDS
    if options.samples:
        return math.inf
    return planning.LONGEST if options.plans else planning.USUAL_SECONDS
