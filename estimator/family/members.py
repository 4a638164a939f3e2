"""A family's members: the files that match a pattern, or the formulas that a function makes."""

import glob
import itertools
import os
import re
import statistics
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from typing import Self, TypeAlias

from estimator.errors import InputError, UsageError
from estimator.formats import values
from estimator.formats.source import Source

Generate: TypeAlias = Callable[[int], Source]
Pattern: TypeAlias = str | os.PathLike[str]
Families: TypeAlias = Pattern | Iterable[Pattern] | Mapping[str, Pattern | Generate]

_SIZE = "{n}"
_WILDCARD = re.compile(r"(\{n\}|\*)")


@dataclass(frozen=True)
class Family:
    name: str
    sizes: tuple[int, ...]  # ascending
    source: Generate
    pattern: str | None = None  # None if a function makes the members
    files: Mapping[int, str] = field(default_factory=dict)  # all that match the pattern

    @classmethod
    def of(cls, name: str, given: str | Generate, sizes: tuple[int, ...] | None) -> Self:
        """Return the family. `sizes` are those of a function, or those wanted of a pattern."""
        if callable(given):
            if sizes is None:
                raise UsageError(f"{name}: give the `sizes` for which to call the function")
            return cls(name, sizes, given)
        files = _matching_files(given)
        wanted = tuple(size for size in sorted(files) if sizes is None or size in sizes)
        if not wanted:
            raise InputError(given, "none of its files has one of the given sizes")
        return cls(name, wanted, files.__getitem__, given, files)

    @property
    def step(self) -> int:
        """The usual distance between two sizes."""
        distances = sorted(b - a for a, b in itertools.pairwise(self.sizes))
        return statistics.mode(distances or [1])

    def sizes_to(self, last: int) -> list[int]:
        """Return the members' sizes, and further ones in the family's step, up to `last`."""
        further = range(self.sizes[-1] + self.step, last + 1, self.step)
        return [*(size for size in self.sizes if size <= last), *further]

    def path(self, size: int) -> str | None:
        """Return the member's file, or the name that it would have, if that can be told."""
        if self.pattern is None:
            return None
        if size in self.files or "*" in self.pattern:
            return self.files.get(size)
        return os.path.expanduser(self.pattern).replace(_SIZE, str(size))


def _named(given: object) -> dict[str, str | Generate]:
    if isinstance(given, Mapping):
        named = {values.text(k): v if callable(v) else values.path(v) for k, v in given.items()}
    else:
        named = {pattern: pattern for pattern in values.FILES.convert(given)}
    if not named:
        raise ValueError
    return named


def _sizes(given: object) -> tuple[int, ...]:
    sizes = tuple(sorted(set(map(values.SIZE.convert, values.several(given)))))
    if not sizes:
        raise ValueError
    return sizes


FAMILIES = values.Kind("", "patterns, or a dictionary of patterns and functions of n", _named)
SIZES = values.Kind("", "whole numbers, such as range(8, 21)", _sizes)


def _matching_files(pattern: str) -> dict[int, str]:
    if _SIZE not in pattern:
        raise UsageError(
            f"{pattern}: the pattern has no {_SIZE}; write that in place of the size, and put the "
            f"pattern in quotes, as in 'php-{_SIZE}.cnf'"
        )
    parts = _WILDCARD.split(os.path.normpath(os.path.expanduser(pattern)))
    wide = "".join("*" if _WILDCARD.fullmatch(part) else glob.escape(part) for part in parts)
    wildcards = {_SIZE: "([0-9]{1,9})", "*": "[^/]*?"}
    exact = re.compile("".join(wildcards.get(part) or re.escape(part) for part in parts))
    files: dict[int, str] = {}
    for path in sorted(glob.glob(re.sub(r"\*+", "*", wide))):
        match = exact.fullmatch(path)
        if match is None or len(set(map(int, match.groups()))) > 1:
            continue
        if (other := files.setdefault(size := int(match[1]), path)) != path:
            cause = f"{other} and {path} both have n = {size}; give a pattern for each family"
            raise InputError(pattern, cause)
    if not files:
        raise InputError(pattern, "no file matches the pattern")
    return files
