"""Comparing heuristics and cut-offs by conquering samples of their cubes.

The survey deepens the first heuristic's cut-off until cubes are quick to solve. From there it
climbs: the best plan so far is tried against the other heuristics at its cut-off, and against the
next cut-off on either side. Turns go to the plan that has had the least time and is not beaten.
"""

import math
import random
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from estimator.cdcl.results import verified_truth
from estimator.cdcl.work import Batch, Crew, Fate, Report, Task
from estimator.cubes.splitter import Splitter
from estimator.forecast.cubes import Draw, Plan
from estimator.options import CutOff
from estimator.runtime.limit import Limit
from estimator.runtime.progress import SILENT, Progress
from estimator.runtime.threads import Stopwatch
from estimator.search.trees import TreeFactory
from heuristics.names import Heuristic, parse
from heuristics.native.structs import Int8s

# A split has few nodes, so it can afford to score more probes than a search does.
CANDIDATES = ("w3:gamma=6:scored=128", "jw", "schur", "props", "occ")
NO_SPLIT = CutOff(cubes=1)

_RATIO = 8  # between the numbers of cubes of neighbouring cut-offs
_RUNGS = (3, 4, 5, 6, 7, 9, 12, 16, 22, 30, 45, 70, 110, 180)  # as powers of the ratio
_TURN, _FEWEST_TASKS = 0.04, 4
_LEADER_TURNS = 2  # for each of a rival's, since the leader's forecast is the one that is used
_POLL = 0.05
_HANDICAP = 0.25  # for all heuristics but the first, as a logarithm, or their error if that is less
# Limits of a sampled cube: as shares of the budget, and in mean cubes of a plan that would win.
_QUICK_SHARE, _LONG_SHARE = 0.02, 0.15
_SHORTEST_LIMIT = 0.05
_LIMIT_IN_MEANS = 20
# Without a fixed budget, the survey takes this share of the best plan's time.
_SHARE = 0.05


class _Allowance(NamedTuple):
    shortest: float
    longest: float
    total: float = 0.0  # for all cubes of a plan

    def for_cube(self, plan: Plan) -> float:
        return min(max(self.total / plan.cubes, self.shortest), self.longest)


