"""The job of `estimate cube`: forecast ways to split, choose one, and split by it."""

import math
from dataclasses import replace

from estimator import units
from estimator.cdcl.problem import Cube
from estimator.cubes.pool import open_workers
from estimator.cubes.splitter import Splitter
from estimator.errors import UsageError
from estimator.formats.icnf import Cubes
from estimator.formula import Formula
from estimator.options import MOST_CUBES, CubeOptions, CutOff
from estimator.recipe import BLIND_CUT_OFF, Recipe
from estimator.results import Plan, Split
from estimator.runtime.limit import Limit
from estimator.runtime.progress import Progress
from estimator.runtime.threads import Cores, Stopwatch
from estimator.search.trees import TreeFactory
from estimator.selection.budgets import LONGEST, LONGEST_WITH_CUBES, STAGE_SHARE, USUAL_SECONDS
from estimator.selection.cut_offs import blind_recipe
from estimator.selection.method import Method, Setting
from estimator.selection.plan import make_plan
from estimator.selection.policy import leader
from estimator.selection.session import Session

# The logarithm of the most cubes that a chosen split may have, with room for too low a forecast.
_MOST_LISTED = math.log(MOST_CUBES / 5)


def split_formula(
    formula: Formula, given: Cubes | None, options: CubeOptions, limit: Limit, progress: Progress
) -> Split:
    """Choose a split and make it. The result has no cubes if none are wanted, or at the limit."""
    if given and options.splits:
        raise UsageError(f"{formula.source} is split already; give it with --forecast, and no -o")
    stopwatch, trees = Stopwatch(), TreeFactory(formula, options.seed, limit)
    recipe, plan = replace(Recipe.common(options), cut_off=options.cut_off), None
    if options.forecast or options.time is not None or not (options.heuristic and options.cut_off):
        recipe, plan = _choose(trees, recipe, given, options, limit, progress)
    heuristic, cut_off = recipe.heuristic or options.heuristic or recipe.branching, recipe.cut_off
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
        cut_off=recipe.cubes_in_words,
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
    trees: TreeFactory,
    given: Recipe,
    cubes: Cubes | None,
    options: CubeOptions,
    limit: Limit,
    progress: Progress,
) -> tuple[Recipe, Plan]:
    """Return how to split, and the plan of the best split.

    With `--forecast` or `--time` the budget is that of a plan, and otherwise that of `solve`.
    """
    plans = options.forecast or options.time is not None
    seconds = (LONGEST if plans else LONGEST_WITH_CUBES) if options.time is None else options.time
    with (
        open_workers(
            trees.formula, options.seed, options.jobs, options.scheduler, limit
        ) as workers,
        Session(
            Setting(trees, workers, given, cubes=cubes), progress, options.time is not None
        ) as session,
    ):
        field = session.add_cubes(seconds, options.candidates)
        if plans:
            winner = _plan(session, field, limit.within(seconds))
        else:
            winner = session.choose(limit, Cores(options.jobs))
    blind = blind_recipe(given, [winner.recipe.branching] if winner else options.candidates)
    if options.splits and not (options.cut_off or (winner and _can_be_listed(winner))):
        winner = leader(s for each in field for s in each.splits if _can_be_listed(s))
    plan = make_plan(session, winner, seconds)
    plan = replace(plan, arguments=plan.arguments + options.scope_flags)
    if session.cdcl.beside:
        plan = replace(plan, forecasts=(session.cdcl.cube_forecast, *plan.forecasts))
    recipe = winner.recipe if winner else field[0].recipe if cubes else blind
    if session.cdcl.exact and not options.cut_off:
        recipe = replace(recipe, cut_off=CutOff(cubes=1))
    return recipe, plan


def _plan(session: Session, field: list[Method], limit: Limit) -> Method | None:
    stopwatch = Stopwatch()
    if not session.setting.cubes:
        session.start_cdcl(limit.remaining)
    session.plan(field, limit)
    left = STAGE_SHARE * USUAL_SECONDS - stopwatch.seconds
    if session.is_decided() and left > 0:  # CDCL was quick, but the table needs rows.
        session.compare(field, limit.within(left))
    return session.winner


def _can_be_listed(split: Method) -> bool:
    log_cubes = split.findings.log_cubes
    return log_cubes is not None and log_cubes < _MOST_LISTED and split.finished


def _reason(plan: Plan | None, cut_off: CutOff | None) -> str:
    if plan is None:
        return ""
    if plan.engine == "cdcl" and plan.log10_seconds:
        return "CDCL alone has decided the formula"
    if plan.log10_seconds:
        return f"lowest forecast, {units.duration(plan.log10_seconds.estimate)} of CPU time"
    if cut_off is BLIND_CUT_OFF and any(forecast["heuristic"] for forecast in plan.forecasts):
        return "the default, as the splits with a forecast are too large to list"
    if plan.engine == "cdcl" and cut_off is not BLIND_CUT_OFF:
        return plan.reason
    if plan.log10_least_seconds is not None:
        return f"lowest forecast, at least {units.duration(plan.log10_least_seconds)} of CPU time"
    return "the default, as no forecast is at hand"
