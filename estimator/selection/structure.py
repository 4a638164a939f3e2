"""What a formula's own structure says about the variables to split on."""

import numpy as np

from estimator.formula import Formula
from heuristics.names import Ranges

_LEAST_RATIO = 2  # of the two groups' occurrences, as geometric means
_LEAST_EXPLAINED = 0.35  # of the variance of their logarithms
_FEWEST = 16


def primary_variables(formula: Formula) -> Ranges:
    """The variables that come before the auxiliary ones, if those can be told.

    Encoders number a problem's own variables first, and these occur far more often than the ones
    that counters and symmetry breaking add. So this looks for the step in the occurrences.
    """
    count = len(formula.names)
    logs = np.log1p(np.bincount(formula.literals >> 1, minlength=count))
    if count < 2 * _FEWEST or logs.min() == logs.max():
        return ()
    sizes, sums = np.arange(1, count), np.cumsum(logs)
    steps = sums[:-1] / sizes - (sums[-1] - sums[:-1]) / (count - sizes)
    explained = steps**2 * (sizes / count) * (1 - sizes / count) / logs.var()
    last = int(explained.argmax())
    is_clear = steps[last] > np.log(_LEAST_RATIO) and explained[last] > _LEAST_EXPLAINED
    return ((1, int(formula.names[last])),) if is_clear and _FEWEST <= last + 1 <= count / 2 else ()
