"""Searching a heuristic's constants by forecast time."""

import math
from collections.abc import Sequence
from dataclasses import replace

from estimator import units
from estimator.formula import Formula
from estimator.options import EstimateOptions
from estimator.results import Estimate
from estimator.runtime.limit import Limit
from estimator.runtime.progress import SILENT, Progress
from estimator.runtime.threads import Stopwatch
from estimator.search.trees import TreeFactory
from estimator.selection.candidate import Candidate
from estimator.selection.choice import by_time
from estimator.selection.comparison import Comparison
from estimator.selection.race import leader
from heuristics.names import Heuristic

# Shares of the budget; the rest goes to the search itself.
_SURVEY_SHARE = 0.15
_CONFIRMATION_SHARE = 0.25
_STEPS = (2.0, 2.0, 1.6, 1.4, 1.25, 1.15)  # the factor by which each round varies the constants


def tune(
    formula: Formula, options: EstimateOptions, limit: Limit, progress: Progress = SILENT
) -> Estimate:
    """Vary the constants of the best heuristic that has any, and compare the result with the rest.

    The winner of many noisy rounds has been lucky, so its gain counts only if it shows again in
    fresh samples. The estimate that is returned holds those samples alone.
    """
    stopwatch, limit = Stopwatch(), limit.within(options.budget)
    trees, budget = TreeFactory(formula, options.seed, limit), limit.remaining

    def stage(number: int) -> Comparison:
        return Comparison(trees, options, progress, options.seed * (len(_STEPS) + 2) + number)

    survey = stage(0).sample(options.candidates, limit.within(_SURVEY_SHARE * budget))
    best, start = leader(survey), leader([c for c in survey if _neighbours(c.tree.heuristic, 2.0)])
    if best is None or start is None:
        return _noted(
            stage(0).conclude(survey, stopwatch.seconds),
            "Nothing was tuned: no heuristic with constants finished a sample.",
        )
    original = tuned = start.tree.heuristic
    for number, step in enumerate(_STEPS, 1):
        seconds = (limit.remaining - _CONFIRMATION_SHARE * budget) / (len(_STEPS) - number + 1)
        tuned = _improved(stage(number), tuned, step, limit.within(max(0.0, seconds)))
    if limit.reached:
        return _noted(
            stage(0).conclude(survey, stopwatch.seconds),
            "Tuning was stopped before its result could be confirmed.",
        )
    last = stage(len(_STEPS) + 1)
    finalists = last.sample(list(dict.fromkeys((best.tree.heuristic, original, tuned))), limit)
    return _noted(last.conclude(finalists, stopwatch.seconds), _outcome(finalists, original, tuned))


def _neighbours(heuristic: Heuristic, step: float) -> list[Heuristic]:
    found = []
    for name, value in heuristic.values.items():
        constant = heuristic.constants[name]
        for option in constant.choices or (value * step, value / step):
            bounded = min(max(option, constant.low), constant.high)
            rounded = (
                round(bounded) if isinstance(constant.default, int) else float(f"{bounded:.3g}")
            )
            if rounded != value:
                found.append(heuristic.with_value(name, rounded))
    return found


def _improved(stage: Comparison, heuristic: Heuristic, step: float, limit: Limit) -> Heuristic:
    variants = [heuristic, *_neighbours(heuristic, step)]
    candidates = [Candidate(stage.trees.tree(variant), stage.seed) for variant in variants]
    stage.race(candidates, limit)
    return (leader(candidates) or candidates[0]).tree.heuristic


def _outcome(finalists: Sequence[Candidate], original: Heuristic, tuned: Heuristic) -> str:
    before, after = (next(c for c in finalists if c.tree.heuristic == h) for h in (original, tuned))
    verdict = by_time([before, after])
    if (
        tuned == original
        or verdict.choice is not after
        or verdict.tied
        or not (before.seconds and after.seconds)
    ):
        return (
            f"Tuning found no constants for {original.name} that fresh samples confirm as better."
        )
    gain = (before.seconds.log - after.seconds.log) / math.log(10)
    return (
        f"Fresh samples confirm that tuning makes {original.name} {units.factor(gain)} times as "
        f"fast: --heuristic {tuned.name}"
    )


def _noted(estimate: Estimate, note: str) -> Estimate:
    return replace(estimate, notes=(note, *estimate.notes))
