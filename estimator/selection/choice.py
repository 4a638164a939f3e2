"""Which heuristic, and why."""

import math
import statistics
from collections.abc import Sequence
from dataclasses import dataclass, replace

from estimator import units
from estimator.forecast.intervals import Z
from estimator.results import Estimate, Forecast
from estimator.runtime.limit import Limit
from estimator.runtime.progress import SILENT, Progress
from estimator.runtime.threads import Stopwatch
from estimator.search.trees import TreeFactory
from estimator.selection.candidate import Candidate
from estimator.selection.race import Race, comparable, leader
from heuristics.names import Heuristic, parse
from heuristics.table import RACE_CANDIDATES

# Choosing for a search of t seconds takes _SHARE * t^_POWER: a tenth of a second's search, and a
# fiftieth of a hundred seconds'. More would buy less than it costs.
_SHARE, _POWER = 0.1, 0.65
_LARGEST_SHARE, _LONGEST = 0.25, 10.0
_SHARE_OF_LIMIT = 0.15
_SECOND_THOUGHTS = 2  # times the usual share
_QUICK_TRY = 0.01
_FEWEST_RUNS = 6
# An uncertain forecast is more likely too low than too high, and a search pays for that.
_CAUTION = 0.7


@dataclass(frozen=True)
class Verdict:
    choice: Candidate | None
    reason: str
    tied: tuple[str, ...] = ()
    race: Race | None = None  # to go on with, should the search prove the forecast wrong


def by_time(candidates: Sequence[Candidate], caution: float = 0.0) -> Verdict:
    """The lowest forecast time. Rivals within the error of the difference are tied with it."""
    best = leader(candidates, caution)
    if best is None or (own := best.seconds) is None:
        return Verdict(None, "no sample was finished in the time")
    rivals = {c.name: s for c in comparable(candidates) if c is not best and (s := c.seconds)}
    tied = tuple(
        name for name, s in rivals.items() if s.log - own.log < Z * math.hypot(s.error, own.error)
    )
    reason = f"lowest forecast time, {units.duration(own.log / math.log(10))}"
    if tied:
        reason += f"; a tie with {', '.join(tied)}"
    elif rivals:
        second = min(rivals, key=lambda name: rivals[name].log)
        ratio = (rivals[second].log - own.log) / math.log(10)
        reason += f"; the next, {second}, takes {units.factor(ratio)} times as long"
    return Verdict(best, reason, tied)


def by_mean_path(candidates: Sequence[Candidate]) -> Verdict:
    """The rule of Shukla, Biere and Seidl: the shortest mean path."""
    means = {c: _mean_and_error(c) for c in candidates if c.paths.count}
    if not means:
        return Verdict(None, "no path was finished in the time")
    best = min(means, key=lambda c: means[c][0])
    mean, error = means.pop(best)
    tied = tuple(c.name for c, (m, e) in means.items() if m - mean <= Z * math.hypot(e, error))
    reason = f"shortest mean path, {mean:.2f}" + (f"; a tie with {', '.join(tied)}" if tied else "")
    return Verdict(best, reason, tied)


def _mean_and_error(candidate: Candidate) -> tuple[float, float]:
    lengths, count = candidate.paths.lengths, candidate.paths.count
    mean = sum(length * paths for length, paths in lengths.items()) / count
    squares = sum((length - mean) ** 2 * paths for length, paths in lengths.items())
    return mean, math.sqrt(squares) / count


