"""Searching a heuristic's constants by forecast time."""

import math
from collections.abc import Sequence
from dataclasses import replace

from estimator import units
from estimator.runtime.limit import Limit
from estimator.selection.choice import by_time
from estimator.selection.comparison import Comparison
from estimator.selection.lookahead import LookAheadCandidate
from estimator.selection.race import leader
from heuristics.names import Heuristic

USUAL_SECONDS = 60.0

# Shares of the budget; the rest goes to the search itself.
_FIRST_SHARE = 0.15
_CONFIRMATION_SHARE = 0.25
_STEPS = (2.0, 2.0, 1.6, 1.4, 1.25, 1.15)  # the factor by which each round varies the constants


def tune(comparison: Comparison, limit: Limit) -> tuple[list[LookAheadCandidate], str]:
    """Vary the constants of the best heuristic that has any. Return what to compare, and a note.

    The winner of many noisy rounds has been lucky, so its gain counts only if it shows again in
    fresh samples. The candidates that are returned hold those samples alone.
    """
    options, budget = comparison.options, limit.remaining

    def stage(number: int) -> Comparison:
        return replace(comparison, seed=options.seed * (len(_STEPS) + 2) + number)

    first = stage(0).sample(options.candidates, limit.within(_FIRST_SHARE * budget))
    best, start = leader(first), leader(c for c in first if _neighbours(c.heuristic, 2.0))
    if best is None or start is None:
        return first, "Nothing was tuned: no heuristic with constants finished a sample."
    original = tuned = start.heuristic
    for number, step in enumerate(_STEPS, 1):
        seconds = (limit.remaining - _CONFIRMATION_SHARE * budget) / (len(_STEPS) - number + 1)
        tuned = _improved(stage(number), tuned, step, limit.within(max(0.0, seconds)))
    if limit.reached:
        return first, "Tuning was stopped before its result could be confirmed."
    heuristics = list(dict.fromkeys((best.heuristic, original, tuned)))
    return confirmed(stage(len(_STEPS) + 1).sample(heuristics, limit), original, tuned)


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
    candidates = stage.candidates([heuristic, *_neighbours(heuristic, step)])
    stage.race(candidates, limit)
    return (leader(candidates, caution=0.0) or candidates[0]).heuristic


def confirmed(
    finalists: Sequence[LookAheadCandidate], original: Heuristic, tuned: Heuristic
) -> tuple[list[LookAheadCandidate], str]:
    """A variant that is not clearly better is left out, so that it cannot be chosen by luck."""
    before, after = (next(c for c in finalists if c.heuristic == h) for h in (original, tuned))
    choice = by_time([before, after])
    if (
        after is before
        or choice.candidate is not after
        or choice.tied
        or not (before.seconds and after.seconds)
    ):
        return (
            [c for c in finalists if c is before or c is not after],
            f"Tuning found no constants for {original.name} that fresh samples confirm as better.",
        )
    gain = (before.seconds.log - after.seconds.log) / math.log(10)
    return list(finalists), (
        f"Fresh samples confirm that tuning makes {original.name} {units.factor(gain)} times as "
        f"fast: --heuristic {tuned.name}"
    )
