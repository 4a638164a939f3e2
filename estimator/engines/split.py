"""The job of `estimate cube`: forecast ways to split, choose one, and split by it."""

import contextlib
import math
from dataclasses import replace

from estimator import units
from estimator.cdcl.problem import Cube
from estimator.cubes.pool import open_workers
from estimator.cubes.splitter import Splitter
from estimator.engines.cube import BLIND_CUT_OFF
from estimator.errors import UsageError
from estimator.formats.icnf import Cubes
from estimator.formula import Formula
from estimator.options import MOST_CUBES, CubeOptions, CutOff, SolveOptions
from estimator.results import Plan, Split
from estimator.runtime.limit import Limit
from estimator.runtime.progress import Progress
from estimator.runtime.threads import Stopwatch
from estimator.search.job import new_job
from estimator.search.trees import TreeFactory
from estimator.selection import planning
from estimator.selection.cdcl import CdclCandidate
from estimator.selection.cubes import CubeCandidate, CubeSetting
from estimator.selection.cut_offs import HEURISTICS, cube_candidates
from estimator.selection.planning import Planner, no_split_forecast
from estimator.selection.race import Race, leader
from estimator.selection.solving import LONGEST_WITH_CUBES, Selector
from heuristics.names import Heuristic

_MOST_LISTED = math.log(MOST_CUBES / 5)  # by a forecast, which may be too low


def split_formula(
    formula: Formula, given: Cubes | None, options: CubeOptions, limit: Limit, progress: Progress
) -> Split:
    """The cubes are left out unless they are wanted, and also if the limit is reached."""
    if given and options.splits:
        raise UsageError(f"{formula.source} is split already; give it with --forecast, and no -o")
    stopwatch, trees = Stopwatch(), TreeFactory(formula, options.seed, limit)
    heuristic, cut_off, plan = (options.candidates or HEURISTICS)[0], options.cut_off, None
    if options.forecast or options.time is not None or not (options.heuristic and cut_off):
        heuristic, cut_off, plan = _choose(trees, given, options, limit, progress)
    selection_seconds, status = stopwatch.seconds, plan.status if plan else "UNKNOWN"
    cubes: tuple[Cube, ...] = ()
    if options.splits and cut_off and not limit.reached:
        splitter = Splitter(trees, heuristic)
        leaves = splitter.split(
            cut_off,
            limit,
            watch=lambda count: progress.update("splitting", None, f"{count:,} cubes"),
        )
        cubes = () if limit.reached else tuple(leaf.cube for leaf in leaves)
        if splitter.model is not None:
            formula.checked_model(splitter.model)
            status = "SAT"
    return Split(
        path=formula.source,
        heuristic=heuristic.name,
        cut_off=str(cut_off or "the given cubes"),
        reason=_reason(plan, cut_off),
        cubes=cubes,
        forecasts=plan.forecasts if plan else (),
        status="SAT" if status == "SAT" else "UNKNOWN",
        seconds=stopwatch.seconds - selection_seconds,
        selection_seconds=selection_seconds,
        warnings=formula.warnings,
        plan=plan,
    )


def _choose(
    trees: TreeFactory, given: Cubes | None, options: CubeOptions, limit: Limit, progress: Progress
) -> tuple[Heuristic, CutOff | None, Plan]:
    formula, plans = trees.formula, options.forecast or options.time is not None
    budget = (
        (planning.LONGEST if plans else LONGEST_WITH_CUBES)
        if options.time is None
        else options.time
    )
    with contextlib.ExitStack() as stack:
        workers = stack.enter_context(
            open_workers(formula, options.seed, options.jobs, options.scheduler, limit)
        )
        setting = CubeSetting(trees, workers, options, budget)
        first = cube_candidates(setting, given, options.candidates, options.cut_off)
        cdcl = stack.enter_context(CdclCandidate(formula)) if plans and not given else None
        if plans:
            race = Race(first)
            planner = Planner(race, cdcl, None, progress)
            planner.run(
                limit.within(budget),
                max(workers.size, 2 * workers.remote),
                until_settled=options.time is None,
            )
        else:
            job = new_job(formula, SolveOptions(jobs=options.jobs), limit, progress=progress)
            selector = Selector(job, lookahead=False, cubes=lambda: first, threads=workers.size)
            selector.choose()
            race = selector.race
            planner = Planner(race, None, None, progress)
    splits = [c for c in race.candidates if isinstance(c, CubeCandidate) and c.cost]
    eligible = [c for c in splits if options.cut_off in (None, c.cut_off) or given]
    if options.splits and not options.cut_off:
        eligible = [c for c in splits if c.log_cubes < _MOST_LISTED]
    plan, best = planner.plan(formula, None, eligible), planner.best_split(eligible)
    if cdcl:
        plan = replace(plan, forecasts=(no_split_forecast(cdcl), *plan.forecasts))
    fallback = best or leader(splits)
    heuristic = fallback.heuristic if fallback else (options.candidates or HEURISTICS)[0]
    if options.cut_off or given:
        return heuristic, options.cut_off if not given else None, plan
    if cdcl and cdcl.exact:
        return heuristic, CutOff(cubes=1), plan
    return heuristic, best.cut_off if best else BLIND_CUT_OFF, plan


def _reason(plan: Plan | None, cut_off: CutOff | None) -> str:
    if plan is None:
        return ""
    if plan.engine == "cdcl" and plan.log10_seconds:
        return "CDCL alone has decided the formula"
    if plan.log10_seconds:
        return f"lowest forecast, {units.duration(plan.log10_seconds.estimate)} of CPU time"
    if cut_off is BLIND_CUT_OFF and any(forecast["heuristic"] for forecast in plan.forecasts):
        return "the default, as the splits with a forecast are too large to list"
    return (
        "the lowest of forecasts that rest on too little"
        if plan.engine == "cube"
        else "the default, as no forecast is at hand"
    )
