"""The plan for a count whose formula falls into components, from the plans for the hard ones."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from estimator.engines.components import count_easy_ones
from estimator.forecast.intervals import MACHINE_ERROR, Mean
from estimator.formats.icnf import Cubes
from estimator.formula import Formula
from estimator.jobs.estimate import estimate_formula
from estimator.options import EstimateOptions, SolveOptions
from estimator.results import Estimate, Interval, Plan, Status
from estimator.runtime.limit import Limit
from estimator.runtime.progress import Progress
from estimator.runtime.threads import Stopwatch
from estimator.search.components import root_components
from estimator.search.job import new_job


def estimate_by_components(
    formula: Formula,
    cubes: Cubes | None,
    options: EstimateOptions,
    limit: Limit,
    progress: Progress,
    stopwatch: Stopwatch,
) -> Estimate:
    """Count the easy components as a run will, and plan the others. Any other job is one piece."""

    def estimate(part: Formula, limit: Limit) -> Estimate:
        return estimate_formula(part, cubes, options, limit, progress, stopwatch)

    if cubes or not (options.count and options.plans):
        return estimate(formula, limit)
    counting = SolveOptions(count=True, seed=options.seed, jobs=1)
    job = new_job(formula, counting, limit.within(limit.remaining / 2), progress=progress)
    if (components := root_components(job.trees)) is None:
        return estimate(formula, limit)
    easy, answers = Stopwatch(), count_easy_ones(job, components.formulas)
    easy_seconds = Mean(math.log(max(easy.seconds, 1e-6)), MACHINE_ERROR).interval()
    refuted = [part for part, answer in answers.items() if answer.status == "UNSAT"]
    hard = refuted or [part for part, answer in answers.items() if not answer.complete]
    estimates: list[Estimate] = []
    while len(estimates) < len(hard) and not (estimates and limit.reached):
        share = limit.within(limit.remaining / (len(hard) - len(estimates)))
        estimates.append(estimate(hard[len(estimates)], share))
        if estimates[-1].status == "UNSAT":
            hard, estimates = [hard[len(estimates) - 1]], estimates[-1:]
    counted = [answer.models for answer in answers.values() if answer.complete and answer.models]
    log10_easy = sum(map(math.log10, counted)) + components.unconstrained * math.log10(2)
    plans = [each.plan for each in estimates if each.plan]
    plan = _combined(plans, len(plans) == len(hard), easy_seconds, log10_easy)
    if len(hard) > 1:  # Each needs an engine of its own.
        plan = replace(plan, arguments=("--engine", "auto", *options.scope_flags))
    note = (
        f"The formula has {len(components.formulas):,} independent components, which are counted "
        "one by one. The table and the method are for the costliest."
    )
    shown = max(estimates, key=lambda each: _log10_cost(each.plan))
    return replace(
        shown,
        variables=formula.given.variables,
        clauses=formula.given.clauses,
        status=plan.status,
        notes=(note, *shown.notes),
        warnings=formula.warnings,
        seconds=stopwatch.seconds,
        plan=plan,
    )


def _combined(
    plans: Sequence[Plan], has_all: bool, easy_seconds: Interval, log10_easy_models: float
) -> Plan:
    """Add up the times, and multiply the numbers of models. `has_all`: no hard one is left out."""
    statuses = {plan.status for plan in plans}
    status: Status = statuses.pop() if has_all and len(statuses) == 1 else "UNKNOWN"
    plan = replace(
        max(plans, key=_log10_cost),
        status=status,
        settled=has_all and all(plan.settled for plan in plans),
        log10_seconds=None,
        log10_least_seconds=None,
        log10_models=None,
        log10_least_models=None,
    )
    times = [each.log10_seconds for each in plans if each.log10_seconds]
    least_times = _lower_bounds([(each.log10_seconds, each.log10_least_seconds) for each in plans])
    if has_all and len(times) == len(plans):
        plan = replace(plan, log10_seconds=_by_bound(_log10_sum, [easy_seconds, *times]))
    elif least_times:
        plan = replace(plan, log10_least_seconds=_log10_sum(least_times))
    counts = [each.log10_models for each in plans if each.log10_models]
    least_counts = _lower_bounds([(each.log10_models, each.log10_least_models) for each in plans])
    if has_all and len(counts) == len(plans):
        models = _by_bound(lambda log10s: log10_easy_models + sum(log10s), counts)
        plan = replace(plan, log10_models=models)
    elif has_all and len(least_counts) == len(plans):
        plan = replace(plan, log10_least_models=log10_easy_models + sum(least_counts))
    return plan


def _by_bound(combine: Callable[[list[float]], float], intervals: Sequence[Interval]) -> Interval:
    """Combine like bounds, which is cautious: the parts hardly all err in the same direction."""
    return Interval(
        estimate=combine([interval.estimate for interval in intervals]),
        low=combine([interval.low for interval in intervals]),
        high=combine([interval.high for interval in intervals]),
    )


def _lower_bounds(figures: Sequence[tuple[Interval | None, float | None]]) -> list[float]:
    bounds = (interval.low if interval else least for interval, least in figures)
    return [bound for bound in bounds if bound is not None]


def _log10_cost(plan: Plan | None) -> float:
    return plan.log10_seconds.estimate if plan and plan.log10_seconds else math.inf


def _log10_sum(log10s: Sequence[float]) -> float:
    return float(np.logaddexp.reduce(np.multiply(log10s, math.log(10)))) / math.log(10)
