"""A formula with its symmetry-breaking clauses as a DIMACS file."""

from typing import IO

from estimator.formats.comments import shown_by_file
from estimator.formats.contents import BROKEN_TITLE
from estimator.formats.dimacs import write_dimacs
from estimator.formula import Formula
from estimator.symmetry.addition import SymmetryBreaking


def write_broken(stream: IO[bytes], formula: Formula, found: SymmetryBreaking) -> None:
    whole = formula.extended(found) if found.clauses else formula
    comments = [
        BROKEN_TITLE,
        f"This is {formula.in_words}, and then {found.summary}.",
        "It is satisfiable exactly if the formula is, but it may have lost models.",
    ]
    # The projection keeps a list or a count from telling models apart by added variables.
    shown = shown_by_file(formula.given)
    if shown != ((1, whole.variables),):
        numbers = (str(var) for low, high in shown for var in range(low, high + 1))
        comments.append(" ".join(["p show", *numbers, "0"]))
    write_dimacs(stream, whole.written, whole.variables, comments)
