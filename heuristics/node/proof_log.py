"""The log from which a proof is written. When it is off, an entry costs one untaken branch."""

from heuristics.native.arrays import Int32s
from heuristics.native.jit import Closure, call, helper
from heuristics.native.structs import Struct

NO_LITERAL = -1

# The step writes one kind of entry: (LEMMA, a, b) says that the clause (a, b) follows from the
# path by unit propagation. Walkers add kinds of their own.
LEMMA = 0
ENTRY_SIZE = 3


class ProofLog(Struct):
    enabled: int
    entries: Int32s
    size: int
    capacity: int
    drain: Closure  # empties the log


@helper
def record(log: ProofLog, kind: int, first: int, second: int) -> None:
    if log.enabled:
        if log.size == log.capacity:
            call(log.drain)
            log.size = 0
        log.entries[log.size] = kind
        log.entries[log.size + 1] = first
        log.entries[log.size + 2] = second
        log.size += ENTRY_SIZE
