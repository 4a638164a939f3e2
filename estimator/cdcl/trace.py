"""CaDiCaL's DRAT proof as it is being written.

PySAT's own `get_proof` misses what is still in the C library's buffer, and holds all the rest in
memory. So the trace is turned on through the extension module that PySAT itself calls.
"""

import ctypes
import os
import tempfile
from typing import Any

import pysolvers

from estimator.cdcl.work import Emit

_PIECE = 1 << 20


class Trace:
    def __init__(self, solver: Any) -> None:
        """Begin to trace one of PySAT's `Cadical...` solvers, which has no clause yet."""
        self._file = tempfile.TemporaryFile(buffering=0)  # noqa: SIM115
        solver.configure({"binary": 0})
        getattr(pysolvers, f"{type(solver).__name__.lower()}_tracepr")(solver.cadical, self._file)
        solver.prfile = self._file  # The solver closes it when it is deleted.

    def drain(self, emit: Emit) -> None:
        """Hand over all lines since the last call."""
        ctypes.CDLL(None).fflush(None)
        with os.fdopen(self._file.fileno(), "rb", closefd=False) as file:
            file.seek(0)
            while piece := file.read(_PIECE) + file.readline():
                emit(piece)
        self._file.seek(0)
        self._file.truncate()
