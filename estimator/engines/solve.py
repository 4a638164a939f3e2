"""The one way into all engines, and so the one place where models are checked."""

import importlib
from collections.abc import Callable

from estimator.results import Solution
from estimator.runtime.threads import Stopwatch
from estimator.search.answer import Answer
from estimator.search.job import Job, Outcome

# Imported on demand: a run loads the one engine that it uses.
_ENGINES = {
    "auto": "estimator.engines.portfolio:solve_automatically",
    "cube": "estimator.engines.cube:solve_by_cubes",
    "cdcl": "estimator.cdcl.run:solve_by_cdcl",
    "lookahead": "estimator.engines.lookahead:solve_by_lookahead",
    "hybrid": "estimator.literature.hybrid.solve:solve_hybrid",
    "chsat": "estimator.literature.chsat.solve:solve_chsat",
    "slur": "estimator.literature.slur:solve_slur",
}
_STANDALONE = ("hybrid", "chsat", "slur")


def run(job: Job) -> Solution:
    engine = job.options.engine
    module, function = _ENGINES[engine].split(":")
    solve = getattr(importlib.import_module(module), function)
    outcome = _run_standalone(job, solve) if engine in _STANDALONE else solve(job)
    answer = outcome.answer
    model = None
    if answer.status == "SAT":
        assert answer.truth is not None
        model = tuple(job.formula.checked_model(answer.truth).tolist())
    return Solution(
        status=answer.status,
        model=model,
        engine=outcome.engine,
        heuristic=outcome.heuristic,
        nodes=answer.nodes,
        seconds=outcome.seconds,
        selection_seconds=outcome.selection_seconds,
        reason="; ".join(part for part in (outcome.reason, answer.note) if part),
        statistics=answer.statistics,
        warnings=job.formula.warnings + _unused_cubes(job),
    )


def _unused_cubes(job: Job) -> tuple[str, ...]:
    engine = job.options.engine
    if job.cubes and engine not in ("auto", "cube"):
        return (f"the {engine} engine ignores the file's cubes, and decides the whole formula",)
    if job.cubes and job.options.cut_off:
        return ("the file's cubes are used, so the cut-off is ignored",)
    return ()


def _run_standalone(job: Job, solve: Callable[..., Answer]) -> Outcome:
    """Run an engine that needs the formula alone."""
    options, stopwatch = job.options, Stopwatch()
    key = "version" if options.engine == "hybrid" else "variant"
    variant = {} if options.variant is None else {key: options.variant}
    job.progress.update(f"searching with {options.engine}")
    answer = solve(job.formula, job.limit, seed=options.seed, proof=job.proof, **variant)
    reason = "" if options.variant is None else f"variant {options.variant}"
    return Outcome(answer, options.engine, None, reason, stopwatch.seconds)
