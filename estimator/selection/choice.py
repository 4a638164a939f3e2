"""The choice of a look-ahead heuristic, with the reason that is shown to the user."""

import math
import statistics
from collections.abc import Sequence
from dataclasses import dataclass

from estimator import units
from estimator.forecast.intervals import Z
from estimator.results import Estimate
from estimator.selection.lookahead import LookAheadCandidate
from estimator.selection.policy import leader


@dataclass(frozen=True)
class Choice:
    candidate: LookAheadCandidate | None
    reason: str
    tied: tuple[str, ...] = ()  # heuristics that differ from the choice by less than the error


def by_time(candidates: Sequence[LookAheadCandidate], winner: object = None) -> Choice:
    """Choose `winner` if it is among the candidates, and otherwise their leader."""
    best = next((c for c in candidates if c is winner), None) or leader(candidates)
    if best is None or (own := best.cost) is None:
        return Choice(None, "no sample was finished in the time")
    costs = {c: cost for c in candidates if c is not best and (cost := c.cost)}
    others = {c.name: cost for c, cost in costs.items() if c.finished == best.finished}
    tied = tuple(
        name
        for name, cost in others.items()
        if cost.log - own.log < Z * math.hypot(min(cost.error, 1), min(own.error, 1))
    )
    time = units.duration(own.log / math.log(10))
    if not best.finished:
        doubt = "; the samples cannot tell whether it is the fastest" if costs else ""
        return Choice(best, f"lowest of the lower bounds, {time} or more{doubt}", tied)
    reason = f"lowest forecast time, {time}"
    if lower := [name for name, cost in others.items() if cost.log < own.log]:
        reason += f", allowing for luck and uncertainty in the figures of {', '.join(lower)}"
    if low := [c.name for c, cost in costs.items() if c.name not in others and cost.log < own.log]:
        reason += f"; {', '.join(low)} had time only for paths, whose figures run far too low"
    if others and own.rough:
        reason += "; the samples cannot tell whether it is the fastest"
    elif tied:
        reason += f"; a tie with {', '.join(tied)}"
    elif others:
        second = min(others, key=lambda name: others[name].log)
        ratio = (others[second].log - own.log) / math.log(10)
        reason += f"; the next, {second}, takes {units.factor(ratio)} times as long"
    return Choice(best, reason, tied)


def by_mean_path(candidates: Sequence[LookAheadCandidate]) -> Choice:
    """Choose the heuristic with the shortest mean path, as Shukla, Biere and Seidl do."""
    means = {c: _mean_and_error(c) for c in candidates if c.paths.count}
    if not means:
        return Choice(None, "no path was finished in the time")
    best = min(means, key=lambda c: means[c][0])
    mean, error = means.pop(best)
    tied = tuple(c.name for c, (m, e) in means.items() if m - mean <= Z * math.hypot(e, error))
    reason = f"shortest mean path, {mean:.2f}" + (f"; a tie with {', '.join(tied)}" if tied else "")
    return Choice(best, reason, tied)


def _mean_and_error(candidate: LookAheadCandidate) -> tuple[float, float]:
    lengths, count = candidate.paths.lengths, candidate.paths.count
    mean = sum(length * paths for length, paths in lengths.items()) / count
    squares = sum((length - mean) ** 2 * paths for length, paths in lengths.items())
    return mean, math.sqrt(squares) / count


def best_overall(estimates: Sequence[Estimate], by: str) -> tuple[str, str] | None:
    """Return the best heuristic over several formulas and why, or None if none covers them all.

    A geometric mean counts every formula alike, where a sum would follow the hardest alone. A
    lower bound on a time counts only on a formula that has nothing better.
    """

    tables = [_log10_measures(estimate, by) for estimate in estimates if estimate.choice]
    names = [name for name in tables[0] if all(name in t for t in tables)] if tables else []
    if not names:
        return None
    excess = {n: statistics.fmean(t[n] - min(t.values()) for t in tables) for n in names}
    best = min(names, key=lambda name: excess[name])
    noun = "mean path" if by == "mean-path" else "forecast time"
    if by != "mean-path" and any(_has_only_bounds(e) for e in estimates if e.choice):
        return best, "the samples cannot confirm it, as some of its times are only lower bounds"
    if units.factor(excess[best]) == "1":
        return best, f"its {noun} is the lowest, or nearly so, on every formula"
    return best, (
        f"its {noun} is {units.factor(excess[best])} times that of each formula's own choice, "
        "as a geometric mean"
    )


def _log10_measures(estimate: Estimate, by: str) -> dict[str, float]:
    if by == "mean-path":
        return {f.name: math.log10(1 + f.paths.mean) for f in estimate.heuristics if f.paths}
    takes_bounds = _has_only_bounds(estimate)
    return {
        f.name: f.log10_seconds.estimate
        for f in estimate.heuristics
        if f.log10_seconds and (takes_bounds or not f.lower_bound)
    }


def _has_only_bounds(estimate: Estimate) -> bool:
    return all(f.lower_bound for f in estimate.heuristics if f.log10_seconds)
