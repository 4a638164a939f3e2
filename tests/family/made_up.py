"""Records of made-up timings."""

from estimator.family.record import Record
from estimator.family.ways import CDCL, Timing


def record_of(seconds, way=CDCL, status="UNSAT", step=1, before=None):
    timings = [Timing(way, size, status, time) for size, time in seconds.items()]
    return Record(step, [*(before.timings if before else ()), *timings])


def exponential(sizes, factor, last_seconds):
    return {size: last_seconds * factor ** (size - sizes[-1]) for size in sizes}
