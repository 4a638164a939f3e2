"""Partial MaxSAT problems in the WCNF format of the MaxSAT Evaluations since 2022."""

from collections.abc import Iterable
from typing import IO

from estimator.formats.rows import write_comments, write_rows
from heuristics.native.arrays import Int32s


def write_wcnf(stream: IO[bytes], hard: Int32s, soft: Int32s, comments: Iterable[str] = ()) -> None:
    """Write hard clauses, and soft ones of weight 1. In both arrays 0 ends every clause."""
    write_comments(stream, comments)
    write_rows(stream, hard, b"h ")
    write_rows(stream, soft, b"1 ")
