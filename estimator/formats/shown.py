"""The comments `c p show 1 2 0` and `c ind 1 2 0`, which name the variables of a projection."""

import re
from collections.abc import Iterable, Iterator

from estimator.errors import InputError
from estimator.formats.values import VARIABLES
from estimator.given import GivenFormula
from heuristics.names import Ranges

_LINE = re.compile(rb"^[ \t]*c[ \t]+(?:p[ \t]+show|ind)[ \t]+([-+\d].*)", re.MULTILINE)


def noting_shown(pieces: Iterable[bytes], found: list[tuple[int, bytes]]) -> Iterator[bytes]:
    """Yield the pieces unchanged. Add each projection comment to `found` as (line number, text)."""
    line, unfinished = 1, b""

    def note(text: bytes) -> None:
        number, position = line, 0
        for match in _LINE.finditer(text) if b"ind" in text or b"show" in text else ():
            number, position = number + text.count(b"\n", position, match.start()), match.start()
            found.append((number, match[1]))

    for piece in pieces:
        whole, newline, unfinished = (unfinished + piece).rpartition(b"\n")
        note(whole)
        line += whole.count(b"\n") + len(newline)
        if len(unfinished) > 64 and not _LINE.match(unfinished):
            unfinished = b"-"  # A long line of another kind need not be kept.
        yield piece
    note(unfinished)


def shown_by_file(formula: GivenFormula) -> Ranges:
    """Return the variables that the projection comments name, or all if there is no such line."""
    if not formula.shown_lines:
        return ((1, formula.variables),) if formula.variables else ()
    variables = []
    for line, text in formula.shown_lines:
        words = text.split()
        for word in words[: -1 if words[-1] == b"0" else None]:
            if not (word.isdigit() and len(word) < 20 and 0 < int(word) <= formula.variables):
                shown = word[:20].decode(errors="replace")
                cause = f"the projection names {shown!r}, which is none of the formula's variables"
                raise InputError(formula.source, cause, line)
            variables.append(int(word))
    return VARIABLES.read("project", variables) if variables else ()
