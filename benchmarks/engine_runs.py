"""Timed runs of an engine or a peer on the same clauses. All times are CPU seconds."""

import re
import resource
import time
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any

from benchmarks import harness
from estimator.formula import Formula
from estimator.runtime.limit import Limit
from estimator.search.answer import Answer

_VERDICT = re.compile(r"^(?:s )?(SAT|UNSAT)ISFIABLE", re.MULTILINE)  # MiniSat leaves out the `s`
_DECISIONS = re.compile(r"^(?:c +)?decisions *: *(\d+)", re.MULTILINE)


@dataclass(frozen=True)
class Run:
    status: str
    seconds: float
    nodes: int


def run_engine(
    engine: Callable[..., Answer], formula: Formula, timeout: float | None, **options: Any
) -> Run:
    """The engine must have been compiled. A model is checked."""
    start = time.process_time()
    answer = engine(formula, Limit(timeout), **options)
    seconds = time.process_time() - start
    if answer.truth is not None:
        formula.checked_model(answer.truth)
    return Run(answer.status, seconds, answer.nodes)


def run_peer(command: Sequence[str], formula: Formula, timeout: float) -> Run:
    """The time includes reading the file. `nodes` is the decisions that the peer reports, or 0."""
    with harness.Scratch() as scratch:
        path = scratch.written("formula", formula.dimacs_clauses())
        start = _children_seconds()
        output = harness.run_solver([*command, path], timeout).output
        seconds = _children_seconds() - start
    verdict, decisions = _VERDICT.search(output), _DECISIONS.search(output)
    return Run(verdict[1] if verdict else "UNKNOWN", seconds, int(decisions[1]) if decisions else 0)


def _children_seconds() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def agreed_status(runs: Iterable[Run]) -> str:
    statuses = {run.status for run in runs} - {"UNKNOWN"}
    if len(statuses) > 1:
        raise SystemExit("the solvers disagree on a formula")
    return statuses.pop() if statuses else "UNKNOWN"


def published(name: str) -> list[dict[str, str]]:
    return harness.read_table(harness.PROJECT / "data" / name)
