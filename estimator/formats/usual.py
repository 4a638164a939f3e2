"""Reading a small, well-formed DIMACS file in less time than it takes to import numba.

This reader accepts only what parser.py would read without a warning, and leaves the rest to it.
"""

import re
from collections.abc import Iterator

import numpy as np

from estimator import limits
from heuristics.native.arrays import Int32s

LARGEST = 24 << 20  # bytes

_HEADER = re.compile(rb"(?:c.*\n|[ \t]*\n)*+p cnf +(\d{1,9}) +(\d{1,9})[ \t]*\n")
_COMMENT = re.compile(rb"\nc.*")
_SATLIB_ENDING = re.compile(rb"%\s+0\s*")
_SPACE, _MINUS, _ONE = b" -1"


def read_usual(text: bytes) -> tuple[Int32s, int] | None:
    """Return the literals, with a 0 after each clause, and the declared variables; or else None."""
    if not (header := _HEADER.match(text)):
        return None
    variables, clauses = int(header[1]), int(header[2])
    body, mark, rest = _COMMENT.sub(b"", text[header.end() - 1 :]).partition(b"\n%")
    if (mark and not _SATLIB_ENDING.fullmatch(b"%" + rest)) or not _is_numbers(body + b"\n"):
        return None
    numbers = np.fromstring(body, np.int64, sep=" ")
    in_range = -variables <= numbers.min() and numbers.max() <= variables <= limits.MAX_VARIABLE
    counted = numbers[-1] == 0 and len(numbers) - np.count_nonzero(numbers) == clauses
    return (numbers.astype(np.int32), variables) if in_range and counted else None


def comment_starts(text: bytes) -> Iterator[tuple[int, int]]:
    """Yield the line and the position of each comment, in a text that `read_usual` accepts."""
    line = start = 0
    for comment in _COMMENT.finditer(b"\n" + text):
        line, start = line + text.count(b"\n", start, comment.start()), comment.start()
        yield line + 1, start


def _is_numbers(body: bytes) -> bool:
    """Return whether `body`, which begins and ends with a blank, holds only plain integers."""
    if body.isspace() or body.translate(None, b"0123456789- \t\n") or b"0" * 9 in body:
        return False
    characters = np.frombuffer(body, np.uint8)
    signs = np.flatnonzero(characters == _MINUS)
    return bool((characters[signs - 1] <= _SPACE).all() and (characters[signs + 1] >= _ONE).all())
