"""A batch of tasks on one worker process, with their proofs. This runs in the driving thread."""

import io
import time
from collections.abc import Sequence
from typing import NamedTuple

from estimator.cdcl.checker import NoVerdict, ProofRejected
from estimator.cdcl.programs import workspace
from estimator.cdcl.proofs import ProofReader, clause_hashes
from estimator.cdcl.trial import try_checker
from estimator.cubes.checking import append_joins, check
from estimator.cubes.conquer import conquer
from estimator.cubes.pool import ProcessPool
from estimator.cubes.tasks import CubeResult, SolverConfig, Task
from estimator.errors import UsageError
from estimator.formats.drat import ProofWriter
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
    """The results of the tasks that were begun, and the lemmas that had no proof to go to.

    A model or a failure ends the batch.
    """
    config, results, lemmas = batch.config, list[CubeResult](), io.BytesIO()
    proof = batch.proof or (ProofWriter(lemmas, pool.formula.names) if config.proves else None)
    try:
        if config.checker:
            try_checker(config.checker, lambda: pool.limit.reached)
        with (batch.cores or Cores(1)).one(pool.limit), pool.process() as process:
            start = time.monotonic()
            for task in batch.tasks:
                if config.checker:
                    result = _run_checked(pool, process, config, task)
                else:
                    result = _run(pool, process, config, task, proof, batch.fresh and not results)
                results.append(result)
                overdue = time.monotonic() - start > batch.span + results[0].setup_seconds
                if overdue or result.entry is None or result.entry.event == "satisfied":
                    break
    except WorkerLost as error:
        results.append(CubeResult(batch.tasks[len(results)], failure=str(error), crashed=True))
    except (NoVerdict, UsageError) as error:  # The checker has failed its trial on this host.
        results.append(CubeResult(batch.tasks[0], failure=str(error)))
    except OSError as error:
        # Any other proof outlasts the task, and must not go on after a failed write.
        if isinstance(error, InterruptedError) or not config.checker:
            raise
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
    keep = clause_hashes(pool.formula, config.outside) if config.outside else pool.clause_hashes
    reader = ProofReader(proof, keep)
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
        entry, start = result.entry, time.thread_time()
        if entry is None or entry.event == "satisfied":
            return result
        parts, refuted = [tuple(part) for part in entry.into], set(entry.refuted)
        left_open = [part for index, part in enumerate(parts) if index not in refuted]
        append_joins(space, result.proven)
        append_joins(space, parts)
        excluded = [*left_open, *result.proven, *config.outside]
        try:
            check(config.checker, space, pool.formula, task.cube, excluded, pool.limit)
        except ProofRejected as error:
            return CubeResult(task, failure=str(error), rejected=True)
        except NoVerdict as error:
            return CubeResult(task, failure=str(error), crashed=error.crashed)
    entry.checked = True
    entry.seconds = round(entry.seconds + time.thread_time() - start + space.seconds, 6)
    return result
