"""Symmetry-breaking clauses as an addition to a formula. This module needs no igraph."""

from dataclasses import dataclass

from estimator import units
from estimator.formula import Addition, Formula
from estimator.given import count_clauses


@dataclass(frozen=True, eq=False, kw_only=True)
class SymmetryBreaking(Addition):
    """Unit clauses for the fixed literals, and then lex-leader clauses. There may be none.

    Clauses that are read from a journal come without the figures of their group.
    """

    in_words: str = "symmetry-breaking clauses"
    keeps_models: bool = False
    log10_size: float | None = None  # of the group
    generators: int = 0
    fixed: int = 0

    @property
    def clauses(self) -> int:
        return count_clauses(self.written)

    @property
    def summary(self) -> str:
        added = units.plural(self.clauses, "symmetry-breaking clause")
        if self.log10_size is None:
            return added
        return f"{added} for a group of size {units.count(self.log10_size)}"


def breaking_of(formula: Formula) -> SymmetryBreaking | None:
    return next((each for each in formula.additions if isinstance(each, SymmetryBreaking)), None)
