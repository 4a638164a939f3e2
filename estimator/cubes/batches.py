"""A batch of tasks on one worker process, with their proofs. This runs in the driving thread."""

import io
import time
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from estimator.cdcl.problem import Cube, lines
from estimator.cdcl.programs import Checker, ProofRejected, Workspace, workspace
from estimator.cdcl.proofs import ProofReader
from estimator.cubes.conquer import conquer
from estimator.cubes.cover import joins, negated
from estimator.cubes.pool import ProcessPool
from estimator.cubes.tasks import CubeResult, SolverConfig, Task
from estimator.formats.dimacs import write_dimacs
from estimator.formats.drat import ProofWriter
from estimator.formats.rows import zero_ended
from estimator.formula import Formula
from estimator.runtime.limit import Limit
from estimator.runtime.processes import WorkerLost, WorkerProcess
from estimator.runtime.threads import Cores


class Batch(NamedTuple):
    config: SolverConfig
    tasks: Sequence[Task]
    span: float  # seconds after which no further task is begun
    fresh: bool = False  # whether it starts with a new solver
    proof: ProofWriter | None = None  # the run's one proof, if that is on this machine
    cores: Cores | None = None  # those to take one of, likewise


def run_batch(pool: ProcessPool, batch: Batch) -> tuple[list[CubeResult], bytes]:
    """The results of the tasks that were begun, and the lemmas that had no proof to go to."""
    config, results, lemmas = batch.config, list[CubeResult](), io.BytesIO()
    proof = batch.proof or (ProofWriter(lemmas, pool.formula.names) if config.proves else None)
    try:
        with (batch.cores or Cores(1)).one(pool.limit), pool.process() as process:
            end = time.monotonic() + batch.span
            for index, task in enumerate(batch.tasks):
                if config.checker:
                    results.append(_run_checked(pool, process, config, task))
                else:
                    fresh = batch.fresh and not index
                    results.append(_run(pool, process, config, task, proof, fresh))
                if not index:
                    end += results[0].setup_seconds
                if time.monotonic() > end:
                    break
    except WorkerLost as error:
        results.append(CubeResult(batch.tasks[len(results)], failure=str(error), crashed=True))
    except InterruptedError:
        raise
    except OSError as error:
        cause = f"its proof cannot be checked: {error.strerror}"
        results.append(CubeResult(batch.tasks[len(results)], failure=cause))
    for result in results:
        result.host = pool.host
    return results, lemmas.getvalue()


def _run(
    pool: ProcessPool,
    process: WorkerProcess,
    config: SolverConfig,
    task: Task,
    proof: ProofWriter | None,
    fresh: bool,
) -> CubeResult:
    if proof is None:
        return pool.call(process, conquer, config, task, fresh)
    reader = ProofReader(proof, pool.clause_hashes)
    result = pool.call(process, conquer, config, task, fresh, output=reader)
    reader.flush()
    return result


def _run_checked(
    pool: ProcessPool, process: WorkerProcess, config: SolverConfig, task: Task
) -> CubeResult:
    """The checker confirms that the task's cube has no model outside the parts left open."""
    assert config.checker is not None
    with workspace() as space:
        with space.proof.open("wb") as file:
            result = _run(pool, process, config, task, ProofWriter(file, pool.formula.names), True)
        entry, start = result.entry, time.monotonic()
        if entry is None or entry.event == "satisfied":
            return result
        parts, refuted = [tuple(part) for part in entry.into], set(entry.refuted)
        left_open = [part for index, part in enumerate(parts) if index not in refuted]
        if task.cube not in result.proven:
            with space.proof.open("ab") as file:
                file.write(lines(negated([*joins(result.proven), *joins(parts)])))
            try:
                excluded = [*left_open, *result.proven]
                check(config.checker, space, pool.formula, task.cube, excluded, pool.limit)
            except ProofRejected as error:
                return CubeResult(task, failure=str(error), rejected=True)
    entry.checked, entry.seconds = True, round(entry.seconds + time.monotonic() - start, 6)
    return result


def check(
    checker: Checker,
    space: Workspace,
    formula: Formula,
    cube: Cube,
    excluded: Sequence[Cube],
    limit: Limit,
) -> None:
    """Have the workspace's proof checked for the formula within a cube and outside some others."""
    with space.proof.open("ab") as file:
        file.write(b"0\n")
    added = zero_ended([*([lit] for lit in cube), *negated(excluded)])
    with space.formula.open("wb") as file:
        write_dimacs(file, np.append(formula.written, added), formula.variables)
    checker.verify(space, lambda: limit.reached)
