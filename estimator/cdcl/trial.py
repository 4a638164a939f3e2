"""Trying a checker on right proofs and on wrong ones, which shows the formats that it reads."""

import itertools
import shlex
import threading
from collections.abc import Callable
from dataclasses import replace

from estimator.cdcl.checker import Checker, NoVerdict, accepts
from estimator.cdcl.problem import lines
from estimator.cdcl.programs import FORMULA, PROOF, Exit, with_files, workspace
from estimator.cdcl.proof_formats import ProofFormat, first_fault
from estimator.errors import UsageError

_UNSATISFIABLE = b"p cnf 2 4\n1 2 0\n-1 2 0\n1 -2 0\n-1 -2 0\n"
_SATISFIABLE = b"p cnf 2 3\n1 2 0\n-1 2 0\n1 -2 0\n"
_RIGHT_PROOFS = {
    ProofFormat.DRAT: b"2 0\n0\n",
    ProofFormat.LRAT: b"5 2 0 1 2 0\n6 0 5 3 4 0\n",
    ProofFormat.BINARY_LRAT: b"a\x0a\x04\x00\x02\x04\x00a\x0c\x00\x0a\x06\x08\x00",
}
_WRONG_PROOFS = {
    ProofFormat.DRAT: {
        "a proof whose first lemma does not follow": b"-2 0\n0\n",
        "a binary proof whose first lemma does not follow": b"a\x05\x00a\x00",
        "the empty clause alone": b"0\n",
        "a proof without the empty clause": b"2 0\n",
    },
    ProofFormat.LRAT: {
        "a proof whose first lemma does not follow": b"4 -2 0 3 0\n5 0 4 1 2 0\n",
        "the empty clause alone": b"4 0 0\n",
        "a proof without the empty clause": b"4 2 0 1 2 0\n",
    },
    ProofFormat.BINARY_LRAT: {
        "a proof whose first lemma does not follow": (
            b"a\x08\x05\x00\x06\x00a\x0a\x00\x08\x02\x04\x00"
        ),
        "the empty clause alone": b"a\x08\x00\x00",
        "a proof without the empty clause": b"a\x08\x04\x00\x02\x04\x00",
    },
}
_NEEDS_LEMMAS = b"p cnf 3 8\n" + lines(itertools.product((1, -1), (2, -2), (3, -3)))

_passed: dict[Checker, tuple[ProofFormat, ...]] = {}
_lock = threading.Lock()


def try_checker(checker: Checker, stop: Callable[[], bool]) -> Checker:
    """Try the checker, and return it with `formats` set to those that it reads, the best first.

    Raises UsageError if it passes in no format, and NoVerdict if it crashed. Call this in every
    process that is about to run the checker. A process does not repeat a trial that was passed.
    """
    with _lock:
        if checker not in _passed:
            _passed[checker] = _Trial(checker, stop).formats()
        return replace(checker, formats=_passed[checker])


class _Trial:
    def __init__(self, checker: Checker, stop: Callable[[], bool]) -> None:
        self._checker, self._stop = checker, stop
        self._endings: dict[ProofFormat, Exit] = {}  # how it ended on each right proof
        self._wrongly_accepted: list[str] = []  # the wrong proofs that the checker has accepted

    def formats(self) -> tuple[ProofFormat, ...]:
        """Return the formats in which the checker accepts the right proof and no wrong one."""
        if self._passes(ProofFormat.DRAT):
            return (ProofFormat.DRAT,)
        if self._passes(ProofFormat.LRAT):
            if self._passes(ProofFormat.BINARY_LRAT):
                return (ProofFormat.BINARY_LRAT, ProofFormat.LRAT)
            return (ProofFormat.LRAT,)
        drat, lrat = self._endings[ProofFormat.DRAT], self._endings[ProofFormat.LRAT]
        if self._wrongly_accepted:
            cause = f"accepted {self._wrongly_accepted[-1]} as refuting a satisfiable formula"
        elif drat.crashed or lrat.crashed:
            raise NoVerdict(drat if drat.crashed else lrat)
        else:
            cause = f"did not accept a right DRAT proof (it {drat}), nor one in LRAT"
        raise UsageError(
            f"the checker {shlex.quote(self._checker.command[0])} is refused, as it {cause}. It "
            "must read one of these, and gets the formula and the proof last, or at {} and {proof}"
        )

    def _passes(self, form: ProofFormat) -> bool:
        self._endings[form] = self._run(_UNSATISFIABLE, _RIGHT_PROOFS[form])
        if not accepts(self._endings[form]):
            return False
        wrong = {"the proof of another formula": _RIGHT_PROOFS[form], **_WRONG_PROOFS[form]}
        for name, proof in wrong.items():
            if accepts(self._run(_SATISFIABLE, proof)):
                self._wrongly_accepted.append(name)
                return False
        return True

    def _run(self, formula: bytes, proof: bytes) -> Exit:
        with workspace() as space:
            space.formula.write_bytes(formula)
            space.proof.write_bytes(proof)
            return self._checker.run(space, self._stop)


def try_pair(solver: tuple[str, ...], checker: Checker, stop: Callable[[], bool]) -> None:
    """Raise UsageError if the solver writes a proof format that the checker does not read.

    The checker must have passed `try_checker`. Other faults of the solver show when it gets a cube.
    """
    reads_drat = ProofFormat.DRAT in checker.formats
    with workspace() as space:
        space.formula.write_bytes(_NEEDS_LEMMAS)
        if not space.run(with_files(solver, FORMULA, PROOF), stop):
            return
        is_drat = not first_fault(space.proof, [ProofFormat.DRAT])
        is_lrat = not first_fault(space.proof, [ProofFormat.LRAT, ProofFormat.BINARY_LRAT])
        is_readable = not first_fault(space.proof, checker.formats)
        if not (is_drat or is_lrat) or (is_readable and is_drat != is_lrat):
            return
        # Some binary proofs are valid syntax in both DRAT and LRAT, so the checker decides.
        if not space.proof.stat().st_size or (is_readable and accepts(checker.run(space, stop))):
            return
    written = "DRAT" if is_drat and not reads_drat else "LRAT" if reads_drat else "binary LRAT"
    reads = "DRAT" if reads_drat else "LRAT" if len(checker.formats) > 1 else "LRAT as text"
    raise UsageError(
        f"the solver {shlex.quote(solver[0])} writes {written}, but the checker "
        f"{shlex.quote(checker.command[0])} reads {reads}. These fit: --solver kissat with --check "
        "drat-trim; --solver 'cadical --lrat' with --check cake_lpr, and with --no-binary any "
        "checker of LRAT; or any checker without --solver"
    )
