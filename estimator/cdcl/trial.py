"""Trying a checker on a right proof and on wrong ones, before a run relies on it."""

import shlex
import threading
from collections.abc import Callable

from estimator.cdcl.checker import Checker, NoVerdict, accepts
from estimator.cdcl.programs import Exit, workspace
from estimator.errors import UsageError

_UNSATISFIABLE = b"p cnf 2 4\n1 2 0\n-1 2 0\n1 -2 0\n-1 -2 0\n"
_SATISFIABLE = b"p cnf 2 3\n1 2 0\n-1 2 0\n1 -2 0\n"
_RIGHT_PROOF = b"2 0\n0\n"
_WRONG_PROOFS = {
    "the proof of another formula": _RIGHT_PROOF,
    "a proof whose first lemma does not follow": b"-2 0\n0\n",
    "a binary proof whose first lemma does not follow": b"a\x05\x00a\x00",
    "the empty clause alone": b"0\n",
    "a proof without the empty clause": b"2 0\n",
}

_passed: set[Checker] = set()
_lock = threading.Lock()


def try_checker(checker: Checker, stop: Callable[[], bool]) -> None:
    """Raise UsageError if the checker is not to be believed, and NoVerdict if it was killed.

    Call it wherever the checker is about to run. A trial that is passed is not repeated there.
    """
    with _lock:
        if checker in _passed:
            return
        for name, proof in _WRONG_PROOFS.items():
            if accepts(_run(checker, _SATISFIABLE, proof, stop)):
                raise _refusal(checker, f"accepted {name} as refuting a satisfiable formula")
        ended = _run(checker, _UNSATISFIABLE, _RIGHT_PROOF, stop)
        if not accepts(ended):
            if ended.crashed:
                raise NoVerdict(ended)
            raise _refusal(checker, f"did not accept a right DRAT proof: it {ended}")
        _passed.add(checker)


def _run(checker: Checker, formula: bytes, proof: bytes, stop: Callable[[], bool]) -> Exit:
    with workspace() as space:
        space.formula.write_bytes(formula)
        space.proof.write_bytes(proof)
        return checker.run(space, stop)


def _refusal(checker: Checker, cause: str) -> UsageError:
    program = shlex.quote(checker.command[0])
    advice = "It must read DRAT, and gets the formula and the proof last, or at {} and {proof}"
    if "lrat" in program.lower() or "lpr" in program.lower():
        chain = f"drat-trim {{}} {{proof}} -L {{result}} >/dev/null; exec {program} {{}} {{result}}"
        advice = f"It gets DRAT. If it reads only LRAT, give --check 'sh -c \"{chain}\"'"
    return UsageError(f"the checker {program} is refused, as it {cause}. {advice}")
