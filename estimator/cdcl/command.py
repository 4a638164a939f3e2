"""The user's own solver, which gets each cube as a DIMACS file."""

import os
import re
import time

from estimator.cdcl.problem import Cube, Problem, SolverError, lines
from estimator.cdcl.programs import Checker, Exit, Workspace, workspace

_FORMULA, _PROOF, _RESULT = "{}", "{proof}", "{result}"
# These print a model only to a result file, which they take as their second argument.
_MINISAT_FAMILY = re.compile(r"minisat|glucose|maple", re.IGNORECASE)
_VERDICT = re.compile(rb"^(?:s[ \t]+)?((?:UN)?SATISFIABLE|UNKNOWN|INDETERMINATE)\s*$", re.MULTILINE)
_EXIT_CODES = {b"SATISFIABLE": (0, 10), b"UNSATISFIABLE": (0, 20)}
_OUT_OF_MEMORY = re.compile(rb"out.of.memory|bad_alloc|MemoryError", re.IGNORECASE)


class CommandSolver:
    """With a checker, a cube counts as refuted only once the solver's proof is accepted."""

    def __init__(self, problem: Problem, command: tuple[str, ...], checker: Checker | None) -> None:
        self._problem, self._checker = problem, checker
        self._command = _completed(command, proves=checker is not None)
        self._text = lines(problem.clauses())
        self._clauses = self._text.count(b"\n")

    def restart(self) -> None:
        """Every cube gets a new process anyway."""

    def solve(self, cube: Cube, seconds: float) -> bytes | bool:
        """A model; or else whether the cube was refuted within so many seconds."""
        with workspace() as space:
            with space.formula.open("wb") as file:
                counts = len(self._problem.names), self._clauses + len(cube)
                units = lines([lit] for lit in self._problem.dense(cube))
                file.writelines((b"p cnf %d %d\n" % counts, self._text, units))
            end = time.monotonic() + seconds
            ended = space.run(self._words(space), lambda: time.monotonic() > end)
            if ended is None:
                return False
            if _verdict(ended) == b"SATISFIABLE":
                return self._model(ended, space)
            if self._checker:
                self._checker.verify(space)
            return True

    def _words(self, space: Workspace) -> list[str]:
        paths = {_FORMULA: space.formula, _PROOF: space.proof, _RESULT: space.folder / "result"}
        pattern = "|".join(map(re.escape, paths))
        return [re.sub(pattern, lambda found: str(paths[found[0]]), w) for w in self._command]

    def _model(self, ended: Exit, space: Workspace) -> bytes:
        rows = re.findall(rb"^v[ \t].*", ended.output, re.MULTILINE)
        if not rows and (space.folder / "result").exists():
            rows = (space.folder / "result").read_bytes().splitlines()
        if not rows:
            raise SolverError("the solver answered SATISFIABLE, but printed no model")
        words = (word for row in rows for word in row.split())
        return self._problem.model(int(w) for w in words if re.fullmatch(rb"-?\d{1,10}", w))


def _completed(command: tuple[str, ...], proves: bool) -> tuple[str, ...]:
    """With the files that the user has not placed, where solvers usually take them."""

    def lacks(placeholder: str) -> bool:
        return not any(placeholder in word for word in command)

    added = [_FORMULA] if lacks(_FORMULA) else []
    if proves and lacks(_PROOF):
        added.append(_PROOF)
    elif added and lacks(_RESULT) and _MINISAT_FAMILY.match(os.path.basename(command[0])):
        added.append(_RESULT)
    return (*command, *added)


def _verdict(ended: Exit) -> bytes:
    """Believe only one verdict, and an exit code that agrees with it."""
    verdicts = set(_VERDICT.findall(ended.output))
    verdict = verdicts.pop() if len(verdicts) == 1 else b""
    if ended.code in _EXIT_CODES.get(verdict, ()):
        return verdict
    crashed = ended.code < 0 or bool(_OUT_OF_MEMORY.search(ended.errors))
    if crashed or verdict in (b"UNKNOWN", b"INDETERMINATE"):
        raise SolverError(f"the solver {ended}", crashed)
    raise SolverError(f"the solver printed no `s` line that agrees with its exit code: it {ended}")
