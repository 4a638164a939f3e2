"""The connected components of the root. The number of models is the product of theirs."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from estimator.formula import Formula
from estimator.scope import ModelScope
from estimator.search.trees import TreeFactory
from heuristics.node.assignment import FREE, TRUE, make_assignment, propagate_units
from heuristics.node.snapshots import LayoutBuilder


class Components(NamedTuple):
    formulas: list[Formula]  # the smallest first; variables keep their DIMACS numbers
    unconstrained: (
        int  # free projected variables in no live clause, each of which doubles the count
    )


def root_components(trees: TreeFactory) -> Components | None:
    """Split the clauses that unit propagation leaves. Return None if they do not fall apart."""
    formula, assignment = trees.formula, make_assignment(trees.clauses, LayoutBuilder())
    if not propagate_units(assignment):
        return None
    variables, sizes = len(formula.names), np.diff(formula.starts)
    values, clauses = assignment.value[formula.literals], np.repeat(np.arange(len(sizes)), sizes)
    is_live = np.bincount(clauses[values == TRUE], minlength=len(sizes)) == 0
    kept = (values == FREE) & is_live[clauses]
    literals, clauses = formula.literals[kept], clauses[kept]

    # Neighbours in a clause are joined by an edge, which connects all of its variables.
    joined = np.flatnonzero(np.diff(clauses) == 0)
    edges = np.ones(len(joined), bool), (literals[joined] >> 1, literals[joined + 1] >> 1)
    _, labels = connected_components(coo_array(edges, (variables, variables)), directed=False)
    owners = labels[literals >> 1]
    if (owners == owners[:1]).all():
        return None

    order = np.argsort(owners, kind="stable")
    ends = np.flatnonzero(np.diff(clauses[order], append=-1)) + 1
    written = np.insert(formula.to_dimacs(literals[order]), ends, 0)
    starts = np.flatnonzero(np.diff(owners[order])) + 1
    pieces = np.split(written, starts + np.searchsorted(ends, starts, "right"))
    scope = ModelScope(goal="count", shown=formula.scope.shown)
    formulas = [
        replace(Formula.from_written(piece, formula.source), scope=scope)
        for piece in sorted(pieces, key=len)
    ]
    is_unconstrained = formula.among(scope.shown) & (assignment.value[::2] == FREE)
    is_unconstrained[literals >> 1] = False
    return Components(formulas, int(is_unconstrained.sum()))
