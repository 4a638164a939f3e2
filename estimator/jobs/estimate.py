"""The job of `estimate FILE`: the comparison of heuristics, and then the plan."""

import math
import os
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from estimator.cdcl.checker import Checker
from estimator.cdcl.run import CdclRun
from estimator.cubes.checking import try_at_start, with_startup
from estimator.cubes.pool import Workers, open_workers
from estimator.engines.enumeration import TRIAL_SHARE, try_cdcl
from estimator.formats.icnf import Cubes
from estimator.formula import Formula
from estimator.jobs.symmetry import with_group
from estimator.options import EstimateOptions
from estimator.results import Estimate
from estimator.runtime.limit import Limit
from estimator.runtime.progress import Progress
from estimator.runtime.threads import Stopwatch
from estimator.search.answer import Answer
from estimator.search.trees import TreeFactory
from estimator.selection import tuning
from estimator.selection.choice import by_mean_path, by_time
from estimator.selection.comparison import Comparison, conclude
from estimator.selection.cubes import CubeSetting, OneCube
from estimator.selection.cut_offs import HEURISTICS, CutOffSearch, cube_candidates, cube_setting
from estimator.selection.lookahead import LookAheadCandidate
from estimator.selection.models import make_tried_plan, models_notes, with_models
from estimator.selection.plan import (
    Method,
    decided_status,
    make_checked_plan,
    make_plan,
)
from estimator.selection.planning import LONGEST, STAGE_SHARE, USUAL_SECONDS, Planner
from estimator.selection.policy import Policy, cautious_cost
from estimator.selection.sampling import sampling_threads
from heuristics.names import Heuristic

_PLAN_SHARE = 0.2  # the plan's time, as a share of the time that a comparison by `--samples` took
_SHORTEST_PLAN = 0.15  # seconds, as CDCL's process needs a moment to start
# Only this many of the fastest heuristics compete with cubes, or cubes would get too little time.
_SEARCHES_BESIDE_CUBES = 3


def estimate_formula(
    formula: Formula,
    cubes: Cubes | None,
    options: EstimateOptions,
    limit: Limit,
    progress: Progress,
    stopwatch: Stopwatch,
) -> Estimate:
    """Compare the heuristics and make the plan. Time already on `stopwatch` counts as spent."""
    seconds = budget(options)
    limit = limit.within(max(0.0, seconds - stopwatch.seconds))
    # Without `--time`, the renaming and the paths take no longer than in a comparison alone.
    usual = seconds if options.time is not None or seconds == math.inf else USUAL_SECONDS
    renaming_seconds = STAGE_SHARE * usual if seconds < math.inf else None
    trees = TreeFactory(formula, options.seed, limit, renaming_seconds)
    with open_workers(formula, options.seed, options.jobs, options.scheduler, limit) as workers:
        job = _EstimateJob(trees, workers, options, progress)
        job.try_checker(limit)
        first = limit.within(STAGE_SHARE * limit.remaining) if options.tune else limit
        job.sample_paths(job.searches, first.within(usual))
        if seconds == math.inf:
            first = limit.within(max(_PLAN_SHARE * stopwatch.seconds, _SHORTEST_PLAN))
        job.choose(cubes, first)
        if options.tune:
            job.tune(limit)
    result = job.result(seconds)
    return replace(result, plan=with_group(result.plan, formula), seconds=stopwatch.seconds)


def budget(options: EstimateOptions) -> float:
    """Return the seconds allowed for one file, or infinity if `--samples` alone sets the effort."""
    if options.time is not None:
        return options.time
    if options.tune:
        return tuning.TUNING_SECONDS
    if options.samples:
        return math.inf
    return LONGEST if options.plans else USUAL_SECONDS


