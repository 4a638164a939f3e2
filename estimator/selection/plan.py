"""Builds the `Plan` from the policy's winner and from what CDCL has found."""

import math
import shlex
from collections.abc import Iterable, Sequence
from dataclasses import replace

from estimator import units
from estimator.cdcl.run import CdclRun
from estimator.forecast.intervals import MACHINE_ERROR, Mean, bounded_exp
from estimator.formats.values import ranges_text
from estimator.formula import Formula
from estimator.options import EstimateOptions
from estimator.results import CubeForecast, OpenInterval, Plan, Status
from estimator.selection.cubes import CubeCandidate
from estimator.selection.cut_offs import CLEAR_GAIN, CutOffSearch
from estimator.selection.lookahead import LookAheadCandidate
from estimator.selection.policy import figure

RunnableMethod = LookAheadCandidate | CubeCandidate
Method = RunnableMethod | CutOffSearch


def runnable(method: Method | None) -> RunnableMethod | None:
    """Return the candidate that would be run: for a cut-off search, its best split."""
    return method.best if isinstance(method, CutOffSearch) else method


def splits_of(methods: Iterable[Method]) -> list[CubeCandidate]:
    found = (m.all_splits if isinstance(m, CutOffSearch) else [m] for m in methods)
    return [split for splits in found for split in splits if isinstance(split, CubeCandidate)]


def decided_status(formula: Formula, methods: Sequence[Method], cdcl: CdclRun | None) -> Status:
    """Return what sampling and CDCL have proved about the formula. A model is checked first."""
    answer = cdcl.answer if cdcl else None
    for model in (answer.model if answer else None, *(method.model for method in methods)):
        if model is not None:
            formula.checked_model(model)
            return "SAT"
    return "UNSAT" if answer or any(method.exact for method in methods) else "UNKNOWN"


def make_plan(
    winner: Method | None,
    methods: Sequence[Method],
    cdcl: CdclRun | None,
    status: Status,
    seconds: float,
) -> Plan:
    """Return the winner's plan, or CDCL's if it has answered and no complete search was quicker.

    `seconds` is the time that planning was allowed.
    """
    best, splits = runnable(winner), splits_of(methods)
    known = sorted((s for s in splits if s.cost), key=lambda s: (s is not best, *_rank(s)))
    failures = _failures(methods, cdcl)
    plan = Plan(
        engine="cdcl",
        status=status,
        log10_seconds=None,
        settled=False,
        arguments=("--engine", "cdcl"),
        reason="; ".join(failures) or _why_no_figure(best),
        cdcl_seconds=cdcl.seconds if cdcl else 0.0,
        forecasts=tuple(split.forecast() for split in known),
    )
    if cdcl and cdcl.answer:
        own = Mean(math.log(max(cdcl.answer.seconds, 1e-6)), MACHINE_ERROR)
        if not (best and best.exact and best.cost and best.cost.log < own.log):
            return replace(plan, log10_seconds=own.interval(), settled=True, reason="")
    if best is None or not (best.finished or isinstance(best, CubeCandidate)):
        given = next((split for split in splits if split.cut_off is None), None)
        return _with_method(plan, given) if given else plan
    if best.cost is None or best.cost.rough or not best.finished:
        least = best.cost.interval().low if best.cost else None
        return replace(_with_method(plan, best), log10_least_seconds=least)
    reasons, fall = failures, winner.fall if isinstance(winner, CutOffSearch) else None
    if isinstance(best, CubeCandidate) and best.unfinished:
        reasons.append(f"{best.unfinished} of its samples had not ended, so it may take longer")
    if fall:
        longer = f"--time {10 * math.ceil(seconds)} samples larger ones"
        reasons.append(f"the cost was still falling at the largest cubes sampled, and {longer}")
        # If CDCL has already run for a tenth of the best cost, it cannot be ten times as cheap.
        if cdcl and fall.reaches_root and cdcl.seconds < bounded_exp(best.cost.log - CLEAR_GAIN):
            trend = f"the cost falls steadily as cubes get fewer, to {figure(best)} for {best}"
            return replace(plan, reason=f"{trend}, so no split at all is likely the best; {longer}")
    seconds_needed = best.cost.widened(MACHINE_ERROR).interval()
    plan = replace(plan, log10_seconds=seconds_needed, settled=best.settled and not fall)
    return replace(_with_method(plan, best), reason="; ".join(reasons))


