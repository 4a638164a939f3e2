"""`--tune` runs the policy once more, with variants of the best heuristic as further candidates."""

import math
from collections.abc import Sequence

from estimator import units
from estimator.recipe import Recipe
from estimator.selection.method import Method
from estimator.selection.policy import leader
from heuristics.names import Heuristic
from heuristics.table import ALL

TUNING_SECONDS = 60.0  # seconds for `--tune`, unless the user has set a time
_FACTORS = (1 / 3, 2 / 3, 3 / 2, 3)  # A variant multiplies one constant by one of these.


def starting_point(methods: Sequence[Method]) -> Method | None:
    """Return the best finished candidate whose heuristic has constants to tune."""
    return leader(m for m in methods if m.recipe.branching.constants and m.finished)


def variants(heuristic: Heuristic) -> list[Heuristic]:
    """Return the heuristics that differ from `heuristic` in one constant."""
    found = []
    for name, value in heuristic.values.items():
        constant = heuristic.constants[name]
        if value == ALL:  # Full probing is a candidate of its own.
            continue
        for option in constant.choices or [value * factor for factor in _FACTORS]:
            bounded = min(max(option, constant.low), constant.high)
            whole = isinstance(constant.default, int)
            if (rounded := round(bounded) if whole else float(f"{bounded:.3g}")) != value:
                found.append(heuristic.with_value(name, rounded))
    return list(dict.fromkeys(found))


def note(start: Method | None, winner: Method | None, tried: Sequence[Heuristic]) -> str:
    """Return the sentence that tells the user what tuning has gained over `start`."""
    if start is None:
        return "Nothing was tuned: no heuristic with constants finished a sample."
    name = start.recipe.branching.name
    if not (winner and winner.recipe.heuristic in tried and winner.cost and start.cost):
        return f"Tuning found no constants for {name} that are better."
    flags = " ".join(Recipe("lookahead", winner.recipe.heuristic).splitting_flags)
    if winner.cost.high > start.cost.low:
        return f"Tuning chose {flags}, which is not clearly better than {name}."
    gain = units.factor((start.cost.log - winner.cost.log) / math.log(10))
    return f"Tuning makes {name} {gain} times as fast: {flags}"
