"""Tuning a plan: the constants of its heuristic, and with cubes also the cut-off.

The winner of many noisy rounds has been lucky, so its gain counts only if it shows again in fresh
samples. The candidates that are returned hold those samples alone.
"""

import abc
import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import ClassVar, Generic, NamedTuple, TypeVar

from estimator import units
from estimator.forecast.intervals import Z
from estimator.options import CutOff
from estimator.runtime.limit import Limit
from estimator.selection.candidate import heuristic_flags
from estimator.selection.comparison import Comparison
from estimator.selection.cubes import CubeCandidate, CubeSetting
from estimator.selection.cut_offs import cube_candidates
from estimator.selection.lookahead import LookAheadCandidate
from estimator.selection.planning import sampling_threads
from estimator.selection.race import Race, leader
from heuristics.names import Heuristic

C = TypeVar("C", bound=LookAheadCandidate | CubeCandidate)

USUAL_SECONDS = 60.0
FIRST_SHARE = 0.2  # of the budget, for the comparison or the plan that tuning starts from

_CONFIRMATION_SHARE = 0.3  # of the rest
_EQUAL_SHARE = 0.6  # of a round, in which all splits get the same time; a race has the rest
_CUT_OFF_STEP = 0.12  # of the variables that are assigned at the cut-off


class TuningPoint(NamedTuple):
    heuristic: Heuristic
    free: int | None = None  # the cut-off, for cubes

    def __str__(self) -> str:
        cut_off = "" if self.free is None else f" --free {self.free}"
        return " ".join(heuristic_flags(self.heuristic)) + cut_off


class Tuner(abc.ABC, Generic[C]):
    steps: ClassVar[tuple[float, ...]]  # the factor by which each round varies the constants

    def __init__(self, comparison: Comparison) -> None:
        self._comparison = comparison

    @abc.abstractmethod
    def point_of(self, candidate: C) -> TuningPoint: ...

    @abc.abstractmethod
    def neighbours(self, point: TuningPoint, step: float) -> list[TuningPoint]: ...

    @abc.abstractmethod
    def sample(self, points: Sequence[TuningPoint], seed: int, limit: Limit) -> Sequence[C]:
        """Race them afresh."""

    def tune(self, first: Sequence[C], limit: Limit) -> tuple[list[C], str]:
        """Start from the best candidate that has weights. Return what to compare, and a note."""
        best, start = leader(first), leader(c for c in first if _varied(c.heuristic, 2.0))
        if best is None or start is None:
            return list(first), "Nothing was tuned: no heuristic with constants finished a sample."
        original = self.point_of(start)
        tuned: TuningPoint = original
        seconds = (1 - _CONFIRMATION_SHARE) * limit.remaining / len(self.steps)
        seed = self._comparison.options.seed * (len(self.steps) + 2)
        for number, step in enumerate(self.steps, 1):
            points = [tuned, *self.neighbours(tuned, step)]
            winner = leader(self.sample(points, seed + number, limit.within(seconds)))
            tuned = self.point_of(winner) if winner else tuned
        if not limit.reached:
            points = list(dict.fromkeys((self.point_of(best), original, tuned)))
            finalists = self.sample(points, seed + len(self.steps) + 1, limit)
            if leader(finalists):
                return _confirmed({self.point_of(c): c for c in finalists}, original, tuned)
        return list(first), "Tuning was stopped before its result could be confirmed."


class SearchTuner(Tuner[LookAheadCandidate]):
    steps = (2.0, 2.0, 1.6, 1.4, 1.25, 1.15)

    def point_of(self, candidate: LookAheadCandidate) -> TuningPoint:
        return TuningPoint(candidate.heuristic)

    def neighbours(self, point: TuningPoint, step: float) -> list[TuningPoint]:
        return list(map(TuningPoint, _varied(point.heuristic, step)))

    def sample(
        self, points: Sequence[TuningPoint], seed: int, limit: Limit
    ) -> Sequence[LookAheadCandidate]:
        return replace(self._comparison, seed=seed).sample([v.heuristic for v in points], limit)


class SplitTuner(Tuner[CubeCandidate]):
    """Samples of cubes are slow and noisy, so it takes few and long steps, in the weights alone."""

    steps = (3.0, 3.0, 2.0, 1.5)

    def __init__(self, comparison: Comparison, setting: CubeSetting) -> None:
        super().__init__(comparison)
        self._setting = setting

    def point_of(self, candidate: CubeCandidate) -> TuningPoint:
        return TuningPoint(
            candidate.heuristic, candidate.cut_off.free if candidate.cut_off else None
        )

    def neighbours(self, point: TuningPoint, step: float) -> list[TuningPoint]:
        heuristic, free = point.heuristic, point.free or 0
        weights = [n for n, c in heuristic.entry.constants.items() if isinstance(c.default, float)]
        variables = len(self._setting.trees.formula.names)
        change = math.ceil(_CUT_OFF_STEP * (variables - free))
        return [
            *(TuningPoint(other, free) for other in _varied(heuristic, step, weights)),
            *(
                TuningPoint(heuristic, v)
                for v in (free - change, free + change)
                if 0 < v < variables
            ),
        ]

    def sample(
        self, points: Sequence[TuningPoint], seed: int, limit: Limit
    ) -> Sequence[CubeCandidate]:
        setting = replace(self._setting, options=replace(self._setting.options, seed=seed))
        race, budget = Race(), max(limit.remaining, 1e-9)
        threads = sampling_threads(setting.workers)

        def show() -> None:
            self._comparison.progress.update("tuning the split", 1 - limit.remaining / budget)

        for heuristic, free in points:
            alone = Race(cube_candidates(setting, None, [heuristic], CutOff(free=free)))
            alone.run(limit.within(_EQUAL_SHARE * budget / len(points)), threads, poll=show)
            race.add(alone.candidates)
        race.run(limit, threads, poll=show)
        return [c for c in race.candidates if isinstance(c, CubeCandidate)]


def _varied(
    heuristic: Heuristic, step: float, names: Sequence[str] | None = None
) -> list[Heuristic]:
    """Those that differ in one constant."""
    found = []
    for name in heuristic.values if names is None else names:
        constant, value = heuristic.constants[name], heuristic.values[name]
        for option in constant.choices or (value * step, value / step):
            bounded = min(max(option, constant.low), constant.high)
            rounded = (
                round(bounded) if isinstance(constant.default, int) else float(f"{bounded:.3g}")
            )
            if rounded != value:
                found.append(heuristic.with_value(name, rounded))
    return found


def _confirmed(
    finalists: Mapping[TuningPoint, C], original: TuningPoint, tuned: TuningPoint
) -> tuple[list[C], str]:
    """A variant that is not clearly better is left out, so that it cannot be chosen by luck."""
    before, after = (
        c.seconds if (c := finalists.get(point)) and c.comparable else None
        for point in (original, tuned)
    )
    name = original.heuristic.name
    if (
        before
        and after
        and before.log - after.log > Z * math.hypot(min(before.error, 1), after.error)
    ):
        gain = units.factor((before.log - after.log) / math.log(10))
        note = f"Fresh samples confirm that tuning makes {name} {gain} times as fast: {tuned}"
        return list(finalists.values()), note
    kept = [c for point, c in finalists.items() if point == original or point != tuned]
    return kept, f"Tuning found no constants for {name} that fresh samples confirm as better."
