"""What a plan for `--all` or `--count` says about the models."""

import math

from estimator import units
from estimator.results import Interval, Plan

# A count that takes over a day and has over 1e12 models is likely work for a model counter.
_LOG10_DAY = math.log10(86400)
_LOG10_MANY = 12


def model_sentences(plan: Plan) -> list[str]:
    lines = []
    if plan.log10_models:
        lines.append(f"Models: {units.with_count_interval(**vars(plan.log10_models))}.")
    elif plan.log10_least_models is not None:
        lines.append(f"Models: {units.least_count(plan.log10_least_models)}.")
    elif plan.status != "UNSAT":
        lines.append("Models: no sample has met one, so their number is unknown.")
    if size := plan.log10_output_bytes:
        log10 = size.estimate
        about = units.size(10**log10) if log10 < 15 else f"{units.count(log10)} bytes"
        lines.append(f"Output: about {about}.")
    if plan.goal == "count" and _suits_a_counter(plan):
        lines.append("A model counter, such as Ganak or ApproxMC, may need far less time.")
    return lines


def _suits_a_counter(plan: Plan) -> bool:
    """A plan without any time is taken to be long."""
    seconds = _figure(plan.log10_seconds, plan.log10_least_seconds)
    models = _figure(plan.log10_models, plan.log10_least_models)
    return models is not None and models > _LOG10_MANY and (seconds is None or seconds > _LOG10_DAY)


def _figure(interval: Interval | None, least: float | None) -> float | None:
    return interval.estimate if interval else least
