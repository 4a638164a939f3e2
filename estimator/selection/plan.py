"""Builds the `Plan` from a session's winner, or from what CDCL has found."""

import math
from dataclasses import replace

from estimator import units
from estimator.forecast.intervals import MACHINE_ERROR, bounded_exp
from estimator.formats.values import ranges_text
from estimator.recipe import Recipe
from estimator.results import CubeForecast, Plan
from estimator.selection.levels import CLEAR_GAIN
from estimator.selection.method import Findings, Method
from estimator.selection.policy import figure, leader
from estimator.selection.session import Session
from estimator.symmetry.addition import breaking_of


def make_plan(session: Session, winner: Method | None, seconds: float) -> Plan:
    """Return the winner's plan. `seconds` is the time that planning was allowed."""
    cdcl, longer = session.cdcl, f"--time {10 * math.ceil(seconds)} samples larger ones"
    if cdcl.exact:  # Only a measured time can beat that of CDCL.
        winner = leader([cdcl, winner] if winner and winner.exact else [cdcl])
    if winner is None or winner.cost is None or winner.least is None:
        return _without_figure(session, winner)
    found = winner.findings
    # If CDCL has already run for a tenth of the best cost, it cannot be ten times as cheap.
    may_gain = cdcl.beside and cdcl.seconds < bounded_exp(winner.cost.log - CLEAR_GAIN)
    if found.falls_to_root and may_gain and not winner.exact:
        trend = f"the cost falls steadily as cubes get fewer, to {figure(winner)} for {winner}"
        advice = f"so no split at all is likely the best; {longer}"
        return _plan(session, cdcl.recipe, cdcl.findings, f"{trend}, {advice}")
    if doubt := _doubt(session, winner):
        likely = f"it may be {units.duration(winner.cost.log / math.log(10))} or more"
        plan = _plan(session, winner.recipe, found, f"{doubt}; {likely}, so give more --time")
        return replace(plan, log10_least_seconds=winner.least / math.log(10))
    is_falling = found.is_falling and not winner.exact
    falling = f"the cost was still falling at the largest cubes sampled, and {longer}"
    return replace(
        _plan(session, winner.recipe, found, falling if is_falling else ""),
        log10_seconds=winner.cost.widened(MACHINE_ERROR).interval(),
        settled=winner.settled and not is_falling,
    )


def _doubt(session: Session, winner: Method) -> str:
    """Return why the winner's cost is only a lower bound, or "" if it is a forecast.

    With a model at hand the cost is that of a whole search, which no run has to make or confirm.
    """
    if not (winner.confirmed or session.has_wanted_model):
        return winner.findings.shortfall or "no real run has confirmed the forecast"
    assert winner.cost is not None
    return "the samples are too few or disagree too much" if winner.cost.rough else ""


def _without_figure(session: Session, winner: Method | None) -> Plan:
    """Return CDCL alone, unless the user's cubes or checker call for a run by cubes."""
    setting, shortfall = session.setting, winner.findings.shortfall if winner else ""
    recipe = setting.given if setting.checker or setting.cubes else Recipe("cdcl")
    reason = (
        f"{shortfall}, so give more --time" if shortfall else "no sample was finished in the time"
    )
    return _plan(session, recipe, Findings(), "" if _failures(session) else reason)


def _plan(session: Session, recipe: Recipe, found: Findings, reason: str) -> Plan:
    has_cubes = recipe.engine == "cube" and (recipe.cut_off or session.setting.cubes)
    breaking = breaking_of(session.formula)
    return Plan(
        engine=recipe.engine,
        status=session.status,
        log10_seconds=None,
        settled=False,
        arguments=recipe.flags,
        heuristic=recipe.heuristic.name if recipe.heuristic else None,
        split_on=ranges_text(recipe.split_on) or None,
        cut_off=recipe.cubes_in_words if has_cubes else None,
        log10_cubes=None if found.log_cubes is None else found.log_cubes / math.log(10),
        reason="; ".join(filter(None, (*_failures(session), reason))),
        cdcl_seconds=session.cdcl.seconds,
        forecasts=_forecasts(session, recipe),
        largest_proof_bytes=round(found.largest_proof) or None,
        log10_group_size=breaking.log10_size if breaking else None,
        checked=bool(recipe.check),
        goal=session.formula.scope.goal,
    )


def _failures(session: Session) -> list[str]:
    """Return the first failure of a search, of cubes, of a finalist and of CDCL."""
    kinds = (session.searches, session.cube_methods, session.finalists, [session.cdcl])
    firsts = (next(filter(None, (m.findings.failure for m in kind)), "") for kind in kinds)
    return list(dict.fromkeys(filter(None, firsts)))


def _forecasts(session: Session, planned: Recipe) -> tuple[CubeForecast, ...]:
    """Return a row for each split that has a cost, the planned one first."""

    def rank(split: Method) -> tuple[bool, bool, float]:
        is_other = split.recipe.splitting_flags != planned.splitting_flags
        return is_other, not split.finished, split.cost.high if split.cost else math.inf

    splits = sorted((split for each in session.cube_methods for split in each.splits), key=rank)
    return tuple(filter(None, (split.cube_forecast for split in splits)))
