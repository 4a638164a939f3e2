"""The grammar that DIMACS, KNF and iCNF share: header, clauses, constraints, cubes and the end.

Input with one sensible reading is accepted, with a warning if it breaks the format. A fault that
could change the answer is an error.
"""

import array
import contextlib
import itertools
import os
import re
import sys
from collections.abc import Iterable
from dataclasses import replace
from typing import IO, Literal, NamedTuple, TypeAlias

import numpy as np

from estimator import limits
from estimator.errors import InputError
from estimator.formats import diagnosis, usual
from estimator.formats.archives import unpacked_blocks
from estimator.formats.comments import CommentReader
from estimator.formats.knf import NotedBound, separated
from estimator.formats.text import plain_pieces
from estimator.given import GivenFormula
from heuristics.native.arrays import Int32s

_HEADER = re.compile(
    rb"""p\s*(?:inccnf
        | (?P<format>cnf\+?|knf)
          \s+ (?P<variables>\d{1,99}) \s+ (?P<clauses>\d{1,99}) (?P<more>\s+\d+)?
    )(?=\s+c(?:\s|$)|\s*$)""",
    re.IGNORECASE | re.VERBOSE,
)
_LEADING_BOUND = re.compile(rb"k\s*([-+]?\d{1,99})(?=\s|$)", re.I)
_CLOSING_BOUND = re.compile(rb"([<>])=\s*([-+]?\d{1,99})(?=\s|$|c)")
_CTRL_Z = b"\x1a"
# In iCNF a cube is solved against the clauses above it only, and here all cubes share one formula.
_CLAUSE_AFTER_CUBE = "a clause follows a cube; put all clauses before the first `a` line"

# What a file may hold: clauses, clauses and then cubes, or cubes alone.
Grammar: TypeAlias = Literal["cnf", "icnf", "cubes"]


class _Header(NamedTuple):
    line: int
    variables: int | None  # iCNF declares neither number
    clauses: int | None
    allows_constraints: bool = False


def parse(
    path: str | os.PathLike[str], grammar: Grammar, *, strict: bool
) -> tuple[GivenFormula, Int32s]:
    """Return a file's formula, and its cubes as DIMACS literals with a 0 after each cube."""
    source = os.fsdecode(path)
    name = "standard input" if source == "-" else source
    try:
        return _read(source, name, grammar, strict)
    except InputError as error:
        refusal = InputError(name, error.cause, error.line)
    except OSError as error:
        refusal = InputError(name, f"cannot be read: {error.strerror or error}")
    except MemoryError:
        refusal = InputError(name, limits.OUT_OF_MEMORY)
    # A new error frees the input: the old traceback refers to it, and callers may keep errors.
    raise refusal


def _read(source: str, name: str, grammar: Grammar, strict: bool) -> tuple[GivenFormula, Int32s]:
    with _opened(source) as stream:
        pieces = plain_pieces(unpacked_blocks(stream, name), name)
        first, size = [], 0
        for piece in pieces:
            first.append(piece)
            if (size := size + len(piece)) > usual.LARGEST:
                break
        is_small = size <= usual.LARGEST and grammar != "cubes"
        if is_small and (found := usual.read_usual(text := b"".join(first))):
            comments = CommentReader()
            comments.read(text, usual.comment_starts(text))
            given = replace(GivenFormula.of(source, *found), comments=comments.finish())
            return given, np.zeros(0, np.int32)
        return _Parser(name, grammar, strict).read(source, itertools.chain(first, pieces))


def _opened(source: str) -> contextlib.AbstractContextManager[IO[bytes]]:
    if "\0" in source:
        raise OSError("the name holds a null character")
    if source != "-":
        if os.path.isdir(source):
            os.listdir(source)  # This raises the more exact error if the folder is unreadable.
            raise OSError("it is a folder, where a formula file (*.cnf, *.dimacs) was expected")
        return open(source, "rb")
    if sys.stdin is None:
        raise OSError("it is closed")
    return contextlib.nullcontext(sys.stdin.buffer)


