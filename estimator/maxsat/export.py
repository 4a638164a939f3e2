"""The MaxSAT problem and the renamed formula as files, with the input's variable numbers."""

from typing import IO

import numpy as np

from estimator.formats.contents import RENAMED_TITLE
from estimator.formats.dimacs import write_dimacs
from estimator.formats.wcnf import write_wcnf
from estimator.formula import Formula
from estimator.maxsat.encoding import encode
from heuristics.native.arrays import Int8s


def write_encoding(stream: IO[bytes], formula: Formula) -> None:
    """Write the WCNF whose optimal cost is the least number of non-Horn clauses."""
    encoding = encode(formula, formula.names)
    soft = np.stack([encoding.selectors, np.zeros_like(encoding.selectors)], axis=1).ravel()
    comments = [
        "Maximum renamable Horn: the cost is the number of clauses left outside Horn form.",
        f"A variable up to {formula.names.max(initial=0)} is true if the formula's is flipped.",
    ]
    write_wcnf(stream, encoding.hard, soft, comments)


def write_renamed(stream: IO[bytes], formula: Formula, flipped: Int8s) -> None:
    """Write the input's clauses, all of them and in order, with the flipped variables negated."""
    negated = np.isin(np.abs(formula.written), formula.names[flipped != 0])
    written = np.where(negated, -formula.written, formula.written)
    write_dimacs(stream, written, formula.variables, [RENAMED_TITLE])
