"""The number of models in a `Plan`, from what the candidates have sampled."""

import math
from collections.abc import Sequence
from dataclasses import replace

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
    models = plan.log10_models or models_found(formula, methods)
    if models is None or formula.scope.goal != "all":
        return replace(plan, log10_models=models)
    shown = formula.among(formula.scope.shown)
    model = next((method.model for method in methods if method.model is not None), None)
    signs = shown.sum() / 2 if model is None else (model[shown] == 0).sum()
    words = ["v", *map(str, formula.names[shown].tolist()), "0\n"]
    line = math.log10(len(" ".join(words)) + signs)
    size = Interval(**{name: bound + line for name, bound in vars(models).items()})
    return replace(plan, log10_models=models, log10_output_bytes=size)


def models_found(formula: Formula, methods: Sequence[Method]) -> Interval | None:
    """Return the number of models, exact or forecast, or None if no sample has met one."""
    searches = [m for m in dict.fromkeys(methods) if isinstance(m, LookAheadCandidate)]
    if exact := next((search.counted for search in searches if search.exact), None):
        return _exactly(exact.models)
    mean = mean_models(search.size.runs for search in searches)
    most = math.log(2) * formula.among(formula.scope.shown).sum()
    return mean.interval(0.0, most) if mean else None
