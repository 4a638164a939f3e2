"""Having a checker confirm that a formula has no model within a cube and outside some others."""

import contextlib
from collections.abc import Iterator, Sequence

import numpy as np

from estimator.cdcl.checker import Checker
from estimator.cdcl.problem import Cube, lines
from estimator.cdcl.programs import Workspace, workspace
from estimator.cdcl.trial import try_checker
from estimator.cubes.cover import joins, negated
from estimator.errors import OutputError
from estimator.formats.dimacs import write_dimacs
from estimator.formats.rows import zero_ended
from estimator.formula import Formula
from estimator.runtime.limit import Limit


def check(
    checker: Checker,
    space: Workspace,
    formula: Formula,
    cube: Cube,
    excluded: Sequence[Cube],
    limit: Limit,
) -> None:
    """End the workspace's proof with the empty clause and check it, as `Checker.verify` does.

    The checker gets the clauses as the solvers do: without repeated literals and tautologies.
    """
    if cube in excluded:  # Nothing is claimed.
        return
    with space.proof.open("ab") as file:
        file.write(b"0\n")
    added = zero_ended([*([lit] for lit in cube), *negated(excluded)])
    clauses = np.insert(formula.to_dimacs(formula.literals), formula.starts[1:], 0)
    with space.formula.open("wb") as file:
        write_dimacs(file, np.append(clauses, added), formula.variables)
    checker.verify(space, lambda: limit.reached)


def append_joins(space: Workspace, cubes: Sequence[Cube]) -> None:
    with space.proof.open("ab") as file:
        file.write(lines(negated(joins(cubes))))


def check_cover(checker: Checker, formula: Formula, cubes: Sequence[Cube], limit: Limit) -> float:
    """For cubes that are the leaves of a tree. Return the checker's CPU seconds."""
    try_checker_here(checker, limit)
    with _failures_reported(), workspace() as space:
        append_joins(space, cubes)
        check(checker, space, formula, (), cubes, limit)
    return space.seconds


def try_checker_here(checker: Checker, limit: Limit) -> None:
    """The trial on the machine that checks the cover."""
    with _failures_reported():
        try_checker(checker, lambda: limit.reached)


@contextlib.contextmanager
def _failures_reported() -> Iterator[None]:
    try:
        yield
    except InterruptedError:  # The limit was reached.
        raise
    except OSError as error:
        raise OutputError(f"the proof of the cover cannot be checked: {error.strerror}") from error
