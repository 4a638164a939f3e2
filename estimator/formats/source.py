"""Loading whatever users may give as a formula: a path, a folder, clauses or a PySAT formula."""

import array
import os
import re
import reprlib
from collections.abc import Iterable, Mapping
from typing import Any, TypeAlias

import numpy as np

from estimator import limits
from estimator.errors import InputError
from estimator.formats.icnf import Cubes, read_cubes
from estimator.formats.parser import Grammar, parse
from estimator.formats.pysat_objects import at_most_constraints, clauses_of, is_pysat_object
from estimator.formula import Formula
from estimator.given import AtLeast, GivenFormula

_CLAUSES = "<clauses>"
_FORMULA_FILE = re.compile(r"[^.].*\.(cnf|knf|dimacs)(\.(gz|bz2|xz|lzma))?", re.I | re.DOTALL)

# To a type checker, PySAT's formulas are iterables of clauses.
Source: TypeAlias = str | os.PathLike[str] | Iterable[Iterable[int]] | Formula


def load(source: Source) -> Formula:
    """Return the Formula of a source without cubes, as a job with no options would solve it."""
    return Formula.of(read_source(source, grammar="cnf")[0])


def read_source(
    source: Source,
    cube_file: str | os.PathLike[str] | None = None,
    *,
    grammar: Grammar = "icnf",
    strict: bool = False,
) -> tuple[GivenFormula, Cubes | None]:
    """Return a source's formula, and the cubes of an iCNF source or of `cube_file`, or None.

    A file may be compressed, and "-" is standard input. Raises InputError for what cannot be read,
    and with `strict` also for what would be a warning.
    """
    cubes = None
    if isinstance(source, str | os.PathLike):
        if cube_file is not None and os.fspath(source) == os.fspath(cube_file) == "-":
            raise InputError("standard input", "it cannot hold both the formula and the cube file")
        given, written = parse(source, grammar, strict=strict)
        cubes = Cubes(written) if len(written) else None
    else:
        given = _from_object(source)
    if cube_file is None:
        return given, cubes
    if cubes is not None:
        cause = f"it has cubes of its own, so {os.fsdecode(cube_file)} cannot be used too"
        raise InputError(given.source, cause)
    return given, read_cubes(cube_file, strict=strict)


def expand(paths: Iterable[str | os.PathLike[str]]) -> list[str]:
    """Return the paths, with each folder replaced by the sorted formula files in and below it.

    A folder without such files stays in the list, so that it is reported like any unreadable file.
    """
    expanded = []
    for path in map(os.fsdecode, paths):
        expanded += (_formula_files(path) if path != "-" else []) or [path]
    return expanded


def _formula_files(folder: str) -> list[str]:
    if not os.path.isdir(folder):
        return []
    found: list[str] = []
    for parent, folders, files in os.walk(folder, onerror=lambda e: found.append(e.filename)):
        folders[:] = [name for name in folders if not name.startswith(".")]
        found.extend(os.path.join(parent, name) for name in files if _FORMULA_FILE.fullmatch(name))
    return sorted(found)


def _from_object(source: Any) -> GivenFormula:
    if isinstance(source, Formula):
        return source.given
    try:
        return _from_pysat(source) if is_pysat_object(source) else _from_clauses(source, 0)
    except MemoryError:
        raise InputError(_CLAUSES, limits.OUT_OF_MEMORY) from None


def _from_pysat(source: Any) -> GivenFormula:
    try:
        clauses, declared = clauses_of(source, _checked)
    except ValueError as error:
        raise InputError(_CLAUSES, str(error)) from None
    constraints = []
    for number, at_most in enumerate(at_most_constraints(source), 1):
        try:
            constraints.append(_checked_constraint(at_most))
        except ValueError as error:
            raise InputError(_CLAUSES, f"cardinality constraint {number}: {error}") from None
    return _from_clauses(clauses, declared, constraints)


def _checked_constraint(at_most: Any) -> AtLeast:
    match at_most:
        case [literals, int() | np.integer() as bound] if not isinstance(bound, bool):
            return AtLeast.from_upper_bound(int(bound), tuple(map(int, _checked(literals))))
        case [_, _, _]:
            raise ValueError("weights are not supported; encode it with `PBEnc`")
    raise ValueError(f"{reprlib.repr(at_most)} is not a pair of literals and a whole bound")


def _from_clauses(clauses: Any, declared: int, constraints: Iterable[AtLeast] = ()) -> GivenFormula:
    if not _is_list_like(clauses):
        expected = "expected a path, a list of clauses or a PySAT formula"
        raise InputError(_CLAUSES, f"{expected}, not {type(clauses).__name__}")
    if declared > limits.MAX_VARIABLE:
        raise InputError(_CLAUSES, limits.variable_too_high(declared))
    numbers = array.array("i")
    for number, clause in enumerate(clauses, 1):
        try:
            numbers.extend(_checked(clause))
        except ValueError as error:
            raise InputError(_CLAUSES, f"clause {number}: {error}") from None
        numbers.append(0)
        if len(numbers) > limits.MAX_NUMBERS:
            raise InputError(_CLAUSES, limits.TOO_MANY_NUMBERS)
    return GivenFormula.of(_CLAUSES, np.frombuffer(numbers, np.int32), declared, constraints)


def _checked(clause: Any) -> list[int]:
    if type(clause) is not list and is_pysat_object(clause):
        raise ValueError("a PySAT object is not a list of literals; join formulas with `And`")
    if type(clause) is not list and not _is_list_like(clause):
        raise ValueError(f"{reprlib.repr(clause)} is not a list of literals")
    literals = list(clause)
    for lit in literals:
        if type(lit) is not int and not isinstance(lit, np.integer):  # True is an int, too.
            raise ValueError(f"{reprlib.repr(lit)} is not an integer")
        if lit == 0:
            raise ValueError("0 is not a literal; give clauses without their closing 0")
        if not -limits.MAX_VARIABLE <= lit <= limits.MAX_VARIABLE:
            raise ValueError(limits.variable_too_high(reprlib.repr(abs(int(lit)))))
    return literals


def _is_list_like(thing: Any) -> bool:
    text_or_stream = isinstance(thing, str | bytes | bytearray) or hasattr(thing, "read")
    return np.iterable(thing) and not text_or_stream and not isinstance(thing, Mapping)
