"""Finding which subtrees at a given depth of a formula's search tree hold a model."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from estimator.errors import InputError
from estimator.loading import load_for
from estimator.options import SolveOptions
from estimator.results import Status
from estimator.runtime.limit import Limit
from estimator.runtime.progress import Progress
from estimator.runtime.threads import run_each
from estimator.search.thread import SearchThread, SubtreeTask
from estimator.search.trees import TreeFactory
from estimator.search.walk import FINISHED, FOUND
from heuristics.tree import Tree


@dataclass(frozen=True)
class SubtreeModels:
    path: str
    status: Status = "UNKNOWN"  # SAT only if all subtrees were searched
    subtrees: tuple[int, ...] = ()  # those with a model, numbered from 0, left to right
    error: str | None = None
    warnings: tuple[str, ...] = ()


def search_files(
    paths: Sequence[str],
    options: SolveOptions,
    depth: int,
    limit: Limit,
    seconds: float | None,
    progress: Progress,
) -> list[SubtreeModels]:
    """Search each file's subtrees for at most `seconds`. Each thread takes one file at a time."""
    done: dict[int, SubtreeModels] = {}

    def work(index: int, shared: Limit) -> None:
        done[index] = _search_file(paths[index], options, depth, shared.within(seconds))

    def poll() -> None:
        progress.update(
            "searching subtrees", len(done) / len(paths), f"{len(done)} of {len(paths)} formulas"
        )

    run_each(range(len(paths)), work, options.jobs, limit, poll)
    return [done.get(index, SubtreeModels(path)) for index, path in enumerate(paths)]


def _search_file(path: str, options: SolveOptions, depth: int, limit: Limit) -> SubtreeModels:
    try:
        trees = TreeFactory(load_for(path, options)[0], options.seed, limit)
    except InputError as error:
        return SubtreeModels(path, error=str(error))
    assert options.heuristic is not None
    found = _subtrees_with_models(trees, trees.tree(options.heuristic), options, depth, limit)
    status: Status = "UNKNOWN" if found is None else "SAT" if found else "UNSAT"
    return SubtreeModels(path, status, tuple(found or ()), warnings=trees.formula.warnings)


def _subtrees_with_models(
    trees: TreeFactory, tree: Tree, options: SolveOptions, depth: int, limit: Limit
) -> list[int] | None:
    """Return the subtrees at `depth` that hold a model, or None if the limit is reached first.

    A model above that depth counts for the leftmost subtree below it, where orders meet it.
    """
    worker = SearchThread(tree, options)
    found: list[int] = []
    worker.begin(SubtreeTask(jump_depth=depth))
    while not limit.reached:
        state = worker.advance()
        if state == FINISHED:
            return found
        if state == FOUND:
            trees.formula.checked_model(worker.model())
            turns = np.diff(worker.walk.discrepancies[: min(worker.walk.cursor.depth, depth) + 1])
            found.append(sum(int(turn) << (depth - 1 - level) for level, turn in enumerate(turns)))
            worker.pass_over_model(depth)
    return None
