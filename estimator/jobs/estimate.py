"""The job of `estimate FILE`: the comparison of heuristics, and then the plan."""

import math
import os
from collections.abc import Sequence
from dataclasses import replace

from estimator.cdcl.checker import Checker
from estimator.cubes.checking import try_at_start, with_startup
from estimator.cubes.pool import open_workers
from estimator.formats.icnf import Cubes
from estimator.formula import Formula
from estimator.options import EstimateOptions
from estimator.recipe import Recipe
from estimator.results import Estimate, Plan
from estimator.runtime.limit import Limit
from estimator.runtime.progress import Progress
from estimator.runtime.threads import Stopwatch
from estimator.search.trees import TreeFactory
from estimator.selection import tuning
from estimator.selection.budgets import LONGEST, STAGE_SHARE, USUAL_SECONDS
from estimator.selection.comparison import Comparison, conclude
from estimator.selection.lookahead import LookAheadCandidate
from estimator.selection.method import Method, Setting
from estimator.selection.models import with_models
from estimator.selection.plan import make_plan
from estimator.selection.policy import cautious_cost
from estimator.selection.session import Session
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
    given = replace(Recipe.common(options), check=options.check)
    with open_workers(formula, options.seed, options.jobs, options.scheduler, limit) as workers:
        checker = _tried_checker(formula, options, limit)
        setting = Setting(trees, workers, given, checker, cubes, options.scheduler)
        with Session(setting, progress, timed=options.time is not None or options.tune) as session:
            table = session.add_searches(options.candidates)
            first = limit.within(STAGE_SHARE * limit.remaining) if options.tune else limit
            Comparison(table, options, progress).sample(first.within(usual))
            if seconds == math.inf:
                first = limit.within(max(_PLAN_SHARE * stopwatch.seconds, _SHORTEST_PLAN))
            field = _choose(session, options, first)
            notes = []
            if options.tune:
                winners, note = _tune(session, field, options, limit, progress)
                table += winners
                notes.append(note)
    result = conclude(session, table, options, notes)
    if options.plans:
        allowed = seconds if seconds < math.inf else USUAL_SECONDS
        result = replace(result, plan=plan_of(session, options, allowed))
    return replace(result, seconds=stopwatch.seconds)


def plan_of(session: Session, options: EstimateOptions, seconds: float) -> Plan:
    """Return the session's plan, with the flags that define the case and the goal."""
    plan = make_plan(session, session.winner, seconds)
    if options.goal:
        plan = with_models(plan, session)
    return replace(plan, arguments=plan.arguments + options.scope_flags)


def budget(options: EstimateOptions) -> float:
    """Return the seconds allowed for one file, or infinity if `--samples` alone sets the effort."""
    if options.time is not None:
        return options.time
    if options.tune:
        return tuning.TUNING_SECONDS
    if options.samples:
        return math.inf
    return LONGEST if options.plans else USUAL_SECONDS


def _tried_checker(formula: Formula, options: EstimateOptions, limit: Limit) -> Checker | None:
    if not options.check:
        return None
    checker = Checker(options.check, os.getcwd())
    try_at_start(checker, options.solver, limit)
    return with_startup(checker, formula, limit)


def _choose(session: Session, options: EstimateOptions, limit: Limit) -> Sequence[Method]:
    """Compare the heuristics, and then let the fastest compete with cubes. Return that field."""
    if not options.plans:
        session.compare(session.searches, limit)
        return session.searches
    session.start_cdcl(limit.remaining)
    session.compare(
        session.searches, limit.within(min(USUAL_SECONDS, STAGE_SHARE * limit.remaining))
    )
    for search in session.searches:
        search.allow_for_checker()
    if session.is_decided():
        if options.time is not None:  # The time can only go into the table.
            session.compare(session.searches, limit)
        return session.searches
    ranked = sorted(session.searches, key=lambda s: (not s.finished, cautious_cost(s)))
    fastest = ranked[:_SEARCHES_BESIDE_CUBES]
    further = session.add_search_on_inputs()
    if options.check:
        further += session.add_searches(_cheaper_to_check(fastest))
    for search in further:
        search.allow_for_checker()
    field = [*fastest, *further, *session.add_cubes(limit.remaining)]
    session.plan(field, limit, confirms=not options.tune)
    return field


def _cheaper_to_check(searches: Sequence[LookAheadCandidate]) -> list[Heuristic]:
    """Return the first probing heuristic without double look-ahead, whose lemmas are many."""
    probing = [search.heuristic for search in searches if search.heuristic.probes]
    return [heuristic.with_value("double", 0.0) for heuristic in probing[:1]]


def _tune(
    session: Session,
    field: Sequence[Method],
    options: EstimateOptions,
    limit: Limit,
    progress: Progress,
) -> tuple[list[LookAheadCandidate], str]:
    """Vary the constants of the best heuristic that has any.

    Return the variant that joins the table, if one wins, and the note.
    """
    earlier, start = len(session.searches), tuning.starting_point(field)
    variants = tuning.variants(start.recipe.branching) if start else []
    variants = [v for v in variants if all(v != each.recipe.heuristic for each in field)]
    further: Sequence[Method]
    if start and start.recipe.engine == "cube":
        further = session.add_cubes(limit.remaining, variants) if variants else []
    else:
        further = searches = session.add_searches(variants)
        Comparison(searches, options, progress).sample(limit.within(STAGE_SHARE * limit.remaining))
        for search in searches:
            search.allow_for_checker()
    if options.plans and not session.is_decided():
        session.plan([*field, *further], limit)
    else:
        session.compare([*field, *further], limit)
    winners = [search for search in session.searches[earlier:] if session.has_chosen(search)]
    return winners, tuning.note(start, session.winner, variants)
