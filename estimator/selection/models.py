"""The number of models in a `Plan`, from what the candidates have sampled."""

import math
from collections.abc import Sequence
from dataclasses import replace

from estimator import units
from estimator.forecast.intervals import MACHINE_ERROR, Mean
from estimator.forecast.models import mean_models
from estimator.formula import Formula
from estimator.results import Interval, Plan
from estimator.search.answer import Answer
from estimator.selection.lookahead import LookAheadCandidate
from estimator.selection.plan import Method


def make_tried_plan(answer: Answer) -> Plan:
    """Return the plan for a formula whose models CDCL alone has already counted."""
    return Plan(
        engine="cdcl",
        status=answer.status,
        log10_seconds=Mean(math.log(answer.seconds), MACHINE_ERROR).interval(),
        settled=True,
        arguments=("--engine", "cdcl"),
        cdcl_seconds=answer.seconds,
        log10_models=_exactly(answer.models),
    )


def _exactly(models: int | None) -> Interval | None:
    return Mean(math.log(models), 0.0).interval() if models else None


def with_models(plan: Plan, formula: Formula, methods: Sequence[Method]) -> Plan:
    """Return the plan with the number of models, and for `--all` the size of their list."""
    models = plan.log10_models or _models_found(formula, methods)
    if models is None:
        return replace(plan, log10_least_models=_log10_least_models(methods))
    if formula.scope.goal != "all":
        return replace(plan, log10_models=models)
    shown = formula.among(formula.scope.shown)
    model = next((method.model for method in methods if method.model is not None), None)
    signs = shown.sum() / 2 if model is None else (model[shown] == 0).sum()
    words = ["v", *map(str, formula.names[shown].tolist()), "0\n"]
    line = math.log10(len(" ".join(words)) + signs)
    size = Interval(**{name: bound + line for name, bound in vars(models).items()})
    return replace(plan, log10_models=models, log10_output_bytes=size)


def models_notes(formula: Formula, methods: Sequence[Method]) -> list[str]:
    """Return the sentence on the number of models for a comparison, which has no plan."""
    if models := _models_found(formula, methods):
        return [f"Models: {units.with_count_interval(**vars(models))}."]
    least = _log10_least_models(methods)
    return [] if least is None else [f"Models: {units.least_count(least)}."]


def _models_found(formula: Formula, methods: Sequence[Method]) -> Interval | None:
    """Return the number of models, if it is exact or the runs agree on it.

    Runs that disagree have mostly all missed the subtrees with the most models. Their spread then
    does not tell by how much, and the truth has been 1e9 times above their mean.
    """
    searches = _searches(methods)
    if exact := next((search.counted for search in searches if search.exact), None):
        return _exactly(exact.models)
    mean = mean_models(search.size.runs for search in searches)
    most = math.log(2) * formula.among(formula.scope.shown).sum()
    return mean.interval(0.0, most) if mean and mean.settled else None


def _log10_least_models(methods: Sequence[Method]) -> float | None:
    """Return a lower bound that holds 19 times in 20, or None if no sample has met a model."""
    searches = _searches(methods)
    logs = [math.log(s.counted.models) for s in searches if s.counted and s.counted.models]
    logs += [0.0 for method in methods if method.model is not None]
    if mean := mean_models(search.size.runs for search in searches):
        logs.append(max(0.0, mean.low))
    return max(logs) / math.log(10) if logs else None


def _searches(methods: Sequence[Method]) -> list[LookAheadCandidate]:
    return [method for method in dict.fromkeys(methods) if isinstance(method, LookAheadCandidate)]
