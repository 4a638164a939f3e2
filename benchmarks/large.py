"""Formulas that are large in one way each, as DIMACS literals in which 0 ends every clause."""

import numpy as np

from heuristics.native.arrays import Int32s


def _ended(*blocks: np.ndarray) -> Int32s:
    rows = (np.pad(block, ((0, 0), (0, 1))).ravel() for block in blocks)
    return np.concatenate([*rows]).astype(np.int32)


def random3(clauses: int) -> Int32s:
    rng = np.random.default_rng(0)
    variables = rng.integers(1, round(clauses / 4.3) + 1, (clauses, 3))
    return _ended(variables * rng.choice((1, -1), (clauses, 3)))


def _exactly_one(triples: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """No renaming makes these clauses Horn, until one of the three variables is assigned."""
    return triples, -triples[:, [0, 1, 0, 2, 1, 2]].reshape(-1, 2)


def long_clause(literals: int) -> Int32s:
    """One such clause, beside a few on other variables that need decisions."""
    return _ended(
        np.arange(31, literals + 31)[None], *_exactly_one(np.arange(1, 31).reshape(-1, 3))
    )


def busy_variable(clauses: int) -> Int32s:
    """Variable 1 is in all those clauses, and either of its values leaves some to decide."""
    others = np.random.default_rng(0).integers(32, clauses // 10 + 32, (clauses, 2))
    busy = np.column_stack((np.resize([1, -1], clauses), -others))
    return _ended(busy, *_exactly_one(np.arange(2, 32).reshape(-1, 3)))


def deep_path(decisions: int) -> Int32s:
    """Independent parts that take one decision each."""
    return _ended(*_exactly_one(np.arange(1, 3 * decisions + 1).reshape(-1, 3)))
