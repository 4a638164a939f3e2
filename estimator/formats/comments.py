"""The comments in which model counters keep a projection, a factor or weights.

The reader of the clauses finds where comments begin. Their numbers are read only for `--all` and
`--count`, since to any other job they are mere comments.
"""

import decimal
import re
from collections.abc import Iterable, Iterator
from typing import IO

import numpy as np

from estimator import limits
from estimator.errors import InputError
from estimator.formats.rows import write_rows
from estimator.formula import Formula
from estimator.given import Comment, GivenFormula, Meaning
from heuristics.names import Ranges
from heuristics.native.arrays import Int32s

_KEYWORDS = re.compile(
    rb"""c[^\S\n]*(?:
        (?P<PROJECTION> p[^\S\n]+show\b | ind(?=[^\S\n]+[-+\d]) )
      | (?P<FACTOR> must[^\S\n]+multiply[^\S\n]+by\b )
      | (?P<WEIGHTS> (?:p[^\S\n]+weight|weights?|w)(?=[^\S\n]+[-+.\d])
            | t[^\S\n]+(?:p?wp?|a)mc\b )
      | (?P<PROJECTED_TYPE> t[^\S\n]+pmc\b )
    )(?P<text>[^\n\x1a]*)""",
    re.IGNORECASE | re.VERBOSE,
)
_LONGEST_KEYWORDS = 4096  # bytes, with their spacing
_FACTOR = re.compile(rb"\s*\+?(\d+)(?:\s*(?:\*\*|\^)\s*\+?(\d{1,18}))?(?:\s+0+)?\s*(?:c.*)?", re.I)


class CommentReader:
    """Keeps the comments that have a meaning. Of those about weights it keeps the first."""

    def __init__(self) -> None:
        self._found: list[Comment] = []
        self._has_weights = False
        self._unfinished = bytearray()  # the start of a comment that a piece has cut
        self._unfinished_line = 0

    def read(self, piece: bytes, starts: Iterable[tuple[int, int]]) -> None:
        """Read the next piece of text. `starts` has each comment's line and position in it."""
        if self._unfinished:
            rest, line_end, _ = piece.partition(b"\n")
            self._unfinished += rest
            if line_end or self._is_long_prose():
                self._finish_line()
        last_line_end = piece.rfind(b"\n")
        for line, start in starts:
            if start > last_line_end:
                self._unfinished, self._unfinished_line = bytearray(piece[start:]), line
            elif match := _KEYWORDS.match(piece, start):
                self._keep(match, line)

    def finish(self) -> tuple[Comment, ...]:
        self._finish_line()
        return tuple(self._found)

    def _is_long_prose(self) -> bool:
        start = self._unfinished[:_LONGEST_KEYWORDS]
        return len(start) == _LONGEST_KEYWORDS and not _KEYWORDS.match(start)

    def _finish_line(self) -> None:
        if match := _KEYWORDS.match(bytes(self._unfinished)):
            self._keep(match, self._unfinished_line)
        self._unfinished.clear()

    def _keep(self, match: re.Match[bytes], line: int) -> None:
        if match["WEIGHTS"]:
            if not self._has_weights:
                self._found.append(Comment(Meaning.WEIGHTS, line, b""))
            self._has_weights = True
        else:
            meaning = next(meaning for meaning in Meaning if match[meaning.name])
            self._found.append(Comment(meaning, line, match["text"].strip()))


def shown_by_file(given: GivenFormula) -> Ranges:
    """Return the variables that the projection comments name, or all if there is no such line."""
    lines = given.comments_of(Meaning.PROJECTION)
    if not lines:
        return given.all_variables
    variables = np.concatenate([_variables_in(line, given) for line in lines])
    lows, highs = np.setdiff1d(variables, variables + 1), np.setdiff1d(variables, variables - 1)
    return tuple(zip(lows.tolist(), highs.tolist(), strict=True))


def _variables_in(comment: Comment, given: GivenFormula) -> Int32s:
    from estimator.formats.scanner import scan, scanner_for

    if not comment.text:
        raise InputError(given.source, "the projection has no variables and no 0", comment.line)
    scanner = scanner_for(comment.text, accepts_clauses=1, max_variable=given.variables)
    rest = comment.text[scan(scanner, np.frombuffer(comment.text, np.uint8), 0) :]
    numbers = scanner.numbers[: scanner.size]
    if (numbers < 0).any():
        word = str(numbers[numbers < 0][0])
    elif rest and not rest.lower().startswith(b"c"):
        word = rest.split()[0][:20].decode(errors="replace")
    else:
        return numbers[numbers != 0]
    cause = f"the projection names {word!r}, which is none of the formula's variables"
    raise InputError(given.source, cause, comment.line)


def factor_by_file(given: GivenFormula) -> int:
    """Return the factor that a preprocessor has taken out of the count, such as `64` or `2**6`."""
    lines = given.comments_of(Meaning.FACTOR)
    if not lines:
        return 1
    if len(lines) > 1:
        cause = f"a second factor (the first is on line {lines[0].line}); keep only one"
        raise InputError(given.source, cause, lines[1].line)
    if not (match := _FACTOR.fullmatch(lines[0].text)):
        cause = "the factor must be a whole number, such as 64 or 2**6"
        raise InputError(given.source, cause, lines[0].line)
    base, exponent = int(decimal.Decimal(match[1].decode())), int(match[2] or 1)
    if (base.bit_length() - 1) * exponent > limits.MAX_VARIABLE:
        cause = f"the factor is above the limit of 2**{limits.MAX_VARIABLE}"
        raise InputError(given.source, cause, lines[0].line)
    return base**exponent


def factor_applies(given: GivenFormula, goal: str, shown: Ranges) -> bool:
    """Return whether the run counts what the file's factor belongs to."""
    has_factor = given.comments_of(Meaning.FACTOR) and not given.comments_of(Meaning.WEIGHTS)
    return bool(has_factor) and goal == "count" and shown == shown_by_file(given)


def ignored_comments(given: GivenFormula, goal: str, shown: Ranges) -> Iterator[InputError]:
    """Yield a warning for each kind of comment that a run on all models does not obey."""
    causes = {Meaning.WEIGHTS: "weights are ignored, and each model counts as 1"}
    if not factor_applies(given, goal, shown):
        causes[Meaning.FACTOR] = (
            "the factor is ignored; it holds for --count on the file's projection, without weights"
        )
    if shown == given.all_variables and not given.comments_of(Meaning.PROJECTION):
        causes[Meaning.PROJECTED_TYPE] = "there is no `c p show` line, so all variables count"
    for meaning, cause in causes.items():
        if lines := given.comments_of(meaning):
            yield InputError(given.source, cause, lines[0].line)


def write_meanings(stream: IO[bytes], formula: Formula) -> None:
    """Write the comments with which the formula as solved has the count of the given one."""
    given = formula.given
    for comment in given.comments:
        stream.write(b"%s %s\n" % (comment.meaning.value, comment.text))
    if formula.variables > given.variables and not given.comments_of(Meaning.PROJECTION):
        shown = np.append(np.arange(1, given.variables + 1, dtype=np.int32), np.int32(0))
        write_rows(stream, shown, Meaning.PROJECTION.value + b" ")
