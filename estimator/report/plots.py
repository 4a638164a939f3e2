"""The comparison as a picture for a paper: up to four panels for each formula."""

import math
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING

import numpy as np

from estimator.report import comparisons
from estimator.report.figures import COLORS, PAPER_STYLE, label, new_figure
from estimator.report.log_axes import mark_counts, mark_durations
from estimator.results import CubeForecast, Estimate, Forecast

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure, SubFigure

_WIDTH = 7.2  # inches, the width of a page's text
_HEIGHT = 4.0  # inches for each formula
_HEIGHT_A_ROW = 0.19  # further inches for each of its heuristics
_COLORS = COLORS[:3]  # They go to the three best rows.
_GREY = "0.65"
_BOUND = "triangle: a lower bound"


def plot_estimates(estimates: Sequence[Estimate]) -> "Figure":
    from matplotlib import rc_context

    heights = [_HEIGHT + _HEIGHT_A_ROW * len(estimate.heuristics) for estimate in estimates]
    with rc_context(PAPER_STYLE):
        figure = new_figure(_WIDTH, sum(heights))
        parts = figure.subfigures(len(estimates), squeeze=False, height_ratios=heights)[:, 0]
        for part, estimate in zip(parts, estimates, strict=True):
            _draw_formula(part, estimate)
    return figure


def _draw_formula(part: "SubFigure", estimate: Estimate) -> None:
    part.suptitle(
        label(f"{estimate.path}: {comparisons.headline(estimate)}"), fontweight="bold", wrap=True
    )
    ranked = comparisons.ranked(estimate)
    colors = dict(zip((forecast.name for forecast in ranked), _COLORS, strict=False))
    splits = [f for f in estimate.plan.forecasts if f["cubes"] > 1] if estimate.plan else []
    heights = (1 + _HEIGHT_A_ROW * len(ranked), _HEIGHT - 1)
    top, bottom = part.subfigures(2, squeeze=False, height_ratios=heights)[:, 0]
    paths, times = top.subplots(1, 2, sharey=True)
    paths.set_yticks(range(len(ranked)), [forecast.name for forecast in ranked])
    paths.set_ylim(len(ranked) - 0.5, -0.5)
    _draw_paths(paths, ranked, colors)
    _draw_times(times, ranked, colors)
    lower = bottom.subplots(1, 2 if splits else 1, squeeze=False)[0]
    _draw_profiles(lower[0], ranked, colors)
    if splits:
        _draw_cut_offs(lower[1], splits)
    for axes in lower:
        if axes.get_legend_handles_labels()[0]:
            columns = 1 if splits else len(_COLORS)
            axes.legend(loc="upper left", bbox_to_anchor=(0, -0.22), ncols=columns, frameon=False)


def _draw_paths(axes: "Axes", ranked: Sequence[Forecast], colors: Mapping[str, str]) -> None:
    for row, forecast in enumerate(ranked):
        if paths := forecast.paths:
            lengths, counts = zip(*sorted(paths.histogram.items()), strict=True)
            ends = np.searchsorted(np.cumsum(counts), (paths.count / 4, 3 * paths.count / 4))
            color = colors.get(forecast.name, _GREY)
            axes.hlines(row, paths.min, paths.max, color=color, linewidth=0.8)
            axes.hlines(row, lengths[ends[0]], lengths[ends[1]], color=color, linewidth=5)
            axes.plot(paths.median, row, "|", color="black")
    axes.set(title="Random paths: range, middle half, median", xlabel="decisions")
    axes.set_xlim(left=0)
    axes.locator_params(axis="x", integer=True, nbins=6)


def _draw_times(axes: "Axes", ranked: Sequence[Forecast], colors: Mapping[str, str]) -> None:
    for row, forecast in enumerate(ranked):
        if seconds := forecast.log10_seconds:
            color = colors.get(forecast.name, _GREY)
            has_interval = not (forecast.rough or forecast.lower_bound)
            if has_interval:
                axes.hlines(row, seconds.low, seconds.high, color=color)
            shape, fill = ">" if forecast.lower_bound else "o", color if has_interval else "white"
            axes.plot(seconds.estimate, row, shape, color=color, markerfacecolor=fill, markersize=4)
    lines = ["time on one thread"]
    if any(forecast.rough and not forecast.lower_bound for forecast in ranked):
        lines.append("hollow circle: no interval")
    if any(forecast.lower_bound for forecast in ranked):
        lines.append(_BOUND)
    axes.set(title="Look-ahead search, with 90% intervals", xlabel="\n".join(lines))
    mark_durations(axes.xaxis)


def _draw_profiles(axes: "Axes", ranked: Sequence[Forecast], colors: Mapping[str, str]) -> None:
    """Draw nodes by depth for the best heuristics only: other trees may not fit the same scale."""
    for forecast in ranked[: len(colors)]:
        if profile := forecast.log10_nodes_by_depth:
            axes.plot(profile, color=colors[forecast.name], label=forecast.name)
    axes.set(title="Nodes by depth", xlabel="depth", ylabel="nodes")
    axes.set_ylim(bottom=0)
    axes.locator_params(axis="x", integer=True, nbins=6)
    mark_counts(axes.yaxis)


def _draw_cut_offs(axes: "Axes", splits: Sequence[CubeForecast]) -> None:
    """Draw CPU time against cubes for the three best heuristics. `splits` has the best first."""
    others = sorted(splits[1:], key=lambda split: split["log10_total_seconds"]["estimate"])
    trees = dict.fromkeys((s["heuristic"], s["split_on"]) for s in (splits[0], *others))
    for tree, color in zip(trees, _COLORS, strict=False):
        own = sorted(
            (math.log10(s["cubes"]), s["log10_total_seconds"]["estimate"], index)
            for index, s in enumerate(splits)
            if (s["heuristic"], s["split_on"]) == tree
        )
        name = tree[0] or "given cubes"
        if tree[1]:
            name += ", on some variables"
        axes.plot([x for x, _, _ in own], [y for _, y, _ in own], color=color, label=name)
        for cubes, time, index in own:
            seconds, is_rough = splits[index]["log10_total_seconds"], splits[index]["rough"]
            shape, fill = "^" if seconds["high"] is None else "o", "white"
            if seconds["high"] is not None and not is_rough:
                axes.vlines(cubes, seconds["low"], seconds["high"], color=color, linewidth=0.8)
                fill = color
            axes.plot(cubes, time, shape, color=color, markerfacecolor=fill, markersize=4)
    axes.set(title="Cube-and-conquer", xlabel="cubes", ylabel="CPU time")
    if any(line.get_marker() == "^" for line in axes.lines):
        axes.set_ylabel(f"CPU time\n{_BOUND}")
    mark_counts(axes.xaxis)
    mark_durations(axes.yaxis)
