"""The comparison as a picture: one row of panels for each formula."""

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from estimator import units
from estimator.report import plans
from estimator.report.comparisons import headline
from estimator.report.figures import label, new_figure
from estimator.results import CubeForecast, Estimate

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


def plot_estimates(estimates: Sequence[Estimate]) -> "Figure":
    panels = [_paths, _profiles, _times, *[_cut_offs] * any(e.plan for e in estimates)]
    figure = new_figure(4.7 * len(panels), 4 * len(estimates))
    rows = figure.subfigures(len(estimates), squeeze=False)[:, 0]
    for row, estimate in zip(rows, estimates, strict=True):
        row.suptitle(label(f"{estimate.path}: {headline(estimate)}"), fontweight="bold")
        for draw, axes in zip(panels, row.subplots(1, len(panels)), strict=True):
            draw(axes, estimate)
            axes.grid(alpha=0.25)
            axes.spines[["top", "right"]].set_visible(False)
    return figure


def _style(estimate: Estimate, index: int) -> dict[str, Any]:
    chosen = estimate.heuristics[index].name == estimate.choice
    return {
        "color": f"C{index % 10}",
        "linewidth": 2.6 if chosen else 1.3,
        "linestyle": "-" if index < 10 else "--",
    }


def _paths(axes: "Axes", estimate: Estimate) -> None:
    for index, forecast in enumerate(estimate.heuristics):
        if paths := forecast.paths:
            lengths = range(max(0, paths.min - 1), paths.max + 2)
            shares = [paths.histogram.get(length, 0) / paths.count for length in lengths]
            axes.plot(lengths, shares, label=forecast.name, **_style(estimate, index))
    axes.set(title="Random paths", xlabel="decisions", ylabel="share of paths")
    axes.set_ylim(bottom=0)
    axes.xaxis.get_major_locator().set_params(integer=True)  # type: ignore[call-arg]
    if axes.lines:
        axes.legend(fontsize="small", frameon=False)


def _profiles(axes: "Axes", estimate: Estimate) -> None:
    for index, forecast in enumerate(estimate.heuristics):
        axes.plot(forecast.log10_nodes_by_depth, **_style(estimate, index))
    axes.set(title="Nodes by depth", xlabel="depth", ylabel="nodes")
    axes.set_ylim(bottom=0)
    for axis in (axes.xaxis, axes.yaxis):
        axis.get_major_locator().set_params(integer=True)  # type: ignore[call-arg]
    axes.yaxis.set_major_formatter(lambda log10, _: units.count(log10))


def _times(axes: "Axes", estimate: Estimate) -> None:
    for index, forecast in enumerate(estimate.heuristics):
        if seconds := forecast.log10_seconds:
            style = _style(estimate, index)
            style["linestyle"] = "-"
            if not forecast.rough:
                axes.plot([seconds.low, seconds.high], [index, index], **style)
            fill = style["color"] if forecast.settled else "white"
            axes.plot(seconds.estimate, index, "o", color=style["color"], markerfacecolor=fill)
    names = [f.name + " *" * (f.name == estimate.choice) for f in estimate.heuristics]
    axes.set_yticks(range(len(names)), names)
    axes.set_ylim(len(names) - 0.5, -0.5)
    axes.set(title="Forecast time, with 90% intervals", xlabel="one thread (hollow: not settled)")
    axes.locator_params(axis="x", nbins=4)
    axes.xaxis.set_major_formatter(lambda log10, _: units.duration(log10))


def _cut_offs(axes: "Axes", estimate: Estimate) -> None:
    """The cost of cube-and-conquer, by free variables if every cut-off is a number of them."""
    plan = estimate.plan
    rows = [f for f in plan.forecasts if f["cubes"] > 1] if plan else []
    by_free = all(row["free"] is not None for row in rows)

    def position(row: CubeForecast) -> float:
        return (row["free"] or 0) if by_free else math.log10(row["cubes"])

    colors = {f.name: f"C{index % 10}" for index, f in enumerate(estimate.heuristics)}
    for name in dict.fromkeys(row["heuristic"] for row in rows):
        own = sorted((row for row in rows if row["heuristic"] == name), key=position)
        color = colors.get(name or "", "black")
        costs = [row["log10_total_seconds"]["estimate"] for row in own]
        axes.plot(list(map(position, own)), costs, "o-", color=color, label=name or "given cubes")
        for row in own:
            seconds = row["log10_total_seconds"]
            if seconds["high"] is not None and not row["rough"]:
                axes.vlines(position(row), seconds["low"], seconds["high"], color=color, alpha=0.5)
    if plan and plan.log10_seconds:
        name = f"plan: {plans.method(plan)}"
        axes.axhline(plan.log10_seconds.estimate, color="gray", linestyle=":", label=name)
    axes.set(title="Cost by cut-off", xlabel="free variables" if by_free else "cubes")
    axes.set(ylabel="CPU time in all")
    axes.yaxis.set_major_formatter(lambda log10, _: units.duration(log10))
    if not by_free:
        axes.xaxis.set_major_formatter(lambda log10, _: units.count(log10))
    if not rows:
        axes.set_xticks([])
    if axes.lines:
        axes.legend(fontsize="small", frameon=False)
    else:
        axes.set_yticks([])
