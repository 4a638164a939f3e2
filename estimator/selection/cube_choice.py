"""From a survey to the heuristic and the cut-off to split with, and the reason."""

import math
from dataclasses import dataclass

from estimator import units
from estimator.cdcl.work import Recipe
from estimator.cubes.crew import LocalCrew
from estimator.options import CutOff
from estimator.runtime.limit import Limit
from estimator.selection.survey import Survey
from heuristics.names import Heuristic

_BLIND = CutOff(cubes=4096)
_DEEPEST = CutOff(cubes=1 << 18)  # Deeper splits are left to the cubes that time out.
_LONGEST = 30.0
_SHARE_OF_LIMIT = 0.2


@dataclass(frozen=True)
class Choice:
    heuristic: Heuristic
    cut_off: CutOff
    reason: str = ""
    log_seconds: float = math.inf  # the forecast wall time, where there is one


def survey_and_choose(
    survey: Survey, recipe: Recipe, given: CutOff | None, limit: Limit, jobs: int, workers: int
) -> Choice:
    """Sample on `jobs` cores for a small share of the time that `workers` will then need."""
    if given and len(survey.heuristics) == 1:
        return Choice(survey.heuristics[0], given)
    with LocalCrew(recipe, jobs) as crew:
        budget = limit.within(min(_LONGEST, _SHARE_OF_LIMIT * limit.remaining))
        survey.run(crew, budget, workers, given, thrifty=True)
    return choose(survey, given, workers)


def choose(survey: Survey, given: CutOff | None, workers: int) -> Choice:
    eligible = [plan for plan in survey.plans if given in (None, plan.cut_off)]
    best = survey.leader(workers, eligible) or survey.leader(workers)
    if best is None:
        why = "a sample found a model" if survey.model is not None else "no sample was finished"
        return Choice(survey.heuristics[0], given or _BLIND, f"the default, as {why}")
    if best not in eligible or (not given and best.cubes > (_DEEPEST.cubes or 0)):
        count = units.count(math.log10(best.cubes))
        reason = f"the best heuristic at {count} cubes, where cubes were quick enough to sample"
        return Choice(best.heuristic, given or _DEEPEST, reason)
    log = best.wall(workers).log
    cores = f"{workers} core{'s' * (workers > 1)}"
    reason = f"lowest forecast time, {units.duration(log / math.log(10))} on {cores}"
    if round(best.cubes) < (best.cut_off.cubes or 0):
        reason += f"; the tree may end sooner, at about {units.count(math.log10(best.cubes))}"
    return Choice(best.heuristic, best.cut_off, reason, log)