class _Parser:
    def __init__(self, name: str, grammar: Grammar, strict: bool) -> None:
        from estimator.formats.scanner import Scanner

        self._name, self._grammar, self._strict = name, grammar, strict
        self._scanner = Scanner(line=1, max_variable=limits.MAX_VARIABLE)
        self._scanner.accepts_clauses = grammar != "cubes"
        self._scanner.accepts_cubes = grammar == "cubes"
        self._numbers = array.array("i")  # It grows in place; joining arrays would need a copy.
        self._header: _Header | None = None
        self._comments = CommentReader()
        self._bounds: list[NotedBound] = []
        self._ending = b""
        self._zero_in_comment = 0  # the first line on which a comment may hide a clause's end
        self._warnings: list[str] = []

    def read(self, source: str, pieces: Iterable[bytes]) -> tuple[GivenFormula, Int32s]:
        for piece in pieces:
            self._feed(piece)
        return self._finish(source)

    def _feed(self, piece: bytes) -> None:
        from estimator.formats.scanner import begin_piece, scan

        if _CTRL_Z in piece:  # DOS puts Ctrl-Z right after the last word, and may pad with more.
            piece = re.sub(_CTRL_Z + b"+", b" " + _CTRL_Z + b" ", piece)
        scanner, text = self._scanner, np.frombuffer(piece, np.uint8)
        begin_piece(scanner, piece)
        position = 0
        while (position := scan(scanner, text, position)) < len(piece):
            line_end = piece.find(b"\n", position)
            rest_of_line = piece[position : line_end if line_end >= 0 else None]
            position += self._take_word(rest_of_line, position)
        lines = np.flatnonzero(scanner.comment_starts >= 0)
        starts = (lines + scanner.first_line).tolist(), scanner.comment_starts[lines].tolist()
        self._comments.read(piece, zip(*starts, strict=True))
        if len(self._numbers) + scanner.size > limits.MAX_NUMBERS:
            raise self._error(limits.TOO_MANY_NUMBERS)
        self._numbers.frombytes(scanner.numbers[: scanner.size].tobytes())

    def _finish(self, source: str) -> tuple[GivenFormula, Int32s]:
        self._check_comments()
        if self._grammar == "cubes":
            if not self._scanner.cubes:
                raise InputError(self._name, "the file has no cubes (lines `a LITERALS 0`)")
        elif self._header is None:
            self._accept_missing_header()
        if self._scanner.open_line:
            self._close_last_clause()
        self._check_clause_count()
        numbers = np.frombuffer(self._numbers, np.int32)
        split = len(numbers)
        if self._scanner.cubes:
            clauses = self._scanner.clauses
            split = int(np.flatnonzero(numbers == 0)[clauses - 1]) + 1 if clauses else 0
        declared = (self._header and self._header.variables) or 0
        written, constraints = separated(numbers[:split], self._bounds)
        given = GivenFormula.of(source, written, declared, constraints)
        comments, warnings = self._comments.finish(), tuple(self._warnings)
        return replace(given, comments=comments, warnings=warnings), numbers[split:]

    def _take_word(self, rest_of_line: bytes, position: int) -> int:
        """Handle a word that stopped the scanner, and return how many bytes to skip."""
        scanner, word = self._scanner, rest_of_line.split(None, 1)[0]
        if word.startswith(b"c"):
            self._take_comment(rest_of_line, position)
            return len(word)
        if self._ending or word == _CTRL_Z or (word == b"%" and not scanner.line_has_word):
            self._take_ending(word)
            return len(word)
        if re.match(rb"p(\s|$|[ck]nf)", rest_of_line, re.I) and not scanner.open_line:
            return self._take_header(rest_of_line)
        if re.match(rb"k(\s|$|[-+]?\d)", rest_of_line, re.I):
            return self._begin_constraint(rest_of_line)
        if word.startswith((b"<=", b">=")):
            return self._end_constraint(rest_of_line)
        literal = re.match(rb"[-+]?(\d{1,18})(c|$)", word)
        if literal and 0 < int(literal[1]) <= limits.MAX_VARIABLE:
            self._take_unexpected_literal(int(literal[1]))
            return 0
        raise self._error(self._diagnose(word, rest_of_line))

    def _begin_constraint(self, text: bytes) -> int:
        """Take KNF's `k` and the bound. The literals follow, up to a 0."""
        scanner, match = self._scanner, _LEADING_BOUND.match(text)
        if scanner.open_line:
            raise self._error(f"a constraint begins before a 0 has ended line {scanner.open_line}")
        # In `k 0` the 0 may be meant to end the constraint, which would then swallow a clause.
        if match is None or (int(match[1]) == 0 and len(text.lower().split(b"c")[0].split()) <= 2):
            raise self._error(diagnosis.BAD_CONSTRAINT)
        self._note_bound(int(match[1]), is_upper=False)
        scanner.open_line = scanner.number_line = scanner.line
        scanner.line_has_word = 1
        return match.end()

    def _end_constraint(self, text: bytes) -> int:
        """Take PySAT's `<=` or `>=` and the bound, which end a row of literals in place of a 0."""
        scanner, match = self._scanner, _CLOSING_BOUND.match(text)
        if match is None or (self._bounds and self._bounds[-1].row == scanner.clauses):
            raise self._error(diagnosis.BAD_CONSTRAINT)
        if scanner.open_line not in (0, scanner.line):
            raise self._error("the line does not end in 0", scanner.open_line)
        # A 0 before the operator would leave no literals, and one after it be an empty clause.
        if (scanner.line_has_word and not scanner.open_line) or re.match(
            rb"\s*[^\scC\x1a]", text[match.end() :]
        ):
            raise self._error(diagnosis.BAD_CONSTRAINT)
        self._note_bound(int(match[2]), is_upper=match[1] == b"<")
        scanner.numbers[scanner.size] = 0
        scanner.size, scanner.clauses = scanner.size + 1, scanner.clauses + 1
        scanner.open_line, scanner.number_line, scanner.line_has_word = 0, scanner.line, 1
        return match.end()

    def _note_bound(self, value: int, is_upper: bool) -> None:
        scanner, header = self._scanner, self._header
        if scanner.accepts_cubes:
            raise self._error("iCNF and cube files cannot hold cardinality constraints")
        if header and not (header.allows_constraints or self._bounds):
            self._warn("a cardinality constraint needs the header `p knf`", scanner.line)
        self._bounds.append(NotedBound(scanner.clauses, value, is_upper, scanner.line))

    def _take_comment(self, comment: bytes, position: int) -> None:
        """Begin a comment. As in Kissat, it may start within a clause, with no space around `c`."""
        scanner = self._scanner
        scanner.in_comment = 1
        scanner.comment_starts[scanner.line - scanner.first_line] = position
        if not self._zero_in_comment and b"0" in comment.split():
            self._zero_in_comment = scanner.line

    def _check_comments(self) -> None:
        """Refuse a comment that may hide a closing 0 (`1 c2 0`), unless the clause count fits."""
        scanner, declared = self._scanner, self._header and self._header.clauses
        if self._zero_in_comment and (scanner.open_line or declared != scanner.clauses):
            cause = "a `c` makes a comment of the rest of this line, with what may be a closing 0"
            raise self._error(cause, self._zero_in_comment)

    def _take_ending(self, word: bytes) -> None:
        """Accept an end marker: SATLIB's lines `%` and `0`, or the Ctrl-Z of DOS."""
        self._ending += word
        if not re.fullmatch(rb"(%0?)?\x1a{0,2}", self._ending):
            mark = "%" if self._ending.startswith(b"%") else "Ctrl-Z"
            raise self._error(f"text follows a {mark}, which ends a file; comments start with `c`")
        self._scanner.accepts_clauses = self._scanner.accepts_cubes = self._scanner.in_cube = 0

    def _take_header(self, line: bytes) -> int:
        scanner, match = self._scanner, _HEADER.match(line)
        if self._header:
            raise self._error(f"a second header (the first is on line {self._header.line})")
        if match is None:
            raise self._error(diagnosis.bad_header(line))
        if scanner.number_line:
            raise self._error("the header comes after clauses")
        if match["variables"] is None:
            if self._grammar == "cnf":
                raise self._error(diagnosis.ICNF)
            self._header = _Header(scanner.line, None, None)
            scanner.accepts_cubes = 1
            return match.end()
        if self._grammar == "cubes":
            raise self._error(diagnosis.FORMULA_AS_CUBES)
        variables, clauses = int(match["variables"]), int(match["clauses"])
        if variables > limits.MAX_VARIABLE:
            raise self._error(limits.variable_too_high(variables))
        if clauses > limits.MAX_NUMBERS:
            raise self._error(limits.TOO_MANY_NUMBERS)
        self._header = _Header(scanner.line, variables, clauses, match["format"].lower() != b"cnf")
        scanner.max_variable = variables
        if match["more"]:  # The model counting competition put the projection's size there.
            self._warn("the header has a third number, which is ignored", scanner.line)
        return match.end()

    def _take_unexpected_literal(self, variable: int) -> None:
        scanner = self._scanner
        if not scanner.accepts_clauses:
            raise self._error(self._unexpected_clause())
        cause = f"variable {variable} is above the header's {scanner.max_variable}"
        self._warn(cause, scanner.line)
        scanner.max_variable = limits.MAX_VARIABLE

    def _diagnose(self, word: bytes, rest_of_line: bytes) -> str:
        scanner = self._scanner
        if not scanner.accepts_clauses and word == b"0":
            return self._unexpected_clause()
        if scanner.open_line and (word.lower(), scanner.accepts_cubes) == (b"a", 1):
            return f"a cube begins before a 0 has ended line {scanner.open_line}"
        known = None if scanner.line_has_word else diagnosis.other_format(rest_of_line)
        return known or diagnosis.bad_word(rest_of_line)

    def _unexpected_clause(self) -> str:
        if self._grammar != "cubes":
            return _CLAUSE_AFTER_CUBE
        return diagnosis.ICNF_AS_CUBES if self._header else diagnosis.CLAUSE_AS_CUBE

    def _accept_missing_header(self) -> None:
        if not self._numbers:
            raise InputError(self._name, "the file is empty: it has no header and no clauses")
        if re.search(r"\.wcnf(\.\w+)?$", self._name, re.I):  # Weights look just like literals.
            raise InputError(self._name, diagnosis.WCNF)
        self._warn("there is no header `p cnf VARIABLES CLAUSES`", 1)

    def _close_last_clause(self) -> None:
        """Add the missing last 0, unless the file looks cut short: a shorter clause is stronger."""
        scanner, line = self._scanner, self._scanner.open_line
        declared = self._header.clauses if self._header else None
        if scanner.cubes:
            raise self._error("the last cube does not end in 0; the file may be cut short", line)
        if declared != scanner.clauses + 1:
            if scanner.number_line > line:
                raise self._error("clauses must end in 0, and from here on none does", line)
            if declared is not None and declared > scanner.clauses:
                raise self._error(
                    f"the file stops within clause {scanner.clauses + 1} of {declared}: "
                    "it is cut short, or lacks zeros (clauses must end in 0)",
                    line,
                )
        self._warn("the last clause does not end in 0", line)
        self._numbers.append(0)
        scanner.clauses += 1

    def _check_clause_count(self) -> None:
        header, found = self._header, self._scanner.clauses
        if header is None or header.clauses is None or header.clauses == found:
            return
        cause = f"the header declares {header.clauses} clauses but the file has {found}"
        if found < header.clauses:
            cause += "; it may be cut short"
            if self._scanner.wrapped_line:
                cause += f", or line {self._scanner.wrapped_line} may lack its 0"
        self._warn(cause, header.line)

    def _warn(self, cause: str, line: int) -> None:
        problem = self._error(cause, line)
        if self._strict:
            raise problem
        self._warnings.append(str(problem))

    def _error(self, cause: str, line: int | None = None) -> InputError:
        return InputError(self._name, cause, line or self._scanner.line)
