"""Cardinality constraints as clauses, by PySAT's encodings."""

import array

import numpy as np

from estimator import limits
from estimator.cardinality.encodings import ENCODINGS
from estimator.errors import InputError
from estimator.given import AtLeast, GivenFormula
from heuristics.native.arrays import Int32s

_FASTEST = "totalizer"  # No encoding is solved clearly faster; see docs/benchmarks.md.
_MOST_FOR_SPEED = 1_000_000  # clauses
# PySAT's time for a sequential counter grows with the square of its length, whatever the bound.
_SQUARES_A_CLAUSE = 150


def default_encoding(given: GivenFormula) -> str:
    """Return the encoding that is solved fastest, or if that is large, the quickest to make."""
    if _total_size(given, _FASTEST) <= _MOST_FOR_SPEED:
        return _FASTEST
    work = {encoding: _total_size(given, encoding) for encoding in ENCODINGS}
    squares = sum(len(each.literals) ** 2 for each in filter(_needs_counter, given.constraints))
    work["seqcounter"] += squares / _SQUARES_A_CLAUSE
    return min(work, key=work.__getitem__)


def encoded(given: GivenFormula, encoding: str) -> Int32s:
    """Return the constraints' clauses, each ended by 0. New variables follow the given ones.

    An assignment meets the constraints exactly if it can be extended to satisfy these clauses.
    """
    from pysat.card import CardEnc, EncType

    _check_size(given, encoding)
    numbers, top = array.array("i"), given.variables
    for constraint in given.constraints:
        bound, literals, line = constraint
        if _needs_counter(constraint):
            counter = CardEnc.atleast(literals, bound, top, encoding=getattr(EncType, encoding))
            clauses, top = counter.clauses, max(top, counter.nv)
        else:
            clauses = _without_counter(constraint)
        if top > limits.MAX_VARIABLE:
            cause = f"the encoding needs variables above the limit of {limits.MAX_VARIABLE:,}"
            raise InputError(given.source, cause, line)
        for clause in clauses:
            numbers.extend(clause)
            numbers.append(0)
    if len(given.written) + len(numbers) > limits.MAX_NUMBERS:
        raise InputError(given.source, limits.TOO_MANY_NUMBERS)
    return np.frombuffer(numbers, np.int32)


def _needs_counter(constraint: AtLeast) -> bool:
    return 1 < constraint.bound < len(constraint.literals)


def _without_counter(constraint: AtLeast) -> list[list[int]]:
    bound, literals, _ = constraint
    if bound <= 0:
        return []
    if bound > len(literals):
        return [[]]
    return [list(literals)] if bound == 1 else [[lit] for lit in literals]


def _size(constraint: AtLeast, encoding: str) -> float:
    if not _needs_counter(constraint):
        return 0
    count = len(constraint.literals)
    return ENCODINGS[encoding](count, count - constraint.bound)


def _total_size(given: GivenFormula, encoding: str) -> float:
    return sum(_size(constraint, encoding) for constraint in given.constraints)


def _check_size(given: GivenFormula, encoding: str) -> None:
    """Refuse too large an encoding before it is made: PySAT would fill the memory with it."""
    if (size := _total_size(given, encoding)) <= limits.MAX_ENCODED_CLAUSES:
        return
    cause = (
        f"{encoding} would encode the cardinality constraints in about {size:,.0f} clauses, "
        f"above the limit of {limits.MAX_ENCODED_CLAUSES:,}"
    )
    smallest = min(ENCODINGS, key=lambda other: _total_size(given, other))
    if _total_size(given, smallest) <= limits.MAX_ENCODED_CLAUSES:
        cause += f"; give --encoding {smallest}"
    largest = max(given.constraints, key=lambda constraint: _size(constraint, encoding))
    raise InputError(given.source, cause, largest.line)
