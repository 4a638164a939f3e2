"""The number of models in a `Plan`, from what the candidates have sampled."""

import math
from dataclasses import replace

from estimator import units
from estimator.forecast.intervals import Mean
from estimator.forecast.models import mean_models
from estimator.results import Interval, Plan
from estimator.selection.session import Session


def with_models(plan: Plan, session: Session) -> Plan:
    """Return the plan with the number of models, and for `--all` the size of their list."""
    formula, models = session.formula, _models_found(session)
    if models is None:
        return replace(plan, log10_least_models=_log10_least_models(session))
    if formula.scope.goal != "all":
        return replace(plan, log10_models=models)
    shown, model = formula.among(formula.scope.shown), session.model
    signs = shown.sum() / 2 if model is None else (model[shown] == 0).sum()
    words = ["v", *map(str, formula.names[shown].tolist()), "0\n"]
    line = math.log10(len(" ".join(words)) + signs)
    size = Interval(**{name: bound + line for name, bound in vars(models).items()})
    return replace(plan, log10_models=models, log10_output_bytes=size)


def models_notes(session: Session) -> list[str]:
    """Return the sentence on the number of models for a comparison, which has no plan."""
    if models := _models_found(session):
        return [f"Models: {units.with_count_interval(**vars(models))}."]
    least = _log10_least_models(session)
    return [] if least is None else [f"Models: {units.least_count(least)}."]


def _models_found(session: Session) -> Interval | None:
    """Return the number of models, if it is exact or the runs agree on it.

    Runs that disagree have mostly all missed the subtrees with the most models, and their spread
    does not tell by how much.
    """
    for method in session.methods:
        if (counted := method.findings.models) is not None:
            return Mean(math.log(counted), 0.0).interval() if counted else None
    formula, mean = session.formula, mean_models(search.size.runs for search in session.searches)
    most = math.log(2) * formula.among(formula.scope.shown).sum()
    return mean.interval(0.0, most) if mean and mean.settled else None


def _log10_least_models(session: Session) -> float | None:
    """Return a lower bound that holds 19 times in 20, or None if no sample has met a model."""
    searches = session.searches
    logs = [math.log(s.counted.models) for s in searches if s.counted and s.counted.models]
    if session.model is not None:
        logs.append(0.0)
    if mean := mean_models(search.size.runs for search in searches):
        logs.append(max(0.0, mean.low))
    return max(logs) / math.log(10) if logs else None
