"""Writing DIMACS CNF, and the `v` lines of a model."""

from collections.abc import Iterable
from typing import IO

import numpy as np

from estimator.formats.comments import write_meanings
from estimator.formats.contents import ENCODED_TITLE
from estimator.formats.rows import CHUNK, write_comments, write_rows
from estimator.formula import Formula
from heuristics.native.arrays import Int32s


def write_dimacs(
    stream: IO[bytes], written: Int32s, variables: int, comments: Iterable[str] = ()
) -> None:
    """Write a DIMACS file from literals in which 0 ends every clause, such as `Formula.written`."""
    write_comments(stream, comments)
    stream.write(b"p cnf %d %d\n" % (variables, len(written) - np.count_nonzero(written)))
    write_rows(stream, written)


def write_as_solved(stream: IO[bytes], formula: Formula) -> None:
    """Write the formula that a proof is for, with all that the job has added to the given one."""
    write_comments(stream, [ENCODED_TITLE, f"This is {formula.in_words}."])
    write_meanings(stream, formula)
    write_dimacs(stream, formula.written, formula.variables)


def write_model(stream: IO[bytes], model: Int32s) -> None:
    """Write a model's DIMACS literals as `v` lines that fit 80 columns, ending with `v 0`."""
    per_line = 78 // len(f"-{len(model)} ")
    step = CHUNK - CHUNK % per_line
    for start in range(0, len(model), step):
        words = list(map(str, model[start : start + step].tolist()))
        lines = (" ".join(words[at : at + per_line]) for at in range(0, len(words), per_line))
        stream.write("".join(f"v {line}\n" for line in lines).encode())
    stream.write(b"v 0\n")
