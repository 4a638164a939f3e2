"""The look-ahead engine as users meet it: choose a heuristic, search, and show the time left."""

import math

from estimator import units
from estimator.candidate import Candidate
from estimator.selection import Verdict, choose_for_search
from estimator.solvers.answer import Answer
from estimator.solvers.job import Job, Outcome
from estimator.solvers.lookahead.team import Team
from estimator.threads import Stopwatch

_DISPLAY_SECONDS = 0.1  # of sampling, so that the time left has a forecast to start from
_DISPLAY_RUNS = 8


def solve_by_lookahead(job: Job) -> Outcome:
    stopwatch, options = Stopwatch(), job.options
    if options.heuristic is None:
        verdict = choose_for_search(
            job.forest,
            job.limit,
            heuristics=options.heuristics,
            jobs=options.jobs,
            progress=job.progress,
        )
        return search_with(job, verdict, stopwatch.seconds)
    candidate = Candidate(job.forest.tree(options.heuristic), options.seed)
    if job.progress.shown:
        sampling = job.limit.within(_DISPLAY_SECONDS)
        while len(candidate.sizer.runs) < _DISPLAY_RUNS and not sampling.reached:
            candidate.sizer.refine(sampling)
    return _search(job, candidate, "", stopwatch.seconds)


def search_with(job: Job, verdict: Verdict, selection_seconds: float) -> Outcome:
    """Finish the job with the heuristic that `choose_for_search` has chosen."""
    choice = verdict.choice
    assert choice is not None
    census = choice.census
    if choice.model is not None:
        answer = Answer("SAT", choice.model, (census.nodes if census else 0) + choice.sizer.steps)
    elif choice.exact and job.proof is None:
        answer = Answer("UNSAT", None, choice.exact.nodes)
    else:
        return _search(job, choice, verdict.reason, selection_seconds)
    seconds = min(census.seconds if census else 0.0, selection_seconds)
    return Outcome(
        answer, "lookahead", choice.name, verdict.reason, seconds, selection_seconds - seconds
    )


def _search(job: Job, candidate: Candidate, reason: str, selection_seconds: float) -> Outcome:
    team = Team(candidate.tree, job.options)
    stopwatch, forecast = Stopwatch(), candidate.nodes

    def watch(nodes: int, share: float) -> None:
        left = log_nodes_left(forecast.log if forecast else None, nodes, share)
        detail = f"{nodes:,} nodes"
        if left is None:
            job.progress.update(f"searching with {candidate.name}", share, detail)
            return
        seconds = (left + math.log(max(stopwatch.seconds, 1e-6) / nodes)) / math.log(10)
        done = 1 / (1 + math.exp(min(left - math.log(nodes), 700)))
        job.progress.update(
            f"searching with {candidate.name}", done, f"{detail}, {units.duration(seconds)} left"
        )

    answer = team.solve(job.limit, proof=job.proof, watch=watch)
    return Outcome(
        answer, "lookahead", candidate.name, reason, stopwatch.seconds, selection_seconds
    )


def log_nodes_left(log_forecast: float | None, nodes: int, share: float) -> float | None:
    """The natural logarithm of the nodes still to search, if anything can be said.

    At first only the forecast is worth anything: the refuted share of the assignments says little
    about a lopsided tree. It takes over as the search goes on, or as the forecast is used up.
    """
    if nodes == 0 or (log_forecast is None and share == 0):
        return None
    by_share = (
        math.log(nodes * max(1 - share, 1e-9)) - math.log(share) if share else math.log(nodes)
    )
    if log_forecast is None or log_forecast <= math.log(nodes):
        return by_share
    used = math.exp(math.log(nodes) - log_forecast)
    trust = max(share, used) ** 2
    return trust * by_share + (1 - trust) * (log_forecast + math.log1p(-min(used, 1 - 1e-9)))
