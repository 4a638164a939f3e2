"""Taking a count back to the formula as given, and saying what it means."""

import math
from dataclasses import replace
from typing import TypeVar

from estimator import units
from estimator.formula import Formula
from estimator.results import Estimate, Interval, RunStatus, Solution

Counted = TypeVar("Counted", Solution, RunStatus)


def with_given_count(result: Counted, formula: Formula) -> Counted:
    if result.models is None:
        return result
    models = result.models * formula.factor
    return replace(result, models=models, projected=formula.projected, factor=formula.factor)


def with_given_forecast(estimate: Estimate, formula: Formula) -> Estimate:
    plan = estimate.plan
    if plan and plan.log10_models and formula.factor != 1:
        models = None
        if formula.factor:
            shift = math.log10(formula.factor)
            models = Interval(**{name: at + shift for name, at in vars(plan.log10_models).items()})
        plan = replace(plan, log10_models=models)
    if plan and (least := plan.log10_least_models) is not None:
        least = least + math.log10(formula.factor) if formula.factor else None
        plan = replace(plan, log10_least_models=least)
    notes = [
        f"{words.capitalize()}." for words in count_in_words(formula.projected, formula.factor)
    ]
    return replace(estimate, plan=plan, notes=(*estimate.notes, *notes))


def count_in_words(projected: int | None, factor: int) -> list[str]:
    """Return what makes a count differ from the plain number of the clauses' models."""
    words = []
    if projected is not None:
        words.append(f"models are projected on {units.plural(projected, 'variable')}")
    if factor != 1:
        words.append(f"the count is multiplied by {units.digits(factor)}, as the file says")
    return words
