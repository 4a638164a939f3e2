"""Forecast how long a SAT formula will take, plan the run, and carry it out.

Start with `help(estimate)` and `help(solve)`. The names in `__all__` are the public interface.
Every module under this package, and the package `heuristics`, is internal and may change.
"""

import importlib
from typing import TYPE_CHECKING, Any

from estimator.errors import EstimateError, InputError, OutputError, UsageError
from estimator.runtime.environment import check_environment as _check_environment

if TYPE_CHECKING:
    from estimator.api import cube, estimate, growth, horn, models, solve, status, symmetries
    from estimator.results import (
        Estimate,
        Forecast,
        Growth,
        HornResult,
        Interval,
        PathStatistics,
        Plan,
        RunStatus,
        Solution,
        Split,
        Symmetries,
    )

__version__ = "0.3.0"

__all__ = [
    "Estimate",
    "EstimateError",
    "Forecast",
    "Growth",
    "HornResult",
    "InputError",
    "Interval",
    "OutputError",
    "PathStatistics",
    "Plan",
    "RunStatus",
    "Solution",
    "Split",
    "Symmetries",
    "UsageError",
    "cube",
    "estimate",
    "growth",
    "horn",
    "models",
    "solve",
    "status",
    "symmetries",
]


def __getattr__(name: str) -> Any:
    # Neither `estimate --help` nor a worker process should wait for what it does not use.
    if name in __all__ and name.islower():
        _check_environment()
        return getattr(importlib.import_module("estimator.api"), name)
    if name in __all__:
        return getattr(importlib.import_module("estimator.results"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
