"""The job of `estimate status`: what the journals of a run add up to."""

import contextlib
import functools
import gc
import itertools
import math
import operator
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace

from estimator.cdcl.problem import Cube
from estimator.cubes.store import CubeStore, model_values
from estimator.cubes.summary import rejections_in_words, solvers_in_words
from estimator.errors import InputError
from estimator.forecast.time_left import run_seconds_left
from estimator.formats.icnf import Cubes
from estimator.formats.journal import digest, other_kind, read_journal
from estimator.formula import Formula
from estimator.results import RunStatus, SlowCube, Status
from estimator.search.answer import joined, tallied
from estimator.symmetry.addition import breaking_of

_SLOWEST_SHOWN = 5
_LARGEST_LOG = 690.0  # `math.exp` overflows a little above this.


def run_status(
    formula: Formula, cubes: Cubes | None, journals: Sequence[str], strict: bool
) -> RunStatus:
    """Add up the journals. A bad one gives a warning, or an error if `strict` or none is usable."""
    stores, faults = dict[str, CubeStore](), list[InputError]()
    with _without_garbage_collection():
        for path in dict.fromkeys(journals):
            stores[path] = CubeStore(formula)
            try:
                _read(path, stores[path], cubes)
            except InputError as error:
                faults.append(error)
                if stores[path].root is None:  # Otherwise, what precedes the damage still holds.
                    del stores[path]
    if faults and (strict or not stores):
        raise faults[0]
    best = max(_by_first_split(stores), key=lambda group: _progress([*group.values()]), default={})
    warnings = [*formula.warnings, *map(str, faults)]
    warnings += [
        f"{path} ({store.settings.begun_with}): its cubes differ from those of {name} "
        f"({first.settings.begun_with}), so it is left out"
        for name, first in itertools.islice(best.items(), 1)
        for path, store in stores.items()
        if store.root and path not in best
    ]
    model = None
    for store in stores.values():
        if store.true is not None:
            model = tuple(formula.checked_model(model_values(formula, store.true)).tolist())
    run = _added_up([*best.values()], model, tuple(warnings))
    if run.checked:
        formula.require_all_models("a check")
    if run.checked and formula.additions:
        run = replace(run, reason=joined(run.reason, f"the check is for {formula.in_words}"))
    rejections = "" if run.checked else rejections_in_words(stores.values())
    if formula.scope.goal:
        # Journals may share a cube of the first split, so take each cube's highest count.
        found = functools.reduce(operator.or_, (s.models for s in best.values()), Counter[int]())
        tally = tallied(found.total(), run.complete)
        run = replace(run, status=tally.status, models=tally.models)
    if breaking := breaking_of(formula):
        run = replace(run, reason=joined(f"with {breaking.summary}", run.reason))
    assumed = " ".join(map(str, formula.scope.assumed))
    return replace(run, reason=joined(assumed and f"assuming {assumed}", run.reason, rejections))


@contextlib.contextmanager
def _without_garbage_collection() -> Iterator[None]:
    """Pause garbage collection: a million entries make as many objects, but no garbage."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


def _read(path: str, store: CubeStore, cubes: Cubes | None) -> None:
    with read_journal(path) as reader:
        if reader.digest and reader.scope != store.formula.scope:
            raise InputError(path, f"{other_kind(reader.scope)}, or of another formula", 1)
        if reader.digest != digest(store.formula, cubes) and not reader.is_about(store.formula):
            raise InputError(path, "this is the journal of another formula", 1)
        store.replay(reader)


def _by_first_split(stores: dict[str, CubeStore]) -> list[dict[str, CubeStore]]:
    """Group the journals by their first split. Cube numbers are comparable only within a group."""
    groups: dict[tuple[Cube, ...], dict[str, CubeStore]] = {}
    for path, store in stores.items():
        if store.root:
            groups.setdefault(tuple(store.first_split), {})[path] = store
    return list(groups.values())


def _progress(stores: Sequence[CubeStore]) -> tuple[float, bool, int]:
    return _share_closed(stores), _is_checked(stores), len(stores)


def _closed(stores: Sequence[CubeStore]) -> set[int]:
    return set().union(*(store.closed for store in stores))


def _share_closed(stores: Sequence[CubeStore]) -> float:
    """Return the share of the first split that is closed. An open rest counts as one more cube."""
    pieces = len(stores[0].first_split) + (not any(store.covered for store in stores))
    return len(_closed(stores)) / pieces if pieces else 1.0


def _is_checked(stores: Sequence[CubeStore]) -> bool:
    checked = {n for store in stores for n, is_checked in store.closed.items() if is_checked}
    cover_checked = any(store.covered and store.cover_checked for store in stores)
    return cover_checked and len(checked) == len(stores[0].first_split)


def _added_up(
    stores: Sequence[CubeStore], model: tuple[int, ...] | None, warnings: tuple[str, ...]
) -> RunStatus:
    """Return the combined status of journals that have the same first split."""
    count, closed = len(stores[0].first_split) if stores else 0, _closed(stores)
    distinct = _without_repeats(stores)
    spent = sum(store.seconds for store in distinct)
    solvers = sum((Counter(store.solvers) for store in distinct), Counter[str]())
    status: Status = "UNKNOWN"
    done, left, reason = 1.0, None, ""
    if model is not None:
        status = "SAT"
    elif not stores:
        done, reason = 0.0, "no journal holds a cube yet"
    elif len(closed) == count and any(store.covered for store in stores):
        status, reason = "UNSAT", solvers_in_words(solvers)
    elif len(closed) == count:
        done = _share_closed(stores)
        reason = "all cubes are refuted, but what they leave uncovered is undecided"
    elif left := run_seconds_left(distinct):
        done = spent / (spent + math.exp(min(left.log, _LARGEST_LOG)))
    else:
        done = _share_closed(stores)
    return RunStatus(
        status=status,
        model=model,
        done=done,
        checked=status == "UNSAT" and _is_checked(stores),
        log10_seconds_left=left.interval() if left else None,
        cpu_seconds=spent,
        cubes_refuted=solvers.total(),
        cubes_open=_open_cubes(stores, count, closed),
        slowest=_slowest(stores),
        missing_parts=_missing_parts(stores) if status == "UNKNOWN" else (),
        solvers=dict(solvers),
        reason=reason,
        warnings=warnings,
        complete=status == "UNSAT",
    )


def _slowest(stores: Sequence[CubeStore]) -> tuple[SlowCube, ...]:
    timed = Counter({cube: time for store in stores for time, cube in store.slowest if time})
    return tuple(SlowCube(cube=c, seconds=s) for c, s in timed.most_common(_SLOWEST_SHOWN))


def _without_repeats(stores: Sequence[CubeStore]) -> list[CubeStore]:
    """Return one journal for each part: among copies, the one with the most refuted leaves."""
    by_part = {s.settings.part: s for s in sorted(stores, key=lambda s: s.leaves)}
    return list(by_part.values())


def _open_cubes(stores: Sequence[CubeStore], count: int, closed: set[int]) -> int:
    """Count the cubes of the first split that no journal has begun, plus all open subcubes."""
    untouched = set(range(count)) - closed
    parts = 0
    for store in _without_repeats(stores):
        untouched &= store.open.keys()
        parts += sum(number >= count for number in store.open)
    return len(untouched) + parts


def _missing_parts(stores: Sequence[CubeStore]) -> tuple[str, ...]:
    found = {part for store in stores if (part := store.settings.part)}
    counts = sorted({parts for _, parts in found})
    return tuple(f"{k}/{n}" for n in counts for k in range(1, n + 1) if (k, n) not in found)