class Survey:
    def __init__(
        self, trees: TreeFactory, heuristics: Sequence[Heuristic], progress: Progress = SILENT
    ) -> None:
        self._forest, self._progress = trees, progress
        self.heuristics = list(heuristics) or [parse(name) for name in CANDIDATES]
        self._rng = random.Random(trees.seed)
        self._splitters: dict[Heuristic, Splitter] = {}
        self._plans: dict[tuple[Heuristic, CutOff], Plan] = {}
        self._model: Int8s | None = None
        self.trouble = ""  # why the solver gave no answer on a cube

    @property
    def plans(self) -> list[Plan]:
        return [plan for plan in self._plans.values() if plan.sampled]

    @property
    def model(self) -> Int8s | None:
        found = (self._model, *(splitter.model for splitter in self._splitters.values()))
        return next((model for model in found if model is not None), None)

    def splitter(self, heuristic: Heuristic) -> Splitter:
        if heuristic not in self._splitters:
            self._splitters[heuristic] = Splitter(self._forest.tree(heuristic))
        return self._splitters[heuristic]

    def leader(self, workers: int, among: Sequence[Plan] | None = None) -> Plan | None:
        """The quickest plan on so many workers, with each plan's error counted against it."""
        measured = [plan for plan in (self.plans if among is None else among) if plan.measured]

        def risk(plan: Plan) -> float:
            wall = plan.wall(workers)
            return wall.high + min(_HANDICAP, wall.error) * (plan.heuristic != self.heuristics[0])

        return min(measured, key=risk, default=None)

    def run(
        self,
        crew: Crew,
        limit: Limit,
        workers: int,
        cut_off: CutOff | None = None,
        thrifty: bool = False,
    ) -> None:
        """Sample until a limit that has a deadline; if `thrifty`, only for as long as it pays.

        A given cut-off is kept to, unless its cubes are too slow to tell the heuristics apart.
        """
        budget, stopwatch = limit.remaining, Stopwatch()
        quick = max(_SHORTEST_LIMIT, 0.0 if thrifty else _QUICK_SHARE * budget)
        first = self._first_measured(crew, limit, cut_off, quick)
        while first and not self._over(limit):
            varies = first.cut_off != cut_off
            # The whole formula has no neighbours to learn from, so it never leads the climb.
            splits = [plan for plan in self.plans if plan.cut_off != NO_SPLIT]
            leader = self.leader(workers, splits) or first
            wall = math.exp(leader.wall(workers).log)
            if thrifty and stopwatch.seconds > _SHARE * wall * workers / crew.size:
                return
            rivals = self._rivals(leader, workers, varies)
            spent = {p: p.spent / (_LEADER_TURNS if p is leader else 1) for p in rivals}
            if not (turns := sorted(spent, key=spent.__getitem__)[: crew.size]):
                return
            longest = max(quick, stopwatch.seconds / 2 if thrifty else _LONG_SHARE * budget)
            allowance = _Allowance(quick, longest, _LIMIT_IN_MEANS * wall * workers)
            self._take_turns(crew, limit, turns, allowance)

    def try_plan(
        self, crew: Crew, limit: Limit, heuristic: Heuristic, cut_off: CutOff, seconds: float
    ) -> Plan:
        """Give one plan a turn, with this limit for a cube."""
        plan = self._plan(heuristic, cut_off)
        self._take_turns(crew, limit, [plan], _Allowance(seconds, seconds))
        return plan

    def _over(self, limit: Limit) -> bool:
        return limit.reached or bool(self.trouble) or self.model is not None

    def _first_measured(
        self, crew: Crew, limit: Limit, given: CutOff | None, seconds: float
    ) -> Plan | None:
        ladder = [CutOff(cubes=_RATIO**power) for power in _RUNGS]
        for cut_off in [given, *ladder] if given else ladder:
            allowed = seconds * (_FEWEST_TASKS if cut_off == given else 1)
            plan = self._plan(self.heuristics[0], cut_off)
            while plan.sampled < _FEWEST_TASKS and not plan.censored and _has_more(plan):
                if self._over(limit):
                    return None
                self.try_plan(crew, limit, self.heuristics[0], cut_off, allowed)
            if plan.measured:
                return plan
        return None

    def _plan(self, heuristic: Heuristic, cut_off: CutOff) -> Plan:
        key = (self.heuristics[0] if cut_off == NO_SPLIT else heuristic, cut_off)
        if key not in self._plans:
            self._plans[key] = Plan(*key, self.splitter(key[0]))
        return self._plans[key]

    def _rivals(self, leader: Plan, workers: int, varies: bool) -> Iterator[Plan]:
        """The leader, and those of its neighbours that may be better."""
        neighbours = [self._plan(heuristic, leader.cut_off) for heuristic in self.heuristics]
        if varies and (cubes := leader.cut_off.cubes):
            deeper = [cubes * _RATIO] if 2 * leader.cubes > cubes else []  # or the tree ends
            for count in (max(1, cubes // _RATIO), *deeper):
                neighbours.append(self._plan(leader.heuristic, CutOff(cubes=count)))
        bar = leader.wall(workers)
        for plan in filter(_has_more, dict.fromkeys(neighbours)):
            beaten = plan.sampled and (plan.wall(workers).low > bar.log + bar.error)
            if plan is leader or not (beaten or (plan.censored > 1 and not plan.measured)):
                yield plan

    def _take_turns(
        self, crew: Crew, limit: Limit, plans: Sequence[Plan], allowance: _Allowance
    ) -> None:
        pending: dict[int, tuple[Plan, Draw]] = {}
        for plan in plans:
            plan.draw(self._rng, limit)
            if not plan.drawn:
                continue
            draws, plan.drawn, allowed = plan.drawn, [], allowance.for_cube(plan)
            tasks = [Task(n, draw.cube, allowed) for n, draw in enumerate(draws, len(pending))]
            pending.update((t.number, (plan, draw)) for t, draw in zip(tasks, draws, strict=True))
            crew.send(Batch(tasks, _TURN))
        while pending and not limit.reached:
            self._progress.update("sampling cubes", None, plans[0].heuristic.name)
            for report in crew.receive(_POLL):
                if isinstance(report, Report):
                    self._take(report, *pending.pop(report.number))

    def _take(self, report: Report, plan: Plan, draw: Draw) -> None:
        finding = report.finding
        if finding.fate == Fate.NOT_BEGUN:
            plan.drawn.append(draw)
        elif finding.fate == Fate.FAILED:
            self.trouble = finding.cause
        else:
            plan.observe(draw, report.seconds, finished=finding.fate != Fate.TIMED_OUT)
        if finding.fate == Fate.SATISFIED and self._model is None:
            self._model = verified_truth(self._forest.formula, finding.truth)


def _has_more(plan: Plan) -> bool:
    return bool(plan.drawn) or not plan.whole
