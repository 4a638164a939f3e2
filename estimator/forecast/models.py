"""The number of models, from the stratified runs that have sized the trees."""

import math
from collections.abc import Iterable, Sequence

from estimator.forecast.intervals import Mean, mean_of_runs, mean_of_samples
from estimator.forecast.runs import significant
from estimator.forecast.strata import Run


def mean_models(series: Iterable[Sequence[Run]]) -> Mean | None:
    """Return the number of models from the runs on several trees, or None if no run met a model.

    All trees hold the same models. A run is weighted by its steps. Weights by the runs' own spread
    would favour those that have all missed the same large subtree.
    """
    runs = [run for own in series for run in significant(own)]
    if whole := next((run for run in runs if run.is_whole and run.log_models > -math.inf), None):
        return Mean(whole.log_models, 0.0)
    logs, steps = [run.log_models for run in runs], [float(run.steps) for run in runs]
    if max(logs, default=-math.inf) == -math.inf:
        return None
    if min(logs) == -math.inf:
        return mean_of_samples(logs, steps)
    effort = sum(run.effort for run in runs)
    return mean_of_runs(logs, [effort * own / sum(steps) for own in steps])
