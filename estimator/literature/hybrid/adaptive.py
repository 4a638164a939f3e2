"""The paper's future work: look-ahead is on only while it is the faster mode.

The search runs in cycles: a trial without look-ahead, a trial with it, and a longer run in
the better mode. Look-ahead learns better clauses, so it wins unless its conflicts cost over
2.5 times the work. All is counted in work, not seconds, so a run can be repeated.
"""

from collections.abc import Generator, Iterator

from estimator.literature.hybrid.search import HybridSearch
from estimator.literature.hybrid.versions import Scope

_FIRST_TRIAL = 1_000_000  # work
_TRIAL_GROWTH = 2
_TRIALS_PER_RUN = 10
_CONFLICT_WORTH = 2.5  # of a conflict with look-ahead, in conflicts without


def adapt(search: HybridSearch) -> Iterator[None]:
    """Sets the look-ahead's scope. Step it once before each call of the search."""
    trial = float(_FIRST_TRIAL)
    while True:
        plain = yield from _run_with(search, Scope.NONE, trial)
        probing = yield from _run_with(search, Scope.PARTIAL, trial)
        winner = Scope.PARTIAL if _CONFLICT_WORTH * probing > plain else Scope.NONE
        yield from _run_with(search, winner, _TRIALS_PER_RUN * trial)
        trial *= _TRIAL_GROWTH


def _run_with(search: HybridSearch, scope: Scope, work: float) -> Generator[None, None, float]:
    """Wait until that much work is done in one mode; return its conflicts per unit of work."""
    if scope != search.look.scope:
        search.look.scope = scope
        search.restart_due = True  # Otherwise the other mode's first decisions would stay.
    first_work, first_conflicts = search.work, search.conflicts
    while search.work < first_work + work:
        yield
    return (search.conflicts - first_conflicts) / (search.work - first_work)
