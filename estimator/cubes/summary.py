"""The statistics and the explanations that a run by cubes reports with its verdict."""

from collections import Counter
from collections.abc import Iterable, Mapping

from estimator.cubes.retries import Retries
from estimator.cubes.schedule import Scheduler
from estimator.cubes.store import REST, CubeStore
from estimator.search.answer import joined
from estimator.units import plural

_NAMED_IN_FULL = 3  # how many given-up or rejected cubes a message describes in full


def statistics(store: CubeStore, scheduler: Scheduler, resumed: int) -> dict[str, int | float]:
    config = scheduler.config
    two_levels = config.cut_off and not config.lookahead
    return {
        "cubes": store.leaves + len(store.open) if two_levels else len(store.first_split),
        "cubes_refuted": len(store.closed) if config.lookahead else store.leaves,
        "cubes_resumed": resumed,
        "cubes_split_again": scheduler.timeouts,
        "cubes_open": len(store.open),
        "failures": scheduler.retries.failures,
        "conquer_cpu_seconds": scheduler.seconds,
    }


def failures_in_words(store: CubeStore, retries: Retries) -> str:
    given_up = list(retries.given_up.items())
    if not given_up:
        return f"the last failure was that {retries.last_failure}" if retries.failures else ""
    named = [
        f"{_cube_in_words(store, number)} stays open, as {why}"
        for number, why in given_up[:_NAMED_IN_FULL]
    ]
    if more := given_up[_NAMED_IN_FULL:]:
        named.append(f"these cubes stay open too: {', '.join(str(number) for number, _ in more)}")
    return joined(*named)


def rejections_in_words(stores: Iterable[CubeStore]) -> str:
    named = [f"{_cube_in_words(s, n)}: {why}" for s in stores for n, why in s.rejected.items()]
    more = len(named[_NAMED_IN_FULL:])
    return joined(*named[:_NAMED_IN_FULL], f"{more} more are rejected" if more else "")


def _cube_in_words(store: CubeStore, number: int | None) -> str:
    if number is None or number == REST:
        return "what the cubes leave uncovered"
    cube = store.open.get(number)
    return f"cube {number} {list(cube.literals)}" if cube else f"cube {number}"


def solvers_in_words(solvers: Mapping[str, int]) -> str:
    named = (f"{name} ({plural(count, 'cube')})" for name, count in Counter(solvers).most_common())
    return f"the refutations rest on {' and '.join(named)}" if solvers else ""


def checks_in_words(store: CubeStore) -> str:
    cover_checked = store.cover_checked or not store.is_refuted
    if cover_checked and all(store.closed.values()):
        return "the checker has accepted every refutation"
    return "some refutations are from a run without --check, and were not checked"
