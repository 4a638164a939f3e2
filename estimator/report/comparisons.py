"""The results of `estimate FILE...`, and the cells and lines that all output formats share."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from estimator import units
from estimator.report.plans import STATUS_WORDS
from estimator.results import Estimate, Failure, Forecast

MISSING, UNKNOWN = "-", "unknown"
COLUMNS = ("heuristic", "paths", "min", "max", "mean", "median", "Knuth", "nodes", "time")


@dataclass(frozen=True)
class Comparisons:
    files: Sequence[Estimate | Failure]
    overall: tuple[str, str] | None = None  # the best heuristic for all the files, and why
    cores: int = 1  # `--jobs`, for the wall time of plans

    @property
    def estimates(self) -> list[Estimate]:
        return [file for file in self.files if isinstance(file, Estimate)]

    @property
    def has_plans(self) -> bool:
        return any(estimate.plan for estimate in self.estimates)

    @property
    def names(self) -> list[str]:
        return list(dict.fromkeys(f.name for e in self.estimates for f in e.heuristics))


def ranked(estimate: Estimate) -> list[Forecast]:
    """Return the choice first, then the other forecasts by their time, then the lower bounds."""

    def rank(forecast: Forecast) -> tuple[bool, bool, float]:
        seconds = forecast.log10_seconds
        has_forecast = seconds is not None and not forecast.lower_bound
        time = seconds.estimate if seconds else math.inf
        return forecast.name != estimate.choice, not has_forecast, time

    return sorted(estimate.heuristics, key=rank)


def path_cells(forecast: Forecast | None) -> list[str]:
    """Return the cells for the minimum, maximum, mean and median path length."""
    if forecast is None or forecast.paths is None:
        return [MISSING] * 4
    paths = forecast.paths
    mean = f"{paths.mean:.{2 if paths.mean < 1000 else 0}f}"
    return [str(paths.min), str(paths.max), mean, f"{paths.median:.1f}".removesuffix(".0")]


def cells(forecast: Forecast) -> list[str]:
    """Return a heuristic's row, with one cell for each of COLUMNS."""
    paths = forecast.paths
    return [
        forecast.name,
        str(paths.count if paths else 0),
        *path_cells(forecast),
        units.count(paths.log10_knuth_nodes) if paths else MISSING,
        nodes_cell(forecast),
        time_cell(forecast),
    ]


def nodes_cell(forecast: Forecast) -> str:
    nodes = forecast.log10_nodes
    return _marked(forecast, units.count(nodes.estimate)) if nodes else MISSING


def time_cell(forecast: Forecast | None) -> str:
    if forecast is None or forecast.log10_seconds is None:
        return MISSING
    return _marked(forecast, units.duration(forecast.log10_seconds.estimate))


def _marked(forecast: Forecast, figure: str) -> str:
    return f">{figure}" if forecast.lower_bound else figure


def interval_cells(forecast: Forecast) -> tuple[str, str]:
    """Return the cells for the 90% intervals of the nodes and of the time."""
    nodes, seconds = forecast.log10_nodes, forecast.log10_seconds
    if nodes is None or seconds is None:
        return "", ""
    if forecast.rough or forecast.lower_bound:
        return "exact" if forecast.exact else UNKNOWN, UNKNOWN
    span = f"{units.count(nodes.low)}-{units.count(nodes.high)}"
    return "exact" if forecast.exact else span, units.duration_range(seconds.low, seconds.high)


def headline(estimate: Estimate) -> str:
    status = "" if estimate.status == "UNKNOWN" else f", {STATUS_WORDS[estimate.status]}"
    return f"{estimate.variables:,} variables, {estimate.clauses:,} clauses{status}"


def choice_line(estimate: Estimate) -> str:
    if estimate.choice is None:
        return f"No choice: {estimate.reason}."
    return f"Choice: {estimate.choice} ({estimate.reason})."


def overall_line(comparisons: Comparisons) -> str:
    return "Best overall: {} ({}).".format(*comparisons.overall) if comparisons.overall else ""


def forecast_named(estimate: Estimate, name: str) -> Forecast | None:
    return next((forecast for forecast in estimate.heuristics if forecast.name == name), None)
