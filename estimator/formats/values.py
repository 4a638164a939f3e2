"""The kinds of value that options take, from the command line or from Python."""

import math
import numbers
import os
import reprlib
import shlex
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, NamedTuple

from estimator.errors import UsageError
from heuristics.names import Ranges


class Kind(NamedTuple):
    metavar: str  # what --help calls the value; empty for a flag that takes none
    expected: str  # what an error says that the option takes
    convert: Callable[[Any], Any]  # to a plain value; raises TypeError or ValueError
    from_text: Callable[[str], Any] = str

    def read(self, name: str, value: object) -> Any:
        try:
            return self.convert(value)
        except UsageError:
            raise
        except (TypeError, ValueError, OverflowError):
            shown = _SHORT.repr(value) if _is_printable(value) else "so long a number"
            raise UsageError(f"{name} takes {self.expected}, not {shown}") from None


_SHORT = reprlib.Repr()
_SHORT.maxstring = _SHORT.maxother = 80


def _is_printable(value: object) -> bool:
    return not isinstance(value, int) or value.bit_length() < 10_000


def _require(condition: object) -> None:
    if not condition:
        raise ValueError


def text(value: object) -> str:
    _require(isinstance(value, str))
    return str(value)


def path(value: Any) -> str:
    _require(b"\0" not in os.fsencode(value))
    return str(os.fsdecode(value))


def several(value: Any) -> Iterable[Any]:
    """Iterate over a list or the like. Raise ValueError for a string, bytes or an open file."""
    _require(not isinstance(value, str | bytes | bytearray) and not hasattr(value, "read"))
    return iter(value)


def _integer(value: Any, least: int, most: int) -> int:
    _require(isinstance(value, numbers.Integral) and not isinstance(value, bool))
    _require(least <= int(value) <= most)
    return int(value)


def whole(metavar: str, least: int, most: int) -> Kind:
    expected = f"a whole number from {least} to {most:,}"
    return Kind(metavar, expected, lambda value: _integer(value, least, most), int)


def among(choices: Sequence[str]) -> Kind:
    def convert(value: object) -> str:
        return choices[choices.index(text(value))]

    return Kind(f"{{{','.join(choices)}}}", f"one of {', '.join(choices)}", convert)


def _flag(value: Any) -> bool:
    _require(not hasattr(value, "__len__") and value in (False, True))
    return bool(value)


def _seconds(value: Any) -> float:
    _require(isinstance(value, numbers.Real) and not isinstance(value, bool))
    _require(0 <= float(value) < math.inf)
    return float(value)


def _command(value: object) -> tuple[str, ...]:
    """Return the words of a command. A string is split as a shell would, but no shell runs it."""
    words = shlex.split(value) if isinstance(value, str) else value
    command = (path(words),) if isinstance(words, os.PathLike) else tuple(map(path, several(words)))
    _require(command)
    return command


def _address(value: object) -> str:
    _require(text(value).isprintable() and text(value).strip())
    return text(value)


def _part(value: object) -> tuple[int, int]:
    index, parts = map(int, value.split("/")) if isinstance(value, str) else several(value)
    parts = _integer(parts, 1, 2**31)
    return _integer(index, 1, parts), parts


def _ranges(value: object) -> Ranges:
    """Return sorted, merged ranges from a text such as "1-153,200", or from numbers."""
    if isinstance(value, str):
        words = (word.split("-", 1) for word in value.split(","))
        given = [(int(word[0]), int(word[-1])) for word in words]
    else:
        _require(not isinstance(value, Mapping))
        given = [(number, number) for number in several(value)]
    merged: list[tuple[int, int]] = []
    for low, high in sorted((_integer(a, 1, b), _integer(b, 1, 2**31 - 1)) for a, b in given):
        if merged and low <= merged[-1][1] + 1:
            low, high = merged[-1][0], max(high, merged.pop()[1])
        merged.append((low, high))
    _require(merged)
    return tuple(merged)


def _literals(value: object) -> tuple[int, ...]:
    """Return sorted, distinct literals from numbers, or from a text like "3 -17" or "3 -17 0"."""
    _require(not isinstance(value, Mapping))
    if isinstance(value, str):
        value = map(int, f" {value.replace(',', ' ').strip()}".removesuffix(" 0").split())
    literals = {_integer(lit, 1 - 2**31, 2**31 - 1) for lit in several(value)}
    _require(0 not in literals)
    return tuple(sorted(literals, key=lambda lit: (abs(lit), lit)))


def ranges_text(ranges: Ranges) -> str:
    return ",".join(f"{low}-{high}" if high > low else str(low) for low, high in ranges)


def _paths(value: object) -> tuple[str, ...]:
    single = isinstance(value, str | bytes | os.PathLike)
    paths = tuple(map(path, [value] if single else several(value)))
    _require(paths)
    return paths


FLAG = Kind("", "True or False", _flag)
SECONDS = Kind("S", "a number of seconds", _seconds, float)
SIZE = whole("N", 0, 10**9)
NAME = Kind("NAME", "a name", text)
ADDRESS = Kind("ADDRESS", "an address such as tcp://head:8786", _address)
FILE = Kind("FILE", "a file's name", path)
FILES = Kind("FILE", "the names of one or more files", _paths)
COMMAND = Kind("COMMAND", "a command, with its quotes closed", _command)
PART = Kind("K/N", "K/N, with K from 1 to N", _part)
LITERALS = Kind("LITERALS", 'literals other than 0, such as "3 -17"', _literals)
VARIABLES = Kind("VARIABLES", "variables and ascending ranges, such as 1-153,200", _ranges)
