"""Symmetry in plain `estimate FILE`: the plan may break it, but the table never does."""

import math
from dataclasses import replace

from estimator.cdcl.run import CdclRun
from estimator.cubes.pool import LocalWorkers
from estimator.engines.symmetry import SymmetryTrial, has_igraph, is_left_open
from estimator.formats.icnf import Cubes
from estimator.formula import Formula
from estimator.jobs.components import estimate_by_components
from estimator.jobs.estimate import estimate_formula, plan_of
from estimator.options import EstimateOptions
from estimator.recipe import Recipe
from estimator.results import Estimate, Interval, Plan
from estimator.runtime.extras import install_command
from estimator.runtime.limit import Limit
from estimator.runtime.progress import SILENT, Progress
from estimator.runtime.threads import Stopwatch
from estimator.search.trees import TreeFactory
from estimator.selection.budgets import STAGE_SHARE, USUAL_SECONDS
from estimator.selection.method import Setting
from estimator.selection.session import Session
from estimator.symmetry.search import may_have_symmetry

_HEAD_START = 0.5  # seconds of CDCL alone, which decide an easy formula
_LONG_PLAN = 60.0  # seconds


def estimate_trying_symmetry(
    formula: Formula,
    cubes: Cubes | None,
    options: EstimateOptions,
    limit: Limit,
    progress: Progress,
    stopwatch: Stopwatch,
) -> Estimate:
    def as_given() -> Estimate:
        return estimate_by_components(formula, cubes, options, limit, progress, stopwatch)

    # `--samples` alone sets no time, of which a trial could take a share.
    is_open = options.plans and not cubes and limit.remaining < math.inf and is_left_open(options)
    trying = limit.within(2 * STAGE_SHARE * limit.remaining)
    if not (is_open and may_have_symmetry(formula, lambda: trying.reached)):
        return as_given()
    if not has_igraph():
        advice = f"install igraph with: {install_command('igraph', 'symmetry')}"
        return _noted_if_long(as_given(), f"To have symmetry found and broken, {advice}")
    with CdclRun(formula) as cdcl, SymmetryTrial(formula, cdcl, options.jobs, progress) as trial:
        cdcl.finish(trying.within(min(_HEAD_START, STAGE_SHARE * trying.remaining)), progress)
        trial.search_and_race(trying)
    if trial.formula is not formula:
        result = _with_symmetry_broken(formula, trial, options, limit, progress)
        return replace(result, seconds=stopwatch.seconds)
    if trial.failure:
        return _noted_if_long(as_given(), f"Try --break-symmetry, as {trial.failure}.")
    return as_given()


def _with_symmetry_broken(
    given: Formula, trial: SymmetryTrial, options: EstimateOptions, limit: Limit, progress: Progress
) -> Estimate:
    """Return the table for the given formula, with the plan for the one that the trial has kept."""
    flagged, plan = replace(options, break_symmetry=True), None
    comparing = replace(options, heuristics=options.candidates, solver=(), tune=False)
    for_table = limit.within(min(USUAL_SECONDS, STAGE_SHARE * limit.remaining))
    if trial.cdcl.answer:
        plan, for_table = _plan_for_cdcl(trial, flagged), limit
    table = estimate_formula(given, None, comparing, for_table, progress, Stopwatch())
    notes = ["The table is for the formula as given, and the plan breaks its symmetry."]
    if plan is None:
        planned = estimate_formula(trial.formula, None, flagged, limit, progress, Stopwatch())
        assert planned.plan is not None
        plan = planned.plan
        notes += planned.notes if options.tune else ()
    status = table.status if plan.status == "UNKNOWN" else plan.status
    plan = replace(_with_search(plan, trial.search_seconds), status=status)
    return replace(table, plan=plan, status=status, notes=(*table.notes, *notes))


def _plan_for_cdcl(trial: SymmetryTrial, options: EstimateOptions) -> Plan:
    formula = trial.formula
    with LocalWorkers(formula, options.seed, 1) as workers:
        setting = Setting(TreeFactory(formula, options.seed), workers, Recipe.common(options))
        session = Session(setting, SILENT)
        session.start_cdcl(0.0, trial.cdcl)
        return plan_of(session, options, USUAL_SECONDS)


def _with_search(plan: Plan, seconds: float) -> Plan:
    """Add the search for symmetry to the plan's time, since its command repeats that."""
    if plan.log10_seconds is None:
        return plan
    bounds = vars(plan.log10_seconds).items()
    added = {name: log + math.log10(1 + seconds * 10**-log) for name, log in bounds}
    return replace(plan, log10_seconds=Interval(**added))


def _noted_if_long(result: Estimate, note: str) -> Estimate:
    seconds = result.plan.log10_seconds if result.plan else None
    is_short = seconds is not None and seconds.estimate < math.log10(_LONG_PLAN)
    return result if is_short else replace(result, notes=(*result.notes, note))
