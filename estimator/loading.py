"""From a source to the formula that a job solves. Every job loads through `load_for`."""

import contextlib
from collections.abc import Sequence
from dataclasses import replace

from estimator import limits
from estimator.cubes.cover import covers
from estimator.errors import InputError, UsageError
from estimator.formats.comments import (
    factor_applies,
    factor_by_file,
    ignored_comments,
    shown_by_file,
)
from estimator.formats.icnf import Cubes
from estimator.formats.journal import digest, read_journal
from estimator.formats.source import Source, read_source
from estimator.formula import Formula
from estimator.given import GivenFormula, highest_variable
from estimator.options import (
    ConquerOptions,
    InputOptions,
    ModelOptions,
    Options,
    SolveOptions,
    StatusOptions,
    SymmetryOptions,
)
from estimator.runtime.limit import Limit
from estimator.scope import ModelScope
from estimator.symmetry.requested import as_recorded, as_requested


def load_for(
    source: Source, options: Options, journals: Sequence[str] = (), limit: Limit | None = None
) -> tuple[Formula, Cubes | None]:
    """Return the formula as solved, and another tool's cubes if there are any.

    The options say what is solved. For `status`, the `journals` say what their run has solved.
    The `limit` bounds the search for symmetry.
    """
    if isinstance(options, ConquerOptions | StatusOptions):
        given, cubes = read_source(source, options.cube_file, strict=options.strict)
    else:
        given, cubes = read_source(source, grammar="cnf", strict=options.strict)
    try:
        if isinstance(options, ConquerOptions):
            formula = as_requested(
                _as_asked(given, cubes, options), cubes, options, limit or Limit()
            )
        elif isinstance(options, SymmetryOptions):
            formula = _as_solved(given, cubes, ModelScope(options.assume), options.encoding)
        elif isinstance(options, InputOptions):
            formula = _as_solved(given, cubes, ModelScope(), options.encoding)
        else:
            formula = _as_recorded(given, cubes, journals) or _as_solved(given, cubes, ModelScope())
    except MemoryError:
        raise InputError(given.source, limits.OUT_OF_MEMORY) from None
    if goal := formula.scope.goal:
        if factor_applies(given, goal, formula.scope.shown):
            formula = replace(formula, factor=factor_by_file(given))
        for warning in ignored_comments(given, goal, formula.scope.shown):
            formula = _warned(formula, warning, options)
    return formula, cubes


def _as_solved(
    given: GivenFormula, cubes: Cubes | None, scope: ModelScope, encoding: str | None = None
) -> Formula:
    """Return the formula to solve, or raise UsageError if the scope does not fit."""
    # One model shows its cube. But a count must not depend on cubes, nor an encoding's numbering.
    if cubes and not (scope.goal or given.constraints):
        given = replace(given, variables=max(given.variables, highest_variable(cubes.written)))
    _check_range("assume", max(map(abs, scope.assumed), default=0), given)
    _check_range("project", scope.shown[-1][1] if scope.shown else 0, given)
    return Formula.of(given, scope, cubes.written if cubes else None, encoding)


def _as_asked(given: GivenFormula, cubes: Cubes | None, options: ConquerOptions) -> Formula:
    scope = ModelScope(options.assume)
    if isinstance(options, ModelOptions) and options.goal:
        scope = ModelScope(options.assume, options.goal, options.project or shown_by_file(given))
    formula = _as_solved(given, cubes, scope, _encoding_for(given, options))
    ignores_cubes = isinstance(options, SolveOptions) and options.engine in ("lookahead", "cdcl")
    if cubes and scope.goal and not ignores_cubes:
        _check_cubes(formula, cubes, scope.goal)
    if options.split_on and (highest := options.split_on[-1][1]) > formula.variables:
        cause = f"--split-on names variable {highest}, but there are only {formula.variables}"
        formula = _warned(formula, InputError(formula.source, cause), options)
    return formula


def _encoding_for(given: GivenFormula, options: ConquerOptions) -> str | None:
    """Return the encoding that the user has named, or that the run to resume was begun with."""
    recorded = None
    if given.constraints and isinstance(options, SolveOptions) and options.journal:
        with contextlib.suppress(InputError), read_journal(options.journal) as reader:
            recorded = reader.encoding
        if recorded and options.encoding not in (None, recorded):
            begun = f"{options.journal} was begun with --encoding {recorded}"
            raise UsageError(f"{begun}; give that, or a new file")
    return options.encoding or recorded


def _as_recorded(
    given: GivenFormula, cubes: Cubes | None, journals: Sequence[str]
) -> Formula | None:
    """Return the journals' formula. Refuse a mix, as one run's verdict could pass for all."""
    found: dict[object, tuple[str, Formula]] = {}
    for path in journals:
        with contextlib.suppress(InputError, UsageError), read_journal(path) as reader:
            kind = reader.scope, reader.encoding, reader.breaking
            if reader.digest and kind not in found:
                own = as_recorded(_as_solved(given, cubes, reader.scope, reader.encoding), reader)
                if reader.digest == digest(own, cubes) or reader.is_about(own):
                    found[kind] = path, own
    if len(found) > 1:
        (first, _), (second, _), *_ = found.values()
        flags = "--all, --count, --project, --assume, --encoding"
        cause = f"differ in {flags} or their symmetry-breaking clauses"
        raise UsageError(f"{first} and {second} {cause}; ask for the status of each run apart")
    return next((formula for _, formula in found.values()), None)


def _warned(formula: Formula, warning: InputError, options: Options) -> Formula:
    if options.strict:
        raise warning
    return formula.with_warnings(str(warning))


def _check_range(flag: str, highest: int, formula: GivenFormula) -> None:
    if highest > formula.variables:
        cause = f"names variable {highest}, but there are only {formula.variables}"
        raise UsageError(f"{formula.source}: --{flag} {cause}")


def _check_cubes(formula: Formula, given: Cubes, goal: str) -> None:
    """Raise UsageError unless the cubes partition the assignments of the projected variables.

    Cubes that cover the space are disjoint if their volumes add up to the volume of the space.
    """
    from estimator.cubes.run import usable_cubes

    cubes, shown = usable_cubes(given), set(formula.names[formula.among(formula.scope.shown)])
    depth = max(map(len, cubes), default=0)
    is_tree = covers(cubes) and sum(1 << depth - len(cube) for cube in cubes) == 1 << depth
    if not (is_tree and all(abs(lit) in shown for cube in cubes for lit in cube)):
        raise UsageError(
            f"with --{goal}, given cubes must be all the leaves of one tree on the projected "
            "variables, or a model could lie in two of them; leave the cubes out"
        )
