"""The worker process that runs CDCL on a whole formula."""

import ctypes
import signal
import time
from multiprocessing.connection import Connection

from estimator.cdcl.problem import Problem

PAUSE, RESUME = signal.SIGUSR1, signal.SIGUSR2


def solve(channel: Connection, problem: Problem, proves: bool) -> None:
    """Send a model or None, and the CPU seconds. The proof goes to the worker's pipe."""
    _allow_pauses()
    from pysat.solvers import Cadical300, Kissat404

    from estimator.cdcl.incremental import flush_proof, trace_proof

    start = time.process_time()
    solver = Cadical300() if proves else Kissat404()  # python-sat's Kissat writes no proof.
    if proves:
        solver.configure({"factor": 0})  # It would add variables.
        trace_proof(solver)
    for clause in problem.clauses():
        solver.add_clause(clause)
    model = problem.model(solver.get_model() or ()) if solver.solve() else None
    # Asleep in the middle of a message, it would keep the reader waiting for ever.
    signal.pthread_sigmask(signal.SIG_BLOCK, [PAUSE])
    flush_proof()
    channel.send((model, time.process_time() - start))


def _allow_pauses() -> None:
    """Let one signal put the process to sleep in C's `pause`, from which any other wakes it.

    After SIGSTOP it could not notice that its parent was killed, and would stay for ever.
    """
    libc = ctypes.CDLL(None)
    for number, handler in ((PAUSE, libc.pause), (RESUME, libc.getpid)):  # `getpid` does nothing.
        libc.signal(int(number), handler)
        signal.siginterrupt(number, False)  # A write to the proof's pipe must go on.
    signal.pthread_sigmask(signal.SIG_UNBLOCK, [PAUSE, RESUME])
