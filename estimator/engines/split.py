"""The job of `estimate cube`: compare plans, choose one, and split by it."""

from estimator.cdcl.work import Problem, Recipe
from estimator.cubes.cover import Cube, named_cubes
from estimator.cubes.crew import LocalCrew
from estimator.formula import Formula
from estimator.options import CubeOptions
from estimator.results import Split
from estimator.runtime.limit import Limit
from estimator.runtime.progress import Progress
from estimator.runtime.threads import Stopwatch
from estimator.search.trees import TreeFactory
from estimator.selection.cube_choice import Choice, choose, survey_and_choose
from estimator.selection.survey import NO_SPLIT, Survey

_UNSPLIT_SHARE = 0.15  # of a forecast's budget, for CDCL on the whole formula


def split_formula(
    formula: Formula, options: CubeOptions, limit: Limit, progress: Progress, splits: bool
) -> Split:
    """The cubes are left out unless `splits`, and also if the limit is reached."""
    stopwatch = Stopwatch()
    survey = Survey(TreeFactory(formula, options.seed, limit), options.candidates, progress)
    choice = _choose(survey, Recipe(Problem.of(formula)), options, limit)
    selection_seconds = stopwatch.seconds
    cubes: list[Cube] = []
    if splits and not limit.reached:
        cubes = survey.splitter(choice.heuristic).split(
            choice.cut_off,
            limit,
            watch=lambda n: progress.update("splitting", None, f"{n:,} cubes"),
        )
    if survey.model is not None:
        formula.checked_model(survey.model)
    return Split(
        path=formula.source,
        heuristic=choice.heuristic.name,
        cut_off=str(choice.cut_off),
        reason=choice.reason,
        cubes=() if limit.reached else tuple(named_cubes(formula.names.tolist(), cubes)),
        forecasts=tuple(
            plan.forecast() for plan in sorted(survey.plans, key=lambda p: p.cut_off.cubes or 0)
        ),
        status="UNKNOWN" if survey.model is None else "SAT",
        seconds=stopwatch.seconds - selection_seconds,
        selection_seconds=selection_seconds,
        warnings=formula.warnings,
    )


def _choose(survey: Survey, recipe: Recipe, options: CubeOptions, limit: Limit) -> Choice:
    given, jobs = options.cut_off, options.jobs
    if options.budget is None:
        return survey_and_choose(survey, recipe, given, limit, jobs, jobs)
    limit = limit.within(options.budget)
    with LocalCrew(recipe, 1) as crew:
        seconds = _UNSPLIT_SHARE * options.budget
        survey.try_plan(crew, limit, survey.heuristics[0], NO_SPLIT, seconds)
    with LocalCrew(recipe, jobs) as crew:  # New solvers, which have not seen the whole formula.
        survey.run(crew, limit, jobs, given)
    return choose(survey, given, jobs)