def make_checked_plan(
    winner: Method | None,
    methods: Sequence[Method],
    cdcl: CdclRun | None,
    status: Status,
    seconds: float,
    options: EstimateOptions,
) -> Plan:
    """Return the plan for `--check`. CDCL alone becomes one cube; its unchecked time is ignored."""
    if status == "SAT":  # A model needs no proof.
        return make_plan(winner, methods, cdcl, status, seconds)
    plan = make_plan(winner, methods, None if cdcl and cdcl.answer else cdcl, status, seconds)
    best = runnable(winner)
    if plan.engine == "cdcl" and best and not best.finished:
        plan = _with_method(plan, best)
    arguments = plan.arguments
    if plan.engine == "cdcl":  # Without any sample, the run has to choose its cut-off.
        arguments = ("--engine", "cube", *("--cubes", "1") * bool(best))
        arguments += ("--solver", shlex.join(options.solver)) * bool(options.solver)
        plan = replace(plan, engine="cube", cut_off="1 cube" if best else None)
    elif best and best.largest_proof:
        plan = replace(plan, largest_proof_bytes=round(best.largest_proof))
    return replace(
        plan,
        arguments=(*arguments, "--check", shlex.join(options.check)),
        cdcl_seconds=cdcl.seconds if cdcl else 0.0,
    )


def no_split_forecast(cdcl: CdclRun) -> CubeForecast:
    """Return CDCL's try on the whole formula as a row for the table of cube forecasts."""
    log = math.log10(max(cdcl.answer.seconds if cdcl.answer else cdcl.seconds, 1e-6))
    seconds = OpenInterval(estimate=log, low=log, high=log if cdcl.answer else None)
    return CubeForecast(
        heuristic=None,
        split_on=None,
        cut_off="1 cube",
        free=None,
        cubes=1,
        sampled=1,
        unfinished=int(not cdcl.answer),
        split_seconds=0.0,
        log10_seconds=seconds,
        log10_total_seconds=seconds,
        rough=False,
    )


def _with_method(plan: Plan, best: RunnableMethod) -> Plan:
    split_on = ranges_text(best.heuristic.split_on) or None
    plan = replace(plan, engine=best.engine, arguments=best.arguments, split_on=split_on)
    if isinstance(best, LookAheadCandidate):
        return replace(plan, heuristic=best.name)
    name, cubes = best.name if best.cut_off else None, best.log_cubes / math.log(10)
    return replace(plan, heuristic=name, cut_off=str(best.cut_off or best.name), log10_cubes=cubes)


def _rank(split: CubeCandidate) -> tuple[bool, float]:
    return not split.finished, split.cost.high if split.cost else math.inf


def _failures(methods: Sequence[Method], cdcl: CdclRun | None) -> list[str]:
    """Return the first failure of cubes, of a checked search and of CDCL alone, if they had any."""
    cubes = [s.sampler.failure for s in splits_of(methods) if s.sampler.failure]
    checkings = (m.checking for m in methods if isinstance(m, LookAheadCandidate))
    checks = [checking.failure for checking in checkings if checking and checking.failure]
    return [
        *(f"cubes could not be sampled: {cause}" for cause in cubes[:1]),
        *(f"a checked search could not be sampled: {cause}" for cause in checks[:1]),
        *([cdcl.failure] if cdcl and cdcl.failure else []),
    ]


def _why_no_figure(best: RunnableMethod | None) -> str:
    if best is None or best.cost is None:
        return "no sample was finished in the time"
    if isinstance(best, LookAheadCandidate) and best.checking and not best.checking.factor:
        return "no checked sample was finished in the time, so give more --time"
    suggested = f"they suggest {units.duration(best.cost.log / math.log(10))} or more"
    if not best.finished and isinstance(best, CubeCandidate):
        return f"too few sampled cubes were finished; {suggested}, so give more --time"
    return f"the samples are too few or disagree too much; {suggested}, so give more --time"
