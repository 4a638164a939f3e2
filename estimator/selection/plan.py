"""From the candidates of a finished race to the plan."""

import math
from collections.abc import Sequence
from dataclasses import replace

from estimator import units
from estimator.forecast.intervals import MACHINE_ERROR
from estimator.formats.values import ranges_text
from estimator.formula import Formula
from estimator.results import CubeForecast, OpenInterval, Plan, Status
from estimator.selection.candidate import Candidate
from estimator.selection.cdcl import CdclCandidate
from estimator.selection.cubes import CubeCandidate, with_model_error
from estimator.selection.lookahead import LookAheadCandidate
from estimator.selection.race import C, Race, leader

WORTH_FINDING = math.log(1.3)  # a gain over the leader


def best_of(race: Race, among: Sequence[C]) -> C | None:
    """One with a figure comes before any other, and the race's finalist before the rest."""
    usable = [candidate for candidate in among if _has_figure(candidate)]
    return leader(c for c in usable if c is race.finalist) or leader(usable) or leader(among)


def make_plan(formula: Formula, race: Race, eligible: Sequence[Candidate]) -> Plan:
    """CDCL is the plan if it has answered, unless an eligible search has ended sooner."""
    splits = [c for c in race.candidates if isinstance(c, CubeCandidate)]
    cdcl = next((c for c in race.candidates if isinstance(c, CdclCandidate)), None)
    best = best_of(race, eligible)
    if cdcl and cdcl.exact:
        best = leader(c for c in (cdcl, *eligible) if c.exact)
    plan = Plan(
        engine="cdcl",
        status=decided_status(formula, race.candidates),
        log10_seconds=None,
        settled=False,
        arguments=CdclCandidate.arguments,
        reason=_why_no_figure(best, splits),
        cdcl_seconds=cdcl.tried_seconds if cdcl else 0.0,
        forecasts=_forecasts(splits, best),
    )
    if best is None and (given := [c for c in splits if c.cut_off is None]):
        return replace(plan, engine="cube", arguments=given[0].arguments, cut_off=given[0].name)
    if best is None or best.seconds is None:
        return plan
    plan = replace(plan, engine=best.engine, arguments=best.arguments, settled=best.settled)
    seconds = best.seconds.widened(MACHINE_ERROR)
    if isinstance(best, CubeCandidate):
        seconds, name = with_model_error(best.seconds), best.name if best.cut_off else None
        cut_off, cubes = str(best.cut_off or best.name), best.log_cubes / math.log(10)
        plan = replace(plan, heuristic=name, cut_off=cut_off, log10_cubes=cubes)
    elif best is not cdcl:
        plan = replace(plan, heuristic=best.name)
    if isinstance(best, CubeCandidate | LookAheadCandidate):
        plan = replace(plan, split_on=ranges_text(best.heuristic.split_on) or None)
    if not _has_figure(best):
        return plan
    searches = [candidate for candidate in eligible if candidate.engine == "lookahead"]
    return replace(plan, log10_seconds=seconds.interval(), reason=_why(best, searches, splits))


def decided_status(formula: Formula, candidates: Sequence[Candidate]) -> Status:
    for candidate in candidates:
        if (model := candidate.model) is not None:
            formula.checked_model(model)
            return "SAT"
    return "UNSAT" if any(candidate.exact for candidate in candidates) else "UNKNOWN"


def no_split_forecast(cdcl: CdclCandidate) -> CubeForecast:
    log = math.log10(max(cdcl.answer.seconds if cdcl.answer else cdcl.tried_seconds, 1e-6))
    seconds = OpenInterval(estimate=log, low=log, high=log if cdcl.exact else None)
    return CubeForecast(
        heuristic=None,
        split_on=None,
        cut_off="1 cube",
        free=None,
        cubes=1,
        sampled=1,
        unfinished=int(not cdcl.exact),
        split_seconds=0.0,
        log10_seconds=seconds,
        log10_total_seconds=seconds,
        rough=False,
    )


def _has_figure(candidate: Candidate) -> bool:
    seconds = candidate.seconds
    return bool(candidate.comparable and candidate.trusted and seconds and not seconds.rough)


def _forecasts(splits: Sequence[CubeCandidate], best: Candidate | None) -> tuple[CubeForecast, ...]:
    def rank(candidate: CubeCandidate) -> tuple[bool, bool, float]:
        assert candidate.seconds is not None
        return candidate is not best, not _has_figure(candidate), candidate.seconds.high

    return tuple(c.forecast() for c in sorted((c for c in splits if c.cost), key=rank))


def summary(candidate: Candidate) -> str:
    assert candidate.seconds is not None
    way = {"cdcl": "CDCL", "lookahead": "look-ahead by {}", "cube": "cubes by {}"}[candidate.engine]
    name = way.format(candidate.name).replace("cubes by the given", "the given")
    return f"{name}, {units.duration(candidate.seconds.log / math.log(10))}"


def _why(best: Candidate, searches: Sequence[Candidate], splits: Sequence[CubeCandidate]) -> str:
    """Only what the figures do not say by themselves, such as why a lower one has lost."""
    assert best.seconds is not None
    reasons = [
        f"{summary(other)}, is too uncertain to be chosen"
        for other in searches
        if other.seconds and other.seconds.log < best.seconds.log - WORTH_FINDING and not best.exact
    ]
    if isinstance(best, CubeCandidate) and best.cost and best.cost.unfinished:
        reasons.append(
            f"{best.cost.unfinished} of its samples had not ended, so it may take longer"
        )
    return "; ".join(reasons + _solver_failure(splits))


def _why_no_figure(best: Candidate | None, splits: Sequence[CubeCandidate]) -> str:
    if failure := _solver_failure(splits):
        return failure[0]
    if best is not None:
        is_hint = best.seconds is not None and not best.seconds.rough
        hint = f"they suggest {summary(best)}" if is_hint else "more --time may give a figure"
        return f"the samples are too few or disagree too much; {hint}"
    if bounded := [c for c in splits if c.seconds]:
        lowest = min(bounded, key=lambda c: c.seconds.log if c.seconds else 0.0)
        return f"too many sampled cubes were unfinished; the best is {summary(lowest)} or more"
    return "no sample was finished in the time"


def _solver_failure(splits: Sequence[CubeCandidate]) -> list[str]:
    return [f"cubes could not be sampled: {c.failure}" for c in splits if c.failure][:1]
