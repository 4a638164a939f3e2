"""The candidates for one formula, CDCL beside them, and the policy's turns on threads.

`estimate`, `estimate cube` and `estimate solve` differ only in the candidates that they add and in
the budget that they give. A turn's effort is the seconds for which it holds a core.
"""

import contextlib
import math
from collections.abc import Callable, Sequence

from estimator.cdcl.run import CdclRun
from estimator.results import Status
from estimator.runtime.limit import Limit
from estimator.runtime.progress import Progress
from estimator.runtime.threads import Cores
from estimator.selection import budgets
from estimator.selection.candidate import Candidate
from estimator.selection.cdcl_alone import CdclAlone
from estimator.selection.confirmation import Confirmation
from estimator.selection.cut_offs import cube_candidates
from estimator.selection.favourite import favourite_heuristic, favourite_or
from estimator.selection.lookahead import LookAheadCandidate
from estimator.selection.method import Method, Setting
from estimator.selection.policy import Policy, cautious_cost, figure, leader
from estimator.selection.sampling import follow
from estimator.selection.structure import circuit_inputs
from heuristics.names import Heuristic, parse
from heuristics.native.arrays import Int8s
from heuristics.table import SOLVING_CANDIDATES

_MOST_THREADS = 512


class Session(contextlib.ExitStack):
    """A context manager that ends CDCL's process on exit."""

    def __init__(self, setting: Setting, progress: Progress, timed: bool = False) -> None:
        """`timed` means that the user has set the time, so even a low cost gets all of it."""
        super().__init__()
        self.setting, self._progress, self._timed = setting, progress, timed
        self.formula, workers = setting.trees.formula, setting.workers
        # With a cluster there is one more thread than workers, for CDCL's local core.
        self._threads = min(workers.size + (1 if workers.remote else 0), _MOST_THREADS)
        self.searches: list[LookAheadCandidate] = []
        self.cube_methods: list[Method] = []
        self.finalists: list[Confirmation] = []
        self.cdcl = CdclAlone(setting, None, 0.0)
        self.winner: Method | None = None
        self.spent = 0.0  # CPU seconds of runs that have had no answer
        self._cdcl_allowance = 0.0

    def add_searches(
        self, heuristics: Sequence[Heuristic], for_solving: bool = False
    ) -> list[LookAheadCandidate]:
        added = [LookAheadCandidate(self.setting, each, for_solving) for each in heuristics]
        self.searches += added
        return added

    def add_search_on_inputs(self, for_solving: bool = False) -> list[LookAheadCandidate]:
        """Add a search on a circuit's free inputs, if there are any and the user has named none."""
        inputs = () if self.setting.given.split_on else circuit_inputs(self.formula)
        return self.add_searches([parse("occ").on(inputs)] if inputs else [], for_solving)

    def add_usual_searches(self) -> list[LookAheadCandidate]:
        """Add the searches among which `solve` chooses unless the user has named some."""
        heuristics = [parse(name).on(self.setting.given.split_on) for name in SOLVING_CANDIDATES]
        added, favourite = self.add_searches(heuristics, True), favourite_heuristic(self.formula)
        for search in added:
            search.is_favourite = search.name == favourite
        return [*added, *self.add_search_on_inputs(for_solving=True)]

    def add_cubes(self, seconds: float, heuristics: Sequence[Heuristic] = ()) -> list[Method]:
        """Add cube candidates, which may be sampled for `seconds` of wall time."""
        added = cube_candidates(self.setting, seconds, heuristics)
        self.cube_methods += added
        return added

    def start_cdcl(self, seconds: float, beside: CdclRun | None = None) -> None:
        """Give CDCL its share of so many seconds, and start it unless `beside` has been started."""
        self._cdcl_allowance = budgets.CDCL_SHARE * seconds * self._threads
        if beside is None and not self.formula.scope.goal:
            beside = self.enter_context(CdclRun(self.formula))
        # A checked try is made only after a verdict, so it is worth all the time.
        longest = seconds if self.setting.checker else min(self._cdcl_allowance, seconds / 2)
        self.cdcl = CdclAlone(self.setting, beside, longest)

    @property
    def candidates(self) -> list[Method]:
        return [*self.searches, *self.cube_methods]

    @property
    def methods(self) -> list[Method]:
        """All that may have found something."""
        return [*self.candidates, *self.finalists, self.cdcl]

    @property
    def model(self) -> Int8s | None:
        found = (method.model for method in self.methods)
        return next((model for model in found if model is not None), None)

    @property
    def has_wanted_model(self) -> bool:
        """Whether a model is known and the job asks for only one, so no whole search is needed."""
        return self.model is not None and not self.formula.scope.goal

    @property
    def status(self) -> Status:
        """What the samples and CDCL have proved about the formula. A model is checked first."""
        if (model := self.model) is not None:
            self.formula.checked_model(model)
            return "SAT"
        if any(method.findings.models for method in self.methods):
            return "SAT"
        is_refuted = self.cdcl.verdict or any(method.exact for method in self.methods)
        return "UNSAT" if is_refuted else "UNKNOWN"

    def is_decided(self) -> bool:
        """Return whether CDCL alone has by now done all that the job asks for."""
        if self.cdcl.beside:
            self.cdcl.beside.wait(0)
        return self.cdcl.exact

    def has_chosen(self, candidate: Method) -> bool:
        return self.winner is not None and self.winner.recipe == candidate.recipe

    def compare(self, field: Sequence[Method], limit: Limit) -> None:
        """Run the policy without a final, and go on even if CDCL answers."""
        self._sample_for_plan(field, limit.within(), "sizing the trees", until=lambda: False)

    def plan(self, field: Sequence[Method], limit: Limit, confirms: bool = True) -> None:
        """Run the policy and its final, and let CDCL use up its share. CDCL's answer ends both."""
        confirm = self._confirmation if confirms else None

        def has_answered() -> bool:
            return self.is_decided() or self.cdcl.verdict is not None

        if not has_answered():
            self._sample_for_plan(
                self._with_cdcl(field), limit.within(), "planning", has_answered, confirm
            )
        if beside := self.cdcl.beside:
            beside.finish(limit.within(self._cdcl_left(self.winner)), self._progress)
            beside.pause()
        if has_answered() and not self.is_decided():  # CDCL's verdict has no checked proof.
            self._sample_for_plan(
                self._with_cdcl(field), limit.within(), "planning", lambda: False, confirm
            )

    def _with_cdcl(self, field: Sequence[Method]) -> Sequence[Method]:
        """Add CDCL's single cube if a verdict, or models too rare to meet, make it worth a try."""
        are_rare = self.formula.scope.goal and self.status == "UNKNOWN"
        is_worth_trying = (self.cdcl.verdict or are_rare) and not self.setting.cubes
        return [self.cdcl, *field] if is_worth_trying else field

    def _confirmation(self, candidate: Method, is_doubted: bool) -> Method | None:
        """Return the finalist, or None if a model makes the cost of the whole search moot."""
        if self.has_wanted_model:
            return None
        self.finalists.append(Confirmation(candidate, is_doubted))
        return self.finalists[-1]

    def _sample_for_plan(
        self,
        field: Sequence[Method],
        limit: Limit,
        activity: str,
        until: Callable[[], bool],
        confirm: Callable[[Method, bool], Method | None] | None = None,
    ) -> None:
        threads, beside, seconds = self._threads, self.cdcl.beside, max(limit.remaining, 1e-9)
        cdcl_before = self.cdcl.seconds

        def budget(contenders: Sequence[Candidate], spent: float) -> float:
            left, cdcl_left = limit.remaining, self._cdcl_left(leader(contenders))
            most = spent + left * threads - min(cdcl_left, left * threads / 2, left)
            if confirm and not self.finalists:
                most = min(most, budgets.before_final(contenders, threads))
            return most if self._timed else min(most, budgets.for_planning(contenders, threads))

        def poll() -> None:
            best = policy.winner
            detail = f"best so far: {best}, {figure(best)}" if best else ""
            self._progress.update(activity, 1 - limit.remaining / seconds, detail)
            if beside:
                beside.wait(0)
            if until():
                limit.stop()
            if beside:  # CDCL gets one core while its share lasts, or half of a single core's time.
                has_turn = threads > 1 or beside.seconds - cdcl_before <= policy.spent
                wants_core = has_turn and self._cdcl_left(best) > 0
                beside.share(cores, threads - 1 if wants_core else threads, threads)

        policy = Policy(field, budget, confirm)
        cores = Cores(max(1, threads - 1 if self._cdcl_left(None) else threads))
        follow(policy, limit, threads, cores, poll)
        self.winner = policy.winner

    def _cdcl_left(self, best: Candidate | None) -> float:
        """Return the seconds that CDCL may still run beside a candidate."""
        beside = self.cdcl.beside
        if beside is None or beside.answer or beside.failure:
            return 0.0
        allowed = min(self._cdcl_allowance, budgets.FORECAST_SHARE * cautious_cost(best))
        return max(0.0, allowed - beside.seconds)

    def choose(self, limit: Limit, cores: Cores) -> Method:
        """Choose in a small share of the time that solving will take, without a final.

        If no sample has ended, the choice is the candidate with the cheapest steps.
        """
        if self.searches:
            self.searches[0].count(limit.within(budgets.QUICK_TRY))
        best = self.decider or self.choose_among(self.candidates, limit, cores)
        favourite = next((search for search in self.searches if search.is_favourite), None)
        if favourite and best and best in self.searches and not self.decider:
            return favourite_or(best, favourite)
        return best or min(self.candidates, key=lambda c: (c.setup, c.recipe.branching.step_cost))

    def choose_among(
        self, field: Sequence[Method], limit: Limit, cores: Cores, to_beat: float = math.inf
    ) -> Method | None:
        """`to_beat` is the CPU seconds that a run which is under way still needs."""
        has_cubes = bool(self.cube_methods)
        longest = budgets.LONGEST_WITH_CUBES if has_cubes else budgets.USUAL_SECONDS
        limit = limit.within(min(longest, budgets.STAGE_SHARE * limit.remaining))
        if self.setting.workers.remote:
            cores = Cores(self._threads)

        def budget(contenders: Sequence[Candidate], spent: float) -> float:
            most = spent + limit.remaining * max(1, cores.count)
            worth = budgets.for_solving(contenders, has_cubes, self.spent, to_beat)
            return 0.0 if self.decider else min(most, worth)

        def poll() -> None:
            self._progress.update("choosing how to solve it")

        # Candidates with quick steps come first, so the budget is known before a slow one starts.
        ordered = sorted(field, key=lambda c: (c.setup, c.recipe.branching.probes))
        follow(Policy(ordered, budget), limit, self._threads, cores, poll)
        return self.decider or leader(method for method in field if method.finished)

    @property
    def best(self) -> Method | None:
        return leader(candidate for candidate in self.candidates if candidate.finished)

    @property
    def decider(self) -> Method | None:
        """A candidate that has searched its whole tree, or found the one model that is wanted."""
        wants_one = not self.formula.scope.goal
        deciders = (m for m in self.methods if m.exact or (wants_one and m.model is not None))
        return next(deciders, None)
