"""From a given formula to its symmetry-breaking clauses, in DIMACS numbers."""

from collections.abc import Sequence

import numpy as np

from estimator.formats.rows import zero_ended
from estimator.formula import Formula
from estimator.given import GivenFormula
from estimator.symmetry.addition import SymmetryBreaking
from estimator.symmetry.breaking import break_symmetry
from estimator.symmetry.constraints import Constraints


def breaking_clauses(given: GivenFormula, assumed: Sequence[int], top: int) -> SymmetryBreaking:
    """Return the clauses for a formula under assumptions. New variables follow the number `top`.

    The group is that of the cardinality constraints themselves. An encoding of them allows the same
    assignments of the given variables, so the clauses are as sound beside any encoding.
    """
    counted = np.array([lit for each in given.constraints for lit in each.literals], np.int32)
    written = np.append(given.written, zero_ended([lit] for lit in assumed))
    formula = Formula.from_written(written, given.source, assumed=counted)
    ends = formula.starts[-1] + np.cumsum([len(each.literals) for each in given.constraints])
    bounds = [min(max(each.bound, 0), len(each.literals) + 1) for each in given.constraints]
    constraints = Constraints.of(
        np.append(formula.literals, formula.from_dimacs(counted)),
        np.append(formula.starts, ends).astype(np.int32),
        np.append(np.ones(len(formula.starts) - 1), bounds).astype(np.int32),
        len(formula.names),
    )
    broken = break_symmetry(constraints)
    clauses = [*([lit] for lit in broken.fixed), *broken.lex_leader]
    new_variables = range(top + 1, top + 1 + len(broken.lex_leader))  # at most one a clause
    names = [*formula.names.tolist(), *new_variables]
    return SymmetryBreaking(
        written=zero_ended(
            [-names[lit >> 1] if lit & 1 else names[lit >> 1] for lit in clause]
            for clause in clauses
        ),
        log10_size=broken.log10_size,
        generators=broken.generators,
        fixed=len(broken.fixed),
    )
