"""The job of `estimate status`: what the journals of a run add up to."""

import gc
import math
from collections import Counter
from collections.abc import Sequence

from estimator.cubes.settings import RunSettings
from estimator.cubes.store import CubeStore, model_values, solvers_in_words
from estimator.errors import InputError
from estimator.forecast.time_left import run_seconds_left
from estimator.formats.icnf import Cubes
from estimator.formats.journal import digest, read_journal
from estimator.formats.source import Source, load_with_cubes
from estimator.results import RunStatus, SlowCube, Status
from estimator.search.answer import joined

_SLOWEST_SHOWN = 5


def run_status(
    source: Source, journals: Sequence[str], *, cube_file: str | None = None, strict: bool = False
) -> RunStatus:
    """A journal that cannot be used is left out with a warning, unless none can."""
    formula, cubes = load_with_cubes(source, cube_file, strict=strict)
    stores, faults = {}, list[InputError]()
    collecting = gc.isenabled()
    gc.disable()  # A million records make as many objects, and no garbage.
    try:
        for path in dict.fromkeys(journals):
            store = CubeStore(formula)
            try:
                _read(path, store, cubes)
            except InputError as error:
                faults.append(error)
                if store.root is None:
                    continue
            stores[path] = store  # What comes before a damaged line still holds.
    finally:
        if collecting:
            gc.enable()
    if faults and (strict or not stores):
        raise faults[0]
    splits = _by_first_split(stores)
    best = max(splits, key=lambda paths: _progress([stores[p] for p in paths]), default=[])
    other = "its cubes differ from those of {}, so it is left out"
    warnings = [*formula.warnings, *map(str, faults)]
    warnings += [
        f"{p}: {other.format(best[0])}" for paths in splits if paths is not best for p in paths
    ]
    true = next((store.true for store in stores.values() if store.true is not None), None)
    model = (
        None if true is None else tuple(formula.checked_model(model_values(formula, true)).tolist())
    )
    return _added_up([stores[path] for path in best], model, tuple(warnings))


def _read(path: str, store: CubeStore, cubes: Cubes | None) -> None:
    with read_journal(path) as reader:
        if reader.digest != digest(store.formula, cubes) and not reader.is_about(store.formula):
            raise InputError(path, "this is the journal of another formula", 1)
        store.replay(reader)


def _by_first_split(stores: dict[str, CubeStore]) -> list[list[str]]:
    """The journals in groups that agree on their cubes. Only within a group do numbers match."""
    groups: list[tuple[object, list[str]]] = []
    for path, store in stores.items():
        if store.root:
            paths = next((paths for cubes, paths in groups if cubes == store.root.parts), None)
            if paths is None:
                groups.append((store.root.parts, paths := []))
            paths.append(path)
    return [paths for _, paths in groups]


def _progress(stores: Sequence[CubeStore]) -> tuple[float, bool, int]:
    assert stores[0].root is not None
    closed = set().union(*(store.closed for store in stores))
    share = (len(closed) + 1) / (len(stores[0].root.parts) + 1)
    return share, any(store.covered for store in stores), len(stores)


def _added_up(
    stores: Sequence[CubeStore], model: tuple[int, ...] | None, warnings: tuple[str, ...]
) -> RunStatus:
    """The journals agree on their first split."""
    count = len(stores[0].root.parts) if stores and stores[0].root else 0
    closed = set().union(*(store.closed for store in stores))
    covered = any(store.covered for store in stores)
    refuted = covered and len(closed) == count
    status: Status = "SAT" if model is not None else "UNSAT" if refuted else "UNKNOWN"
    checked = {number for store in stores for number, (*_, ok) in store.closed.items() if ok}
    distinct = _without_repeats(stores)
    spent, solvers = (
        sum(s.seconds for s in distinct),
        sum((s.solvers for s in distinct), Counter[str]()),
    )
    left = run_seconds_left(stores) if status == "UNKNOWN" else None
    if status != "UNKNOWN":
        done = 1.0
    elif left:
        done = spent / (spent + math.exp(min(left.log, 690)))
    else:
        done = len(closed) / (count + 1 - covered)
    slowest = sorted(
        {cube: seconds for s in stores for seconds, cube in s.slowest if seconds}.items(),
        key=lambda item: -item[1],
    )
    uncovered = bool(stores) and len(closed) == count and status == "UNKNOWN"
    return RunStatus(
        status=status,
        model=model,
        done=done,
        checked=status == "UNSAT"
        and len(checked) == count
        and any(s.covered and s.cover_checked for s in stores),
        log10_seconds_left=left.interval() if left else None,
        cpu_seconds=spent,
        cubes_refuted=solvers.total(),
        cubes_open=_open_cubes(stores, count, closed),
        slowest=tuple(SlowCube(cube=c, seconds=s) for c, s in slowest[:_SLOWEST_SHOWN]),
        missing_parts=_missing_parts(stores) if status == "UNKNOWN" else (),
        solvers=dict(solvers),
        reason=joined(
            "no journal holds a cube yet" * (not stores and model is None),
            "all cubes are refuted, but what they leave uncovered is undecided" * uncovered,
            f"the refutations rest on {solvers_in_words(solvers)}"
            * (status == "UNSAT" and bool(solvers)),
        ),
        warnings=warnings,
    )


def _without_repeats(stores: Sequence[CubeStore]) -> list[CubeStore]:
    """Of the journals of one part, such as copies, the one that has got furthest."""
    by_part = {RunSettings.of(s.settings).part: s for s in sorted(stores, key=lambda s: s.leaves)}
    return list(by_part.values())


def _open_cubes(stores: Sequence[CubeStore], count: int, closed: set[int]) -> int:
    """Those of the first split that no journal has begun, and the open parts of the others."""
    untouched = set(range(count)) - closed
    parts = 0
    for store in _without_repeats(stores):
        untouched &= store.open.keys()
        parts += sum(number >= count for number in store.open)
    return len(untouched) + parts


def _missing_parts(stores: Sequence[CubeStore]) -> tuple[str, ...]:
    found = {part for store in stores if (part := RunSettings.of(store.settings).part)}
    counts = sorted({parts for _, parts in found})
    return tuple(f"{k}/{n}" for n in counts for k in range(1, n + 1) if (k, n) not in found)
