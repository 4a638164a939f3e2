"""What the records of the families say: the rows, how far each family reaches, and the best one."""

import bisect
import itertools
import math
from collections.abc import Callable, Mapping

from estimator import units
from estimator.family.curve import NOISE_SECONDS
from estimator.family.members import Family
from estimator.family.record import FEWEST_SIZES, Expected, Record
from estimator.family.schedule import FamilyWork
from estimator.options import GrowthOptions
from estimator.results import CLUSTER_CORES, FamilyGrowth, GrowthRow, Interval, Reach

_FARTHEST = 3  # No curve is believed beyond so many times the largest size that was timed.
_CLEAR_LEAD = math.log10(1.5)  # A smaller lead may be the machine's noise.
_CLEAR_WITHOUT_TREND = 3  # the lead on a single member that makes up for a missing trend
_ANSWERS = {"SAT": "satisfiable", "UNSAT": "unsatisfiable"}


def family_growth(work: FamilyWork, last: int, options: GrowthOptions) -> FamilyGrowth:
    """Return the family's result, with rows up to the size `last`."""
    family, record = work.family, work.record
    rows = (_row(family, record, size, options) for size in family.sizes_to(last))
    following = record.best(size := next_open_size(family, record))
    factor = None
    if following and record.has_trend:
        factor = math.exp(record.curves[following.timing.way].slope(following.timing.size))
    limits = {"an hour": (3600, options.jobs), "a day": (86_400, options.jobs)}
    limits["a month"] = (30 * 86_400, CLUSTER_CORES)
    return FamilyGrowth(
        name=family.name,
        factor=factor,
        step=family.step,
        rows=tuple(filter(None, rows)),
        next=_row(family, record, size, options),
        reach=tuple(_reach(family, record, k, *v) for k, v in limits.items() if record.has_trend),
        notes=tuple(filter(None, (_answers_note(record), _trend_note(work)))),
        errors=tuple(work.unreadable.values()),
    )


def next_open_size(family: Family, record: Record) -> int:
    solved = max(record.statuses, default=-1)
    return next((size for size in family.sizes if size > solved), family.sizes[-1] + family.step)


def _row(family: Family, record: Record, size: int, options: GrowthOptions) -> GrowthRow | None:
    if (expected := record.best(size)) is None:
        return None
    timing, is_solved = expected.timing, size in record.statuses
    is_own = timing.size == size
    flags = timing.arguments if is_own and timing.arguments else timing.way.flags
    return GrowthRow(
        n=size,
        method="solved" if is_solved else "forecast" if is_own else "extrapolated",
        status=record.statuses.get(size, "UNKNOWN"),
        log10_seconds=expected.seconds,
        way=str(timing.way),
        path=family.path(size),
        arguments=(*flags, "--encoding", options.encoding) if options.encoding else flags,
    )


def _reach(family: Family, record: Record, name: str, seconds: float, cores: int) -> Reach:
    """Return the largest size that some way solves in the wall time. CDCL alone has one core."""
    farthest = _FARTHEST * max(record.timings[-1].size, family.step)
    sizes = [size for size in family.sizes_to(farthest) if size >= max(record.statuses)]

    def largest(end: Callable[[Interval], float]) -> int:
        def exceeds(size: int) -> bool:
            return all(
                end(record.extrapolated(way, size).seconds)
                > math.log10(seconds * (1 if way.engine == "cdcl" else cores))
                for way in record.curves
            )

        return sizes[max(bisect.bisect_left(sizes, True, key=exceeds) - 1, 0)]

    likely, high = largest(lambda each: each.estimate), largest(lambda each: each.low)
    return Reach(
        within=name,
        cores=cores,
        n=likely,
        low=largest(lambda each: each.high),
        high=None if high == sizes[-1] else high,
    )


def _answers_note(record: Record) -> str:
    pairs = itertools.pairwise(record.statuses.items())
    changes = [(before, after) for before, after in pairs if before[1] != after[1]]
    curve = (
        f" The trend is that of the {_ANSWERS[record.status]} members." if record.has_trend else ""
    )
    if len(changes) > 1:
        return f"The answer changes {len(changes)} times, first at n = {changes[0][1][0]}.{curve}"
    if changes:
        (before, old), (after, new) = changes[0]
        return f"n = {before} is {_ANSWERS[old]}, and n = {after} is {_ANSWERS[new]}.{curve}"
    if record.status == "SAT":
        return "All solved members are satisfiable. An unsatisfiable one may take far longer."
    return ""


def _trend_note(work: FamilyWork) -> str:
    record = work.record
    if record.has_trend:
        return ""
    sizes = sum(map(record.is_on_curve, record.statuses))
    if stopped := [t for t in record.timings if t.size not in record.statuses]:
        longest = max(stopped, key=lambda timing: timing.seconds)
        cause = f"n = {longest.size} had no answer in {units.elapsed(longest.seconds)}"
        return f"Too few sizes for a trend: {cause}. Give smaller members, or more --time."
    if work.has_untried_members:
        return "Too few sizes for a trend: the time was over before all members were tried."
    if sizes < FEWEST_SIZES:
        kind = f"{_ANSWERS[record.status]} " if sizes < len(record.statuses) else ""
        return f"Too few sizes for a trend: it needs {FEWEST_SIZES} {kind}members, and has {sizes}."
    noise = units.elapsed(NOISE_SECONDS)
    return f"Too few sizes for a trend: times under {noise} are noise. Give larger members."


def best_family(records: Mapping[str, Record], size: int) -> str | None:
    """Return the family that is clearly the quickest at the size, if there is one."""
    for name, record in records.items():
        rivals = [rival for other, rival in records.items() if other != name]
        if record.statuses and all(_is_quicker(record, rival, size) for rival in rivals):
            return name
    return None


def _is_quicker(record: Record, rival: Record, size: int) -> bool:
    """Compare the trends, since a member that is unusually hard is so in any encoding."""
    own, theirs = record.best(size, is_trend=True), rival.best(size, is_trend=True)
    if own and theirs and record.status == rival.status:
        return _lead(own, theirs) > max(_CLEAR_LEAD, _error_of_lead(own, theirs))
    shared = [timing.size for timing in rival.timings if timing.size in record.statuses]
    if not shared or (quickest := record.quickest(shared[-1])) is None:
        return False
    tries = [timing.seconds for timing in rival.timings if timing.size == shared[-1]]
    solved = rival.quickest(shared[-1])
    least = solved.seconds + solved.setup if solved else max(tries)
    return least > _CLEAR_WITHOUT_TREND * max(quickest.seconds + quickest.setup, NOISE_SECONDS)


def _lead(own: Expected, theirs: Expected) -> float:
    return theirs.seconds.estimate - own.seconds.estimate


def _error_of_lead(own: Expected, theirs: Expected) -> float:
    """Return about one standard error. Encodings of one question bend alike, so that is enough."""
    above, below = own.seconds, theirs.seconds
    return math.hypot(above.high - above.estimate, below.estimate - below.low) / 2
