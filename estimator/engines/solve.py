"""The entry to all engines. It checks an engine's model before making the `Solution`."""

import pkgutil
from collections.abc import Callable
from dataclasses import replace

from estimator.cdcl.run import CdclRun
from estimator.results import Solution
from estimator.runtime.threads import Stopwatch
from estimator.search.answer import Answer, joined
from estimator.search.job import Job
from estimator.symmetry.addition import breaking_of

# Imported on demand: a run loads the one engine that it uses.
_ENGINES = {
    "auto": "estimator.engines.portfolio:solve_automatically",
    "cube": "estimator.engines.cube:solve_by_cubes",
    "cdcl": "estimator.engines.solve:solve_by_cdcl",
    "lookahead": "estimator.engines.lookahead:solve_by_lookahead",
}
# These need the formula alone, not the job.
_STANDALONE_ENGINES = {
    "hybrid": "estimator.literature.hybrid.solve:solve_hybrid",
    "chsat": "estimator.literature.chsat.solve:solve_chsat",
    "slur": "estimator.literature.slur:solve_slur",
}


def run(job: Job) -> Solution:
    engine = job.options.engine
    solve, stopwatch = pkgutil.resolve_name((_ENGINES | _STANDALONE_ENGINES)[engine]), Stopwatch()
    if engine in _STANDALONE_ENGINES:
        answer = _run_standalone(job, solve)
    else:
        answer = _find_all_models(job, solve) if job.options.goal else solve(job)
    formula, model = answer.formula or job.formula, None
    if answer.status == "SAT" and answer.models is None:
        assert answer.model is not None
        model = tuple(formula.checked_model(answer.model).tolist())
    if breaking := breaking_of(formula):
        answer = replace(answer, reason=joined(f"with {breaking.summary}", answer.reason))
    chosen = answer.engine in ("lookahead", "cube")
    return Solution(
        status=answer.status,
        model=model,
        engine=answer.engine,
        heuristic=answer.heuristic,
        nodes=answer.nodes,
        seconds=answer.seconds,
        selection_seconds=max(0.0, stopwatch.seconds - answer.seconds) if chosen else 0.0,
        reason=answer.reason,
        statistics=answer.statistics,
        warnings=job.formula.warnings + _unused_cubes(job),
        models=answer.models,
        complete=answer.complete or answer.status == "UNSAT",
    )


def _find_all_models(job: Job, solve: Callable[[Job], Answer]) -> Answer:
    """Return the engine's answer, with every model that has reached the writer counted in."""
    assert job.models
    if job.options.count:
        from estimator.engines.components import count_by_components

        answer = count_by_components(job, solve)
    else:
        answer = solve(job)
    job.models.close()  # A thread that the engine left behind may still be waiting for a reader.
    return answer.with_at_least(job.models.known)


def solve_by_cdcl(job: Job) -> Answer:
    if job.options.goal:
        from estimator.engines.enumeration import enumerate_by_cdcl

        return enumerate_by_cdcl(job)
    with CdclRun(job.formula, job.proof) as cdcl:
        answer = cdcl.finish(job.limit, job.progress)
    return replace(answer, reason=joined(cdcl.name, answer.reason))


def _unused_cubes(job: Job) -> tuple[str, ...]:
    engine = job.options.engine
    if job.cubes and engine not in ("auto", "cube"):
        return (f"the {engine} engine ignores the file's cubes, and decides the whole formula",)
    if job.cubes and job.options.cut_off:
        return ("the file's cubes are used, so the cut-off is ignored",)
    return ()


def _run_standalone(job: Job, solve: Callable[..., Answer]) -> Answer:
    options, stopwatch = job.options, Stopwatch()
    key = "version" if options.engine == "hybrid" else "variant"
    variant = {} if options.variant is None else {key: options.variant}
    job.progress.update(f"searching with {options.engine}")
    answer = solve(job.formula, job.limit, seed=options.seed, proof=job.proof, **variant)
    reason = joined(f"variant {options.variant}" if variant else "", answer.reason)
    return replace(answer, reason=reason, engine=options.engine, seconds=stopwatch.seconds)
