"""Finds variables to split on, from how often and where each variable occurs in the formula."""

import numpy as np

from estimator.formula import Formula
from heuristics.names import Ranges
from heuristics.native.arrays import Float64s, Int32s, Int64s

# A *step* divides the variables into a frequent and a rare group, compared by geometric means.
_RATIO_BY_NUMBER = 2  # the least ratio of occurrences at a step in the variables' own order
_RATIO_BY_FREQUENCY = 10  # the same after sorting, which alone makes up to 8 in real formulas
_LEAST_EXPLAINED = 0.35  # the share of the variance of log occurrences that a step must explain
_FEWEST = 16  # the fewest variables to split on
_MOST_BY_HAND = 64  # the most variables that experts have split a campaign on
_LEAST_GAP = 1.1  # the least ratio of occurrences between the last such variable and the next
_CLAUSES_A_GATE = 8  # the most clauses of a circuit for each variable, as for an XOR of three


def primary_variables(formula: Formula) -> Ranges:
    """Return the problem's own variables, or none if they cannot be told from auxiliary ones.

    They occur far more often than the variables that counters and symmetry breaking add, and most
    encoders number them first. So this looks for a step in the occurrences: first along the
    numbering, and then from the most frequent variable down, wherever those stand.
    """
    names = formula.names
    logs = np.log1p(np.bincount(formula.literals >> 1, minlength=len(names)))
    if count := _before_step(logs, _RATIO_BY_NUMBER):
        frequent = np.arange(count)
    else:
        order = np.argsort(-logs, kind="stable")
        frequent = np.sort(order[: _before_step(logs[order], _RATIO_BY_FREQUENCY)])
    return _ranges(names, frequent)


def most_frequent_variables(formula: Formula) -> Ranges:
    """Return a few dozen variables that stand out by frequency, as experts pick them, or none."""
    occurrences = np.bincount(formula.literals >> 1, minlength=len(formula.names))
    order = np.argsort(-occurrences, kind="stable")
    top = occurrences[order[_FEWEST - 1 : _MOST_BY_HAND + 1]] + 1
    gaps = top[:-1] / top[1:]
    if len(order) < 4 * _MOST_BY_HAND or gaps.max() < _LEAST_GAP:
        return ()
    return _ranges(formula.names, np.sort(order[: _FEWEST + int(gaps.argmax())]))


def circuit_inputs(formula: Formula) -> Ranges:
    """Return the free inputs if the formula is a circuit with a few dozen of them, or else none.

    Encoders number the inputs first, and a gate after all that it reads. So a gate is the highest
    variable of some clause as either literal, and an input never is.
    """
    sizes, count = np.diff(formula.starts), len(formula.names)
    if not (0 < len(sizes) <= _CLAUSES_A_GATE * count and sizes.all()):
        return ()
    highest = np.maximum.reduceat(formula.literals, formula.starts[:-1])
    is_gate = np.isin(np.arange(2 * count), highest[sizes > 1]).reshape(count, 2).all(axis=1)
    inputs = np.setdiff1d(np.arange(is_gate.argmax()), highest[sizes == 1] >> 1)
    is_circuit = is_gate.mean() > 0.9
    return _ranges(formula.names, inputs) if is_circuit and len(inputs) <= _MOST_BY_HAND else ()


def _ranges(names: Int32s, ascending: Int64s) -> Ranges:
    runs = np.split(names[ascending], np.flatnonzero(np.diff(ascending) > 1) + 1)
    return tuple((int(run[0]), int(run[-1])) for run in runs if len(run))


def _before_step(logs: Float64s, least_ratio: float) -> int:
    """Return how many values come before the clearest step down, or 0 if there is none."""
    count = len(logs)
    if count < 2 * _FEWEST or logs.min() == logs.max():
        return 0
    sizes, sums = np.arange(1, count), np.cumsum(logs)
    steps = sums[:-1] / sizes - (sums[-1] - sums[:-1]) / (count - sizes)
    explained = steps**2 * (sizes / count) * (1 - sizes / count) / logs.var()
    last = int(explained.argmax())
    is_clear = steps[last] > np.log(least_ratio) and explained[last] > _LEAST_EXPLAINED
    return last + 1 if is_clear and _FEWEST <= last + 1 <= count / 2 else 0
