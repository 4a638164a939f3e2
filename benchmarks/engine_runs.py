"""Timed runs of an engine or a peer on the same clauses. All times are CPU seconds."""

import re
import time
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any

from benchmarks import commands, harness
from estimator.formula import Formula
from estimator.runtime.limit import Limit
from estimator.search.answer import Answer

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
    if answer.model is not None:
        formula.checked_model(answer.model)
    return Run(answer.status, seconds, answer.nodes)


def run_peer(command: Sequence[str], formula: Formula, timeout: float) -> Run:
    """The time includes reading the file. `nodes` is the decisions that the peer reports, or 0."""
    with harness.Scratch() as scratch:
        path = scratch.written("formula", formula.dimacs_clauses())
        measured = commands.run([*command, path], timeout)
    if measured.ending == "crash":
        raise SystemExit(f"{command[0]} failed with {measured.error}")
    decisions = _DECISIONS.search(measured.output)
    return Run(measured.status, measured.cpu, int(decisions[1]) if decisions else 0)


def agreed_status(runs: Iterable[Run]) -> str:
    statuses = {run.status for run in runs} - {"UNKNOWN"}
    if len(statuses) > 1:
        raise SystemExit("the solvers disagree on a formula")
    return statuses.pop() if statuses else "UNKNOWN"


def published(name: str) -> list[dict[str, str]]:
    return harness.read_table(commands.PROJECT / "data" / name)
