"""Timed runs of an engine or a peer on the same clauses. All times are CPU seconds."""

import contextlib
import csv
import re
import resource
import shutil
import subprocess
import tempfile
import time
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from estimator.formats.dimacs import write_dimacs
from estimator.formula import Formula
from estimator.limit import Limit
from estimator.solvers.answer import Answer

_DATA = Path(__file__).resolve().parents[1] / "data"
_STATUS_BY_EXIT_CODE = {10: "SAT", 20: "UNSAT"}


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


def on_path(peers: Iterable[str]) -> list[str]:
    """Those commands whose program is installed."""
    return [command for command in peers if shutil.which(command.split()[0])]


def run_peer(command: str, formula: Formula, timeout: float | None) -> Run:
    """The time includes reading the file. `nodes` is the decisions that the peer reports, or 0."""
    status, decisions = "UNKNOWN", 0
    with tempfile.NamedTemporaryFile(suffix=".cnf") as file:
        write_dimacs(file, formula.written, formula.variables)
        file.flush()
        start = _children_seconds()
        with contextlib.suppress(subprocess.TimeoutExpired):
            words = [*command.split(), file.name]
            done = subprocess.run(words, capture_output=True, text=True, timeout=timeout)
            status = _STATUS_BY_EXIT_CODE.get(done.returncode, status)
            if reported := re.search(r"^(?:c +)?decisions *: *(\d+)", done.stdout, re.MULTILINE):
                decisions = int(reported[1])
        return Run(status, _children_seconds() - start, decisions)


def _children_seconds() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def agreed_status(runs: Iterable[Run]) -> str:
    statuses = {run.status for run in runs} - {"UNKNOWN"}
    if len(statuses) > 1:
        raise SystemExit("the solvers disagree on a formula")
    return statuses.pop() if statuses else "UNKNOWN"


def published(name: str) -> list[dict[str, str]]:
    with open(_DATA / name, encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def print_head(title: str, *columns: str) -> None:
    """Begin a Markdown table."""
    print(f"\n{title}\n")
    print_row(*columns)
    print_row(*("---" for _ in columns))


def print_row(*cells: object) -> None:
    print("|", " | ".join(map(str, cells)), "|", flush=True)
