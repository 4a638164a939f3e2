"""Having a checker accept claims about cubes, many of them with one proof.

A single claim adds clauses to the formula: its cube as units, and a clause against each cube that
it excludes. Several claims each get a new variable, which switches those clauses on, and one more
clause asks for one of these variables. So the checker's formula is unsatisfiable exactly if every
claim is true.
"""

import contextlib
import errno
import functools
import io
import tempfile
import time
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace

import numpy as np

from estimator.cdcl.checker import Checker, NoVerdict, ProofRejected
from estimator.cdcl.problem import Cube, Problem, lines
from estimator.cdcl.programs import workspace
from estimator.cdcl.proof_file import write_proof
from estimator.cdcl.proof_formats import ProofFormat
from estimator.cdcl.steps import read_steps
from estimator.cdcl.trial import try_checker, try_pair
from estimator.cdcl.trimming import trimmed, untrimmed
from estimator.cubes.cover import against, joins
from estimator.cubes.tasks import Claim
from estimator.errors import OutputError
from estimator.formats.rows import write_rows, zero_ended
from estimator.formula import Formula
from estimator.runtime.limit import Limit
from heuristics.native.arrays import Int32s, Int64s

_SOLVER_TRIAL = 10.0  # seconds that the user's solver gets for the formula of `try_pair`


class ClaimChecker:
    """Collects one solver's trace and the claims that it proves, and runs the checker on them.

    The checker gets the clauses as the solvers do: without repeated literals and tautologies.
    """

    def __init__(self, problem: Problem) -> None:
        self._problem, self._clauses = problem, np.array(problem.numbers, np.int32)
        self._names = np.array([0, *problem.names], np.int64)
        self.trace = tempfile.TemporaryFile(buffering=0)  # noqa: SIM115
        self.claims: list[Claim] = []
        self.seconds = 0.0  # the CPU time of the checker so far

    def __del__(self) -> None:
        with contextlib.suppress(AttributeError):
            self.trace.close()

    def clear(self) -> None:
        self.trace.seek(0)
        self.trace.truncate()
        self.claims = []

    def check(
        self, checker: Checker, hinted: bool = False, stop: Callable[[], bool] = lambda: False
    ) -> int:
        """Check and clear the claims. Return the bytes of the trace, or of the proof if larger.

        Raises as `Checker.verify` does. `hinted` says that the trace holds CaDiCaL's LRAT.
        """
        claims = [claim for claim in self.claims if claim.cube not in claim.excluded]
        self.trace.seek(0)
        trace = self.trace.read()
        self.clear()
        if not claims:
            return 0
        switches = len(claims) if len(claims) > 1 else 0
        names = np.append(self._names, self._names[-1] + np.arange(1, switches + 1))
        if names[-1] > np.iinfo(np.int32).max:  # Each task is then run and checked alone.
            raise OSError(errno.EOVERFLOW, "no numbers are left for new variables")
        added, lemmas = self._encoded(claims)
        count = len(self._clauses) - int(np.count_nonzero(self._clauses))
        formula = np.append(self._clauses, added)
        steps = read_steps(trace + lemmas, formula, len(names) - 1, count if hinted else 0)
        # Without hints, trimming is most of the work that a checker of DRAT does anyway.
        form = checker.formats[0]
        core = trimmed(steps) if hinted or form is not ProofFormat.DRAT else untrimmed(steps)
        with workspace() as space:
            with space.formula.open("wb") as file:
                header = b"p cnf %d %d\n" % (names[-1], steps.originals)
                file.writelines((header, self._text, _rows(added, names)))
            with space.proof.open("wb") as file:
                write_proof(file, steps, core, names, form)
                size = max(len(trace), file.tell())
            del trace, steps, core  # The checker needs the memory.
            checker.verify(space, stop)
        self.seconds += space.seconds
        return size

    def _encoded(self, claims: Sequence[Claim]) -> tuple[Int32s, bytes]:
        """Return the claims' clauses, and the lemmas that prove each claim from its subcubes."""
        dense, first = self._problem.dense, len(self._names)
        switches = range(first, first + len(claims)) if len(claims) > 1 else range(0)
        clauses: list[Sequence[int]] = [switches] if switches else []
        lemmas: list[Sequence[int]] = []
        for index, claim in enumerate(claims):
            off = [-switches[index]] if switches else []
            clauses += ([lit, *off] for lit in dense(claim.cube))
            clauses += ([*against(dense(cube)), *off] for cube in claim.excluded)
            lemmas += ([*against(dense(cube)), *off] for cube in joins(claim.subcubes))
            lemmas.append(off)
        return zero_ended(clauses), lines(lemmas)

    @functools.cached_property
    def _text(self) -> bytes:
        return _rows(self._clauses, self._names)


def _rows(clauses: Int32s, names: Int64s) -> bytes:
    text = io.BytesIO()
    write_rows(text, (names[np.abs(clauses)] * np.sign(clauses)).astype(np.int32))
    return text.getvalue()


def check_cover(checker: Checker, formula: Formula, cubes: Sequence[Cube], limit: Limit) -> float:
    """Check that `cubes`, the leaves of a tree, cover all assignments. Return the CPU seconds."""
    checker = try_checker_here(checker, limit)
    with _failures_reported():
        claims = ClaimChecker(Problem.of(formula))
        claims.claims.append(Claim((), cubes, cubes))
        claims.check(checker, stop=lambda: limit.reached)
    return claims.seconds


def with_startup(checker: Checker, formula: Formula, limit: Limit) -> Checker:
    """Return the checker with `startup` set to the CPU seconds of a trivial check.

    The check runs twice, because the first run also loads compiled code.
    """
    seconds, halves = [], [(sign * int(var),) for var in formula.names[:1] for sign in (1, -1)]
    with contextlib.suppress(NoVerdict, ProofRejected, OSError):  # The samples will report it.
        checker = try_checker(checker, lambda: limit.reached)
        claims = ClaimChecker(Problem.of(formula))
        for _ in range(2 if halves else 0):
            start = time.thread_time() + claims.seconds
            claims.claims.append(Claim((), halves, halves))
            claims.check(checker, stop=lambda: limit.reached)
            seconds.append(time.thread_time() + claims.seconds - start)
    return replace(checker, startup=min(seconds, default=0.0))


def try_at_start(checker: Checker, solver: tuple[str, ...], limit: Limit) -> None:
    """Before any work, refuse a faulty checker, or a solver whose proofs the checker cannot read.

    A trial that cannot run or finish is no error here: the checker is tried again before its first
    use, and the solver may exist only on a cluster.
    """
    with contextlib.suppress(NoVerdict, OSError):
        checker = try_checker(checker, lambda: limit.reached)
        if solver:
            soon = limit.within(_SOLVER_TRIAL)
            try_pair(solver, checker, lambda: soon.reached)


def try_checker_here(checker: Checker, limit: Limit) -> Checker:
    """Run `try_checker` on this machine, and report an OSError as a failure to check the cover."""
    with _failures_reported():
        return try_checker(checker, lambda: limit.reached)


@contextlib.contextmanager
def _failures_reported() -> Iterator[None]:
    try:
        yield
    except InterruptedError:  # The limit was reached.
        raise
    except OSError as error:
        raise OutputError(f"the proof of the cover cannot be checked: {error.strerror}") from error
