"""Tuning a search's constants, or a whole plan: its heuristic, weights, engine and cut-off.

The winner of many noisy rounds has been lucky, so its gain counts only if it shows again in fresh
samples. The candidates that are returned hold those samples alone.
"""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple, TypeAlias, TypeVar

from estimator import units
from estimator.forecast.intervals import Z
from estimator.options import CutOff
from estimator.runtime.limit import Limit
from estimator.selection.candidate import Candidate, heuristic_flags
from estimator.selection.comparison import Comparison
from estimator.selection.cubes import CubeCandidate, CubeSetting
from estimator.selection.cut_offs import cube_candidates
from estimator.selection.lookahead import LookAheadCandidate
from estimator.selection.planning import sampling_threads
from estimator.selection.race import Race, leader
from heuristics.names import Heuristic

Tunable: TypeAlias = LookAheadCandidate | CubeCandidate
C = TypeVar("C", bound=Tunable)

USUAL_SECONDS = 60.0
FIRST_SHARE = 0.2  # of the budget, for the comparison or the plan that tuning starts from

# Each round varies the constants by a factor, for so many of the best heuristics.
SEARCH_ROUNDS = ((2.0, 1), (2.0, 1), (1.6, 1), (1.4, 1), (1.25, 1), (1.15, 1))
PLAN_ROUNDS = ((1.6, 4), (1.6, 3), (1.3, 2), (1.15, 2))

_CONFIRMATION_SHARE, _CUT_OFF_SHARE = 0.3, 0.25  # of the time that the first share leaves
_SPLIT_HEURISTICS = 2  # So many tuned heuristics race for their cut-offs.
_EQUAL_SHARE = 0.8  # of the confirmation, in which all get the same time; a race has the rest
_STOPPED = "Tuning was stopped before its result could be confirmed."


class TuningPoint(NamedTuple):
    heuristic: Heuristic
    free: int | None = None  # the cut-off, for cubes

    @classmethod
    def of(cls, candidate: Tunable) -> "TuningPoint":
        cut_off = candidate.cut_off if isinstance(candidate, CubeCandidate) else None
        return cls(candidate.heuristic, cut_off.free if cut_off else None)

    def __str__(self) -> str:
        cut_off = "" if self.free is None else f" --free {self.free}"
        return " ".join(heuristic_flags(self.heuristic)) + cut_off


def tune_search(
    comparison: Comparison, first: Sequence[LookAheadCandidate], limit: Limit
) -> tuple[list[LookAheadCandidate], str]:
    """Tune the best heuristic that has constants. Return what to compare, and a note."""
    best, start = leader(first), leader(c for c in first if c.heuristic.constants)
    if best is None or start is None:
        return list(first), "Nothing was tuned: no heuristic with constants finished a sample."
    seconds = (1 - _CONFIRMATION_SHARE) * limit.remaining
    tuned, *_ = _vary(comparison, [start.heuristic], SEARCH_ROUNDS, _varied, seconds, limit)
    if limit.reached:
        return list(first), _STOPPED
    heuristics = list(dict.fromkeys((best.heuristic, start.heuristic, tuned)))
    finalists = _for_stage(comparison, len(SEARCH_ROUNDS) + 1).sample(heuristics, limit)
    if not leader(finalists):
        return list(first), _STOPPED
    kept, gain = _confirmed(finalists, TuningPoint(start.heuristic), TuningPoint(tuned))
    if gain is None:
        found = f"Tuning found no constants for {start.name}"
        return kept, f"{found} that fresh samples confirm as better."
    made = f"tuning makes {start.name} {gain} times as fast"
    return kept, f"Fresh samples confirm that {made}: {TuningPoint(tuned)}"


