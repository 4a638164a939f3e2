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
from estimator.selection import comparison as comparing
from estimator.selection import planning, tuning
from estimator.selection.cdcl import CdclCandidate
from estimator.selection.comparison import Comparison
from estimator.selection.cubes import CubeSetting
from estimator.selection.cut_offs import cube_candidates
from estimator.selection.planning import Planner
from estimator.selection.race import Race

# After a comparison by a fixed effort, or tuning, the plan gets this share of their time. CDCL's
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
    renaming_seconds = comparing.RENAMING_SHARE * min(
        seconds, math.inf if options.time else planning.USUAL_SECONDS
    )
    trees = TreeFactory(
        formula, options.seed, limit, renaming_seconds if seconds < math.inf else None
    )
    with (
        open_workers(formula, options.seed, options.jobs, options.scheduler, limit) as workers,
        CdclCandidate(formula) as cdcl,
    ):
        comparison, notes = Comparison(trees, options, progress, options.seed, workers), list[str]()
        races = options.plans and seconds < math.inf and not options.tune
        if races:
            candidates = comparison.candidates(options.candidates)
            short = limit if options.time else limit.within(planning.USUAL_SECONDS)
            comparison.sample_some_paths(candidates, short)
            race = comparison.new_race(candidates, min(limit.remaining, planning.USUAL_SECONDS))
        else:
            own = limit.within(limit.remaining / (1 + _PLAN_SHARE * options.plans))
            if options.tune:
                candidates, *notes = tuning.tune(comparison, own)
            else:
                candidates = comparison.sample(options.candidates, own)
            for candidate in candidates:  # Their figures must not depend on the clock.
                candidate.frozen = True
            race = Race(candidates)
            limit = limit.within(max(_PLAN_SHARE * stopwatch.seconds, _SHORTEST_PLAN))
        plan = None
        if options.plans:
            setting = CubeSetting(trees, workers, options, limit.remaining)
            has_time = limit.remaining > _SHORTEST_WITH_CUBES or bool(cubes)
            planner = Planner(
                race,
                cdcl,
                (lambda: cube_candidates(setting, cubes)) if has_time else None,
                progress,
            )
            planner.run(
                limit, max(workers.size, 2 * workers.remote), until_settled=options.time is None
            )
        choice = comparison.choose(candidates)
        if options.plans:
            plan = planner.plan(formula, choice.candidate)
    result = comparison.conclude(candidates, choice)
    return replace(
        result,
        status=plan.status if plan else result.status,
        notes=(*notes, *result.notes),
        seconds=stopwatch.seconds,
        plan=plan,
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
