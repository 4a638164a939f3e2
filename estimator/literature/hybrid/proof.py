"""The clauses learned and deleted since Python last passed them to a ProofWriter."""

from estimator.formats.drat import DELETE, END
from heuristics.native.arrays import Int32s
from heuristics.native.jit import helper
from heuristics.native.structs import Struct


class DratBuffer(Struct):
    enabled: int
    records: Int32s
    size: int


@helper
def log_lemma(log: DratBuffer, literals: Int32s, start: int, size: int) -> None:
    if log.enabled:
        for offset in range(size):
            log.records[log.size + offset] = literals[start + offset]
        log.records[log.size + size] = END
        log.size += size + 1


@helper
def log_deletion(log: DratBuffer, literals: Int32s, start: int, size: int) -> None:
    if log.enabled:
        log.records[log.size] = DELETE
        log.size += 1
        log_lemma(log, literals, start, size)
