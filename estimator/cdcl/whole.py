"""The worker process that runs CDCL on a whole formula."""

import ctypes
import signal
from multiprocessing.connection import Connection

from estimator.cdcl.work import Fate, Finding, Problem, lines

PAUSE, RESUME = signal.SIGUSR1, signal.SIGUSR2
END_OF_PROOF = b""


def solve(channel: Connection, problem: Problem, proves: bool) -> None:
    """Send a finding, and after a refutation the proof if one is wanted."""
    _allow_pauses()
    from pysat.solvers import Cadical300, Kissat404

    from estimator.cdcl.trace import Trace

    solver = Cadical300() if proves else Kissat404()  # python-sat's Kissat writes no proof.
    trace = Trace(solver) if proves else None
    for clause in problem.clauses():
        solver.add_clause(clause)
    satisfiable = solver.solve()
    # Asleep in the middle of a message, it would keep the reader waiting for ever.
    signal.pthread_sigmask(signal.SIG_BLOCK, [PAUSE])
    if satisfiable:
        return channel.send(Finding(Fate.SATISFIED, problem.truth(solver.get_model() or ())))
    channel.send(Finding(Fate.REFUTED))
    if trace:
        trace.drain(channel.send)
        channel.send(lines([[]]))
        channel.send(END_OF_PROOF)


def _allow_pauses() -> None:
    """Let one signal put the process to sleep in C's `pause`, from which any other wakes it.

    After SIGSTOP it could not notice that its parent was killed, and would stay for ever.
    """
    libc = ctypes.CDLL(None)
    libc.signal(int(PAUSE), libc.pause)
    libc.signal(int(RESUME), libc.getpid)  # a handler that does nothing
    signal.pthread_sigmask(signal.SIG_UNBLOCK, [PAUSE, RESUME])