def best_overall(estimates: Sequence[Estimate], by: str) -> tuple[str, str] | None:
    """The best heuristic for a set of formulas and the reason, if one has figures for them all.

    A geometric mean counts every formula alike, where a sum would follow the hardest alone.
    """

    def log10_measure(forecast: Forecast) -> float | None:
        if by == "mean-path":
            return math.log10(1 + forecast.paths.mean) if forecast.paths else None
        return forecast.log10_seconds.estimate if forecast.log10_seconds else None

    tables = [
        {f.name: measure for f in e.heuristics if (measure := log10_measure(f)) is not None}
        for e in estimates
        if e.choice
    ]
    names = [name for name in tables[0] if all(name in t for t in tables)] if tables else []
    if not names:
        return None
    excess = {n: statistics.fmean(t[n] - min(t.values()) for t in tables) for n in names}
    best = min(names, key=lambda name: excess[name])
    noun = "mean path" if by == "mean-path" else "forecast time"
    if units.factor(excess[best]) == "1":
        return best, f"its {noun} is the lowest, or nearly so, on every formula"
    return best, (
        f"its {noun} is {units.factor(excess[best])} times that of each formula's own choice, "
        "as a geometric mean"
    )


def choose_for_search(
    trees: TreeFactory,
    limit: Limit,
    *,
    heuristics: Sequence[Heuristic] = (),
    jobs: int = 1,
    progress: Progress = SILENT,
) -> Verdict:
    """Race heuristics for a small share of the time that the search itself will take.

    If that happens to decide the formula, the choice is the candidate that did: it then has a
    `model`, or an `exact` census without one.
    """
    heuristics = heuristics or [parse(name) for name in RACE_CANDIDATES]
    candidates = [Candidate(trees.tree(heuristic), trees.seed) for heuristic in heuristics]
    race, stopwatch = Race(candidates, to_solve=True), Stopwatch()

    def enough() -> bool:
        best = leader(candidates, _CAUTION)
        if best is None or (own := best.seconds) is None:
            return False
        search = own.log + min(own.error, 2.0) - math.log(jobs)
        spent = math.log(stopwatch.seconds)
        late = spent > math.log(_SHARE) + _POWER * search
        # Untried candidates are waited for, unless even setting them up costs too much.
        due = late and (race.under_way or spent > math.log(_LARGEST_SHARE) + search)
        confirmed = len(best.sizer.runs) >= _FEWEST_RUNS
        race.favourite = best if due and not confirmed else None
        return confirmed and (due or (race.under_way and len(race.open) == 1 and own.settled))

    candidates[0].count(limit.within(_QUICK_TRY), past_models=False)
    if not race.decider:
        budget = limit.within(min(_LONGEST, _SHARE_OF_LIMIT * limit.remaining))
        race.run(budget, jobs, enough, lambda: progress.update("choosing a heuristic"))
    return _verdict_of(race)


def reconsider(verdict: Verdict, left: float, limit: Limit, jobs: int) -> Verdict:
    """Race on, after the choice has searched for far longer than its forecast.

    `left` is the time that it still seems to need, over all threads. Another heuristic takes over
    only if starting afresh with it is clearly quicker than going on.
    """
    race, old = verdict.race, verdict.choice
    if race is None or old is None or len(race.candidates) == 1:
        return verdict
    race.favourite = None
    race.run(limit.within(_SECOND_THOUGHTS * _SHARE * (left / jobs) ** _POWER), jobs)
    if race.decider:
        return _verdict_of(race)
    # A heuristic with the same tree has the same wrong forecast.
    rivals = [c for c in race.candidates if c is not old and not c.sizer.same_tree(old.sizer)]
    rival = by_time(rivals, _CAUTION).choice
    if rival is None or rival.seconds is None or rival.seconds.high >= math.log(left):
        return verdict
    return Verdict(rival, f"it took over when {old.name} outran its forecast")


def _verdict_of(race: Race) -> Verdict:
    if race.decider:
        return Verdict(race.decider, "it decided the formula while heuristics were compared")
    verdict = by_time(race.candidates, _CAUTION)
    if verdict.choice is None:
        cheapest = min(race.candidates, key=lambda c: c.tree.heuristic.step_cost)
        return Verdict(cheapest, f"the cheapest a node, as {verdict.reason}", race=race)
    return replace(verdict, race=race)
