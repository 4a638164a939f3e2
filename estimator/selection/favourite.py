"""The heuristic that usually wins on formulas of a kind, and when samples overrule it.

Before a search of seconds, each heuristic gets so few samples that the lowest forecast is mostly
a lucky one. So the favourite stays the choice unless a rival is clearly quicker.
"""

import math
from typing import TypeVar

import numpy as np

from estimator.forecast.intervals import Z
from estimator.formula import Formula
from estimator.selection.candidate import Candidate

C = TypeVar("C", bound=Candidate)

_ALWAYS_CLEAR = 2.0  # the logarithm of a lead that counts, however wide the intervals are


def favourite_heuristic(formula: Formula) -> str:
    """Return its name. The kinds and their winners come from generated families."""
    sizes = np.diff(formula.starts)
    if not (len(sizes) and sizes.all()) or np.mean(sizes == 2) > 0.1:  # circuits and colourings
        return "jw"
    occurrences = np.bincount(formula.literals, minlength=2 * len(formula.names))
    if np.mean(occurrences[::2] == occurrences[1::2]) > 0.9:  # parity constraints
        return "jw"
    negations = np.add.reduceat(formula.literals & 1, formula.starts[:-1])
    if np.mean((negations == 0) | (negations == sizes)) > 0.9:  # van der Waerden and the like
        return "taw"
    return "w3:gamma=5" if sizes.mean() < 4.5 else "jw:base=5"  # Probes pay on short clauses.


def favourite_or(best: C, favourite: C) -> C:
    """Return `best` if it is clearly cheaper than the favourite, or if that has no forecast."""
    if not (favourite.finished and favourite.cost and best.cost):
        return best
    margin = min(Z * math.hypot(favourite.cost.error, best.cost.error), _ALWAYS_CLEAR)
    return best if favourite.cost.log - best.cost.log > margin else favourite