@dataclass(frozen=True)
class PlanTuner:
    """Cubes are slow and noisy to sample, and their cost follows that of the look-ahead tree.

    So the weights are tuned on the trees, and only the winners race for their cut-offs.
    """

    comparison: Comparison
    setting: CubeSetting

    def tune(
        self, plan: Tunable, searches: Sequence[LookAheadCandidate], limit: Limit
    ) -> tuple[list[Tunable], str]:
        """Return the candidates that are to replace the plan's, if any, and a note."""
        budget, original = limit.remaining, TuningPoint.of(plan)
        starts = [plan.heuristic, *_ranked(searches)]
        starts = _one_of_each([h for h in starts if _varied_weights(h, 2.0)] or starts)
        seconds = (1 - _CONFIRMATION_SHARE - _CUT_OFF_SHARE) * budget
        winners = _vary(self.comparison, starts, PLAN_ROUNDS, _varied_weights, seconds, limit)
        best = self._best_way(winners[:_SPLIT_HEURISTICS], limit.within(_CUT_OFF_SHARE * budget))
        tuned = TuningPoint.of(best) if best else original
        finalists = [] if limit.reached else self._sample(dict.fromkeys((original, tuned)), limit)
        if not leader(finalists):
            return [], _STOPPED
        kept, gain = _confirmed(finalists, original, tuned)
        if gain is None:
            note = "Tuning found no plan that fresh samples confirm as better."
            return kept if leader(kept) else [], note
        made = f"tuning makes the plan {gain} times as fast"
        return kept, f"Fresh samples confirm that {made}: {tuned}, against {original}"

    def _best_way(self, heuristics: Sequence[Heuristic], limit: Limit) -> Tunable | None:
        comparison = _for_stage(self.comparison, len(PLAN_ROUNDS) + 1)
        splits = cube_candidates(self._setting_of(comparison), None, heuristics)
        race = Race([*comparison.candidates(heuristics), *splits])
        self._run(race, limit, "tuning the cut-off")
        return leader(_tunable(race.candidates))

    def _sample(self, points: Iterable[TuningPoint], limit: Limit) -> list[Tunable]:
        comparison, points = _for_stage(self.comparison, len(PLAN_ROUNDS) + 2), list(points)
        race, seconds = Race(), _EQUAL_SHARE * limit.remaining / len(points)
        setting = self._setting_of(comparison)
        for heuristic, free in points:
            if free is None:
                race.add(comparison.sample([heuristic], limit.within(seconds)))
                continue
            alone = Race(cube_candidates(setting, None, [heuristic], CutOff(free=free)))
            self._run(alone, limit.within(seconds), "confirming the tuned plan")
            race.add(alone.candidates)
        self._run(race, limit, "confirming the tuned plan")
        return [c for c in _tunable(race.candidates) if TuningPoint.of(c) in points]

    def _setting_of(self, comparison: Comparison) -> CubeSetting:
        return replace(self.setting, options=replace(self.setting.options, seed=comparison.seed))

    def _run(self, race: Race, limit: Limit, activity: str) -> None:
        budget = max(limit.remaining, 1e-9)

        def show() -> None:
            self.comparison.progress.update(activity, 1 - limit.remaining / budget)

        race.run(limit, sampling_threads(self.setting.workers), poll=show)


def _for_stage(comparison: Comparison, stage: int) -> Comparison:
    """With a seed that no other stage has."""
    return replace(comparison, seed=comparison.options.seed * (len(SEARCH_ROUNDS) + 2) + stage)


def _vary(
    comparison: Comparison,
    starts: Sequence[Heuristic],
    rounds: Sequence[tuple[float, int]],
    neighbours: Callable[[Heuristic, float], list[Heuristic]],
    seconds: float,
    limit: Limit,
) -> list[Heuristic]:
    """The best variant of each heuristic that is left after the rounds, the best of all first."""
    best = list(starts)
    for stage, (step, kept) in enumerate(rounds, 1):
        variants = [v for start in best[:kept] for v in (start, *neighbours(start, step))]
        sampled = _for_stage(comparison, stage).sample(
            variants, limit.within(seconds / len(rounds))
        )
        best = _one_of_each(_ranked(sampled)) or best
    return best


def _ranked(candidates: Sequence[LookAheadCandidate]) -> list[Heuristic]:
    waiting, ranked = list(candidates), []
    while best := leader(waiting):
        waiting.remove(best)
        ranked.append(best.heuristic)
    return ranked


def _one_of_each(heuristics: Iterable[Heuristic]) -> list[Heuristic]:
    """The first of those that differ in their constants alone."""
    first: dict[Heuristic, Heuristic] = {}
    for heuristic in heuristics:
        first.setdefault(replace(heuristic, settings=()), heuristic)
    return list(first.values())


def _tunable(candidates: Iterable[Candidate]) -> list[Tunable]:
    return [c for c in candidates if isinstance(c, Tunable)]


def _varied_weights(heuristic: Heuristic, step: float) -> list[Heuristic]:
    return _varied(heuristic, step, heuristic.entry.constants)


def _varied(
    heuristic: Heuristic, step: float, names: Iterable[str] | None = None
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
    finalists: Sequence[C], original: TuningPoint, tuned: TuningPoint
) -> tuple[list[C], str | None]:
    """With the gain. A variant that is not clearly better is left out, so it cannot win by luck."""
    by_point = {TuningPoint.of(c): c for c in finalists}
    before = c.seconds if (c := by_point.get(original)) else None  # A lower bound will do.
    after = c.seconds if (c := by_point.get(tuned)) and c.comparable else None
    if before and after:
        gain = before.log - after.log
        if gain > Z * math.hypot(min(before.error, 1), after.error):
            return list(finalists), units.factor(gain / math.log(10))
    return [c for c in finalists if tuned == original or TuningPoint.of(c) != tuned], None
