"""The job of `estimate FILE`: the comparison of heuristics, and then the plan."""

import math
from dataclasses import replace

from estimator.cubes.pool import Workers, open_workers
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
from estimator.selection.cubes import CubeSetting
from estimator.selection.cut_offs import cube_candidates
from estimator.selection.lookahead import LookAheadCandidate
from estimator.selection.plan import make_plan
from estimator.selection.planning import Planner, sampling_threads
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
    # Without `--time`, the renaming and the paths take no longer than in a comparison alone.
    usual = seconds if options.time is not None else min(seconds, planning.USUAL_SECONDS)
    renaming_seconds = RENAMING_SHARE * usual if seconds < math.inf else None
    trees = TreeFactory(formula, options.seed, limit, renaming_seconds)
    with open_workers(formula, options.seed, options.jobs, options.scheduler, limit) as workers:
        comparison = Comparison(trees, options, progress, options.seed, workers)
        if options.plans and seconds < math.inf and not options.tune:
            candidates, notes = comparison.candidates(options.candidates), list[str]()
            comparison.sample_some_paths(candidates, limit.within(usual))
            race = comparison.new_race(candidates, min(limit.remaining, planning.USUAL_SECONDS))
        else:
            candidates, notes = _compare_first(comparison, limit)
            race = Race(candidates)
            limit = limit.within(max(_PLAN_SHARE * stopwatch.seconds, _SHORTEST_PLAN))
        if options.plans:
            _race_for_plan(comparison, workers, race, cubes, limit)
    choice = comparison.choose(candidates)
    result = comparison.conclude(candidates, choice)
    if options.plans:  # Of look-ahead, only the choice is eligible, so the two never disagree.
        eligible = [c for c in race.candidates if c is choice.candidate or c.engine == "cube"]
        plan = make_plan(formula, race, eligible)
        result = replace(result, plan=plan, status=plan.status)
    return replace(result, notes=(*notes, *result.notes), seconds=stopwatch.seconds)


def _compare_first(
    comparison: Comparison, limit: Limit
) -> tuple[list[LookAheadCandidate], list[str]]:
    """Finish the comparison, so that no plan that follows changes its figures."""
    options, notes = comparison.options, list[str]()
    limit = limit.within(limit.remaining / (1 + _PLAN_SHARE * options.plans))
    if options.tune:
        candidates, *notes = tuning.tune(comparison, limit)
    else:
        candidates = comparison.sample(options.candidates, limit)
    for candidate in candidates:
        candidate.frozen = True
    return candidates, notes


def _race_for_plan(
    comparison: Comparison, workers: Workers, race: Race, cubes: Cubes | None, limit: Limit
) -> None:
    trees, options, seconds = comparison.trees, comparison.options, limit.remaining

    def splits() -> list[Candidate]:
        has_time = seconds > (0 if cubes else _SHORTEST_WITH_CUBES)
        return (
            cube_candidates(CubeSetting(trees, workers, options, seconds), cubes)
            if has_time
            else []
        )

    with CdclCandidate(trees.formula) as cdcl:
        planner = Planner(race, limit, cdcl, splits)
        planner.run(
            sampling_threads(workers), comparison.progress, until_settled=options.time is None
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