class _EstimateJob:
    def __init__(
        self, trees: TreeFactory, workers: Workers, options: EstimateOptions, progress: Progress
    ) -> None:
        self._trees, self._workers = trees, workers
        self._options, self._progress = options, progress
        self._methods: list[Method] = [self._search(heuristic) for heuristic in options.candidates]
        self._sampled: list[Method] = list(self._methods)
        self._winner: Method | None = None
        self._cdcl: CdclRun | None = None
        self._tried: Answer | None = None  # CDCL's search for all models, if it was completed
        self._notes: list[str] = []
        self._checker: Checker | None = None
        self._left_out: Sequence[Method] = ()

    @property
    def _field(self) -> list[Method]:
        return [method for method in self._methods if method not in self._left_out]

    def try_checker(self, limit: Limit) -> None:
        if self._options.check:
            checker = Checker(self._options.check, os.getcwd())
            try_at_start(checker, self._options.solver, limit)
            self._checker = with_startup(checker, self._trees.formula, limit)

    def _setting(self, limit: Limit) -> CubeSetting:
        setting = cube_setting(self._trees, self._workers, self._options, limit.remaining)
        return replace(setting, checker=self._checker)

    def _allow_for_checker(self, searches: Sequence[LookAheadCandidate]) -> None:
        if self._checker:
            for search in searches:
                search.allow_for(self._checker)

    def _search(self, heuristic: Heuristic) -> LookAheadCandidate:
        return LookAheadCandidate(self._trees, heuristic, self._options.seed, self._workers)

    @property
    def searches(self) -> list[LookAheadCandidate]:
        return [method for method in self._methods if isinstance(method, LookAheadCandidate)]

    def sample_paths(self, searches: list[LookAheadCandidate], limit: Limit) -> None:
        """Sample random paths. With no time limit or with `--size knuth`, freeze the forecasts."""
        comparison = Comparison(searches, self._options, self._progress)
        fixed, knuth = limit.remaining == math.inf, self._options.size == "knuth"
        comparison.sample_paths(limit)
        if fixed and not knuth:
            comparison.size_by_effort(limit)
        for search in searches:
            search.frozen = fixed or knuth

    def choose(self, cubes: Cubes | None, limit: Limit) -> None:
        """Run the policy. The heuristics come first, since cubes may leave them no time later."""
        options, comparing = self._options, min(USUAL_SECONDS, limit.remaining * STAGE_SHARE)
        with self._planner(limit, with_cdcl=options.plans and not options.goal) as planner:
            self._cdcl = planner.cdcl
            if options.plans:
                self._take(planner.compare(self.searches, comparing))
                ranked = sorted(self.searches, key=lambda s: (not s.finished, cautious_cost(s)))
                self._left_out = ranked[_SEARCHES_BESIDE_CUBES:]
            if self._checker:
                self._allow_for_checker(self.searches)
            if options.plans and options.goal and not cubes:
                self._try_cdcl(limit.within(TRIAL_SHARE * limit.remaining))
            if options.plans and not (planner.has_answer or self._tried):
                self._methods += cube_candidates(self._setting(limit), cubes)
                self._take(planner.choose(self._field))
            answer = self._cdcl.answer if self._cdcl and planner.has_answer else None
            if self._checker and answer and answer.status == "UNSAT":
                self._choose_after_cdcl(cubes, limit)
            elif not options.plans or (answer and options.time is not None):
                self._take(planner.compare(self.searches))

    def _try_cdcl(self, limit: Limit) -> None:
        if not any(method.exact or method.model is not None for method in self._sampled):
            answer = try_cdcl(self._trees.formula, limit)
            self._tried = answer if answer.complete else None

    def _choose_after_cdcl(self, cubes: Cubes | None, limit: Limit) -> None:
        """Plan a checked run after CDCL's unproven UNSAT: add the whole formula as one cube."""
        setting = self._setting(limit)
        if len(self._methods) == len(self.searches):
            self._methods += cube_candidates(setting, cubes)
        whole = [] if cubes else [OneCube(setting, self._options.restricted(HEURISTICS)[0])]
        self._take(self._planner(limit, with_cdcl=False).choose([*whole, *self._field]))

    def _planner(self, limit: Limit, with_cdcl: bool) -> Planner:
        formula, threads = self._trees.formula, sampling_threads(self._workers)
        timed = self._options.time is not None or self._options.tune
        return Planner(formula if with_cdcl else None, threads, limit, timed, self._progress)

    def _take(self, policy: Policy[Any]) -> None:
        """Put each result in its method's place, so that the order never depends on times."""
        latest: dict[Method, Method] = dict(zip(policy.sampled, policy.candidates, strict=False))
        self._methods = [latest.get(m, m) for m in dict.fromkeys([*self._methods, *latest])]
        self._winner = policy.winner
        self._sampled += policy.sampled

    def tune(self, limit: Limit) -> None:
        """Vary the constants of the best heuristic that has any. Keep a variant only if it wins."""
        is_decided = self._cdcl and self._cdcl.answer and not self._checker
        methods = list(self.searches) if is_decided else self._field
        start = tuning.starting_point(methods)
        variants = tuning.variants(start.heuristic) if start else []
        variants = [v for v in variants if all(v != method.heuristic for method in methods)]
        further: Sequence[Method]
        if isinstance(start, CutOffSearch) and variants:  # Its cut-off is searched again too.
            further = cube_candidates(self._setting(limit), None, [start.heuristic, *variants])
            self._methods = [method for method in self._methods if method is not start]
            methods = self._field
            start = further[0]
        else:
            further = searches = [self._search(variant) for variant in variants]
            self._allow_for_checker(searches)
            self.sample_paths(searches, limit.within(STAGE_SHARE * limit.remaining))
        self._take(self._planner(limit, with_cdcl=False).compare([*methods, *further]))
        self._methods = [
            m for m in self._methods if m.heuristic not in variants or m is self._winner
        ]
        self._notes.append(tuning.note(start, self._winner, variants))

    def result(self, seconds: float) -> Estimate:
        formula, options, searches = self._trees.formula, self._options, self.searches
        by_paths = options.by == "mean-path"
        choice = by_mean_path(searches) if by_paths else by_time(searches, self._winner)
        status = decided_status(formula, self._sampled, self._cdcl)
        status = self._tried.status if self._tried else status
        result = conclude(formula, searches, choice, status, options.plans)
        notes = [*self._notes, *result.notes]
        if checked := [s.name for s in searches if s.checking and s.checking.factor]:
            notes.append(f"The table's time includes checking only for {', '.join(checked)}.")
        if options.goal and not options.plans:
            notes += models_notes(formula, self._sampled)
        result = replace(result, notes=tuple(notes))
        if not options.plans:
            return result
        # A look-ahead plan always uses the table's choice, so that the two never disagree.
        winner = choice.candidate if self._winner in (None, *searches) else self._winner
        allowed = seconds if seconds < math.inf else USUAL_SECONDS
        known = winner, self._methods, self._cdcl, status, allowed
        plan = make_checked_plan(*known, options) if options.check else make_plan(*known)
        if self._tried:
            plan = make_tried_plan(self._tried)
        if options.goal:
            plan = with_models(plan, formula, self._sampled)
        return replace(result, plan=replace(plan, arguments=plan.arguments + options.scope_flags))
