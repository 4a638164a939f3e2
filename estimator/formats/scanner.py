"""The compiled half of the reader: numbers, comments and cubes. Other words go back to Python."""

from heuristics.native.arrays import Bytes, Int32s
from heuristics.native.jit import helper, kernel
from heuristics.native.structs import Struct

_TAB, _NEWLINE, _RETURN, _SPACE, _PLUS, _MINUS, _ZERO, _NINE, _A, _C = b"\t\n\r +-09ac"
_LOWER_CASE = 0x20
_MOST_DIGITS = 18  # More could overflow 64 bits.


class Scanner(Struct):
    """What has been read so far. It carries over from one piece of text to the next."""

    numbers: Int32s  # this piece's literals and zeros
    size: int  # how many of them
    line: int  # counted from 1
    line_has_word: int
    in_comment: int

    clauses: int  # closed ones
    cubes: int  # begun ones
    in_cube: int
    open_line: int  # where the clause or cube that no 0 has closed yet began, or 0
    number_line: int  # where the latest number stood
    wrapped_line: int  # where the first clause that runs over a line end began, or 0

    max_variable: int  # the scanner stops at a higher one
    accepts_clauses: int
    accepts_cubes: int


@kernel
def scan(scanner: Scanner, text: Bytes, position: int) -> int:
    """Read on from a position; return where the first word starts that is not understood.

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
                if not _take_letter(scanner, byte | _LOWER_CASE, alone):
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
def _take_letter(scanner: Scanner, letter: int, alone: bool) -> bool:
    """Begin a comment or a cube, at the start of a line or as a word after a closing 0."""
    between_clauses = alone and not scanner.open_line
    if letter == _C and (between_clauses or not scanner.line_has_word):
        scanner.in_comment = 1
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
    """Store the literal or 0 that starts here and return its end, or else return `start`."""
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
