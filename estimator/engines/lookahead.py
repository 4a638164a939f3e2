"""The look-ahead engine as users meet it: choose a heuristic, search, and show the time left."""

import math

from estimator import units
from estimator.runtime.threads import Stopwatch
from estimator.search.answer import Answer
from estimator.search.job import Job, Outcome
from estimator.search.parallel import ParallelSearch
from estimator.selection.candidate import Candidate
from estimator.selection.choice import Verdict, choose_for_search, reconsider

_DISPLAY_SECONDS = 0.1  # of sampling, so that the time left has a forecast to start from
_DISPLAY_RUNS = 12
_OVERDUE = 2  # times its forecast
_SOONEST_DOUBT = 1.0  # seconds
_LEFT_WHEN_OVERDUE = (0.2, 4.0)  # times the search so far, whatever its refuted share suggests


def solve_by_lookahead(job: Job) -> Outcome:
    stopwatch, options = Stopwatch(), job.options
    if options.heuristic is None:
        verdict = choose_for_search(
            job.trees,
            job.limit,
            heuristics=options.heuristics,
            jobs=options.jobs,
            progress=job.progress,
        )
        return search_with(job, verdict, stopwatch.seconds)
    candidate = Candidate(job.trees.tree(options.heuristic), options.seed)
    if job.progress.shown:
        sampling = job.limit.within(_DISPLAY_SECONDS)
        while len(candidate.sizer.runs) < _DISPLAY_RUNS and not sampling.reached:
            candidate.sizer.refine(sampling)
    return _Search(job, Verdict(candidate, ""), stopwatch.seconds).run()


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
        return _Search(job, verdict, selection_seconds).run()
    seconds = min(census.seconds if census else 0.0, selection_seconds)
    return Outcome(
        answer, "lookahead", choice.name, verdict.reason, seconds, selection_seconds - seconds
    )


class _Search:
    """One search, watched: it shows the time left, and doubts a choice that is long overdue."""

    def __init__(self, job: Job, verdict: Verdict, selection_seconds: float) -> None:
        assert verdict.choice is not None
        self._job, self._verdict, self._choice = job, verdict, verdict.choice
        self._selection_seconds, self._paused_seconds = selection_seconds, 0.0
        self._team, self._limit = ParallelSearch(self._choice.tree, job.options), job.limit.within()
        forecast = self._choice.seconds
        self._due = max(
            _SOONEST_DOUBT, _OVERDUE * math.exp(min(forecast.log, 100)) if forecast else 0
        )
        self._stopwatch = Stopwatch()

    @property
    def _seconds(self) -> float:
        return self._stopwatch.seconds - self._paused_seconds

    def run(self) -> Outcome:
        job = self._job
        answer = self._team.solve(self._limit, proof=job.proof, watch=self._watch)
        choosing = self._selection_seconds + self._paused_seconds
        if answer.status == "UNKNOWN" and self._limit.reached and not job.limit.reached:
            # The lemmas that are in the proof by now are true, and do no harm.
            return search_with(job, self._verdict, choosing + self._seconds)
        return Outcome(
            answer, "lookahead", self._choice.name, self._verdict.reason, self._seconds, choosing
        )

    def _watch(self, nodes: int, share: float) -> None:
        forecast, activity = self._choice.nodes, f"searching with {self._choice.name}"
        left = log_nodes_left(forecast.log if forecast else None, nodes, share)
        if left is None:
            self._job.progress.update(activity, share, f"{nodes:,} nodes")
        else:
            ratio = left - math.log(nodes)
            wait = units.duration((ratio + math.log(max(self._seconds, 1e-6))) / math.log(10))
            done = 1 / (1 + math.exp(min(ratio, 700)))
            self._job.progress.update(activity, done, f"{nodes:,} nodes, {wait} left")
        searched = self._seconds * self._job.options.jobs
        if self._verdict.race and searched > self._due and not self._limit.reached:
            self._due = _OVERDUE * searched
            least, most = _LEFT_WHEN_OVERDUE
            self._reconsider(searched * min(max(least, 1 / max(share, 1e-9) - 1), most))

    def _reconsider(self, left: float) -> None:
        stopwatch = Stopwatch()
        with self._team.paused():
            verdict = reconsider(self._verdict, left, self._limit, self._job.options.jobs)
        self._paused_seconds += stopwatch.seconds
        if verdict is not self._verdict:
            self._verdict = verdict
            self._limit.stop()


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
