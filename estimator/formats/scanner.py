"""The compiled scanner of numbers, comments and cubes. It leaves other words to parser.py."""

import numpy as np

from heuristics.native.arrays import Bytes, Int32s
from heuristics.native.jit import helper, kernel
from heuristics.native.structs import Struct

_TAB, _NEWLINE, _RETURN, _SPACE, _PLUS, _MINUS, _ZERO, _NINE, _A, _C = b"\t\n\r +-09ac"
_LOWER_CASE = 0x20
_MOST_DIGITS = 18  # More could overflow 64 bits.


class Scanner(Struct):
    """The scanner's state, which carries over from one piece of text to the next."""

    numbers: Int32s  # this piece's literals and zeros
    size: int  # how many of `numbers` are filled
    line: int  # counted from 1
    line_has_word: int
    in_comment: int
    first_line: int  # of this piece
    comment_starts: Int32s  # for each of this piece's lines, where its comment begins, or -1

    clauses: int  # clauses closed so far
    cubes: int  # cubes begun so far
    in_cube: int
    open_line: int  # the line on which the unclosed clause or cube began, or 0
    number_line: int  # the line of the latest number
    wrapped_line: int  # the line on which the first clause that spans lines began, or 0

    max_variable: int  # the scanner stops at any higher variable
    accepts_clauses: int
    accepts_cubes: int


def scanner_for(piece: bytes, **fields: int) -> Scanner:
    scanner = Scanner(line=1, **fields)
    begin_piece(scanner, piece)
    return scanner


def begin_piece(scanner: Scanner, piece: bytes) -> None:
    """Give the scanner room for all that it can find in the piece."""
    scanner.numbers, scanner.size = np.empty(len(piece) // 2 + 1, np.int32), 0
    scanner.comment_starts = np.full(piece.count(b"\n") + 1, -1, np.int32)
    scanner.first_line = scanner.line


@kernel
def scan(scanner: Scanner, text: Bytes, position: int) -> int:
    """Scan from `position`, and return the start of the first word that is not understood.

    The text must not end inside a number. If all of it was read, the result is its length.
    """
    while position < len(text):
        byte = text[position]
        end = position + 1
        if byte == _NEWLINE:
            scanner.line += 1
            scanner.line_has_word = scanner.in_comment = 0
        elif not (scanner.in_comment or _is_blank(byte)):
            if byte > _NINE:
                alone = end == len(text) or _is_blank(text[end])
                if not _take_letter(scanner, byte | _LOWER_CASE, alone, position):
                    break
            else:
                end = _take_number(scanner, text, position)
                if end == position:
                    break
            scanner.line_has_word = 1
        position = end
    return position


@helper
def _is_blank(byte: int) -> bool:
    return byte == _SPACE or _TAB <= byte <= _RETURN


@helper
def _take_letter(scanner: Scanner, letter: int, alone: bool, position: int) -> bool:
    """Begin a comment at `c` or a cube at `a`, if one may start here. Return whether one did."""
    between_clauses = alone and not scanner.open_line
    if letter == _C and (between_clauses or not scanner.line_has_word):
        scanner.in_comment = 1
        scanner.comment_starts[scanner.line - scanner.first_line] = position
        return True
    if letter == _A and between_clauses and scanner.accepts_cubes:
        scanner.cubes += 1
        scanner.in_cube = 1
        scanner.accepts_clauses = 0
        scanner.open_line = scanner.line
        return True
    return False


@helper
def _take_number(scanner: Scanner, text: Bytes, start: int) -> int:
    """Store the literal or 0 at `start` and return its end. Return `start` if it is not allowed."""
    negative = text[start] == _MINUS
    first = end = start + (negative | (text[start] == _PLUS))
    number = 0
    while end < len(text) and _ZERO <= text[end] <= _NINE:
        number = 10 * number + (text[end] - _ZERO)
        end += 1
    ended = end == len(text) or _is_blank(text[end]) or text[end] == _C
    whole_word = ended and 0 < end - first <= _MOST_DIGITS
    in_range = number <= scanner.max_variable and (number > 0 or first == start)
    if not (whole_word and in_range and (scanner.accepts_clauses or scanner.in_cube)):
        return start
    _store(scanner, -number if negative else number)
    return end


@helper
def _store(scanner: Scanner, number: int) -> None:
    scanner.numbers[scanner.size] = number
    scanner.size += 1
    scanner.number_line = scanner.line
    if not scanner.open_line:
        scanner.open_line = scanner.line
    if number == 0:
        if scanner.open_line != scanner.line and not scanner.wrapped_line:
            scanner.wrapped_line = scanner.open_line
        scanner.clauses += 1 - scanner.in_cube
        scanner.open_line = scanner.in_cube = 0
