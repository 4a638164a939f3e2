"""The growth of families as a picture for a paper."""

import itertools
from typing import TYPE_CHECKING

from estimator.report.figures import COLORS, PAPER_STYLE, label, new_figure
from estimator.report.growth import labels
from estimator.report.log_axes import mark_durations
from estimator.results import FamilyGrowth, Growth

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_SIZE = (5.4, 3.6)  # inches
_ABOVE_HIGHEST = 1.5  # orders of magnitude. A wide interval would flatten all the curves.
_SHAPES = "os^vPX"  # They tell the families apart in grey print.


def plot_growth(growth: Growth) -> "Figure":
    from matplotlib import rc_context
    from matplotlib.lines import Line2D

    families = [family for family in growth.families if family.rows]
    rows = [row for family in families for row in family.rows]
    styles = list(zip(families, itertools.cycle(COLORS), itertools.cycle(_SHAPES)))
    with rc_context(PAPER_STYLE):
        figure = new_figure(*_SIZE)
        axes = figure.subplots()
        for family, color, shape in styles:
            _draw_family(axes, family, color, shape)
        axes.set(xlabel="n", ylabel="CPU time by the best way known")
        axes.locator_params(axis="x", integer=True)
        highest = max(row.log10_seconds.estimate for row in rows)
        axes.set_ylim(top=min(axes.get_ylim()[1], highest + _ABOVE_HIGHEST))
        mark_durations(axes.yaxis)
        # matplotlib would hide a label that starts with an underscore, unless it is given apart.
        keys = [Line2D([], [], color=color, marker=shape, ms=4) for _, color, shape in styles]
        texts = [label(name) for name in labels(growth)]
        if any(row.status == "SAT" for row in rows):
            keys.append(Line2D([], [], color="0.3", ls="", marker="o", ms=4, mfc="white"))
            texts.append("satisfiable")
        if any(row.method == "forecast" for row in rows):
            keys.append(Line2D([], [], color="0.3", ls="", marker="D", ms=4))
            texts.append("forecast by a plan")
        if any(row.method == "extrapolated" for row in rows):
            keys.append(Line2D([], [], color="0.3", ls="--"))
            texts.append("extrapolated, with 90% interval")
        axes.legend(keys, texts, frameon=False, loc="upper left")
    return figure


def _draw_family(axes: "Axes", family: FamilyGrowth, color: str, shape: str) -> None:
    for status, fill, line in (("UNSAT", color, "-"), ("SAT", "white", "")):
        solved = [row for row in family.rows if row.status == status]
        times = [row.log10_seconds.estimate for row in solved]
        axes.plot([row.n for row in solved], times, shape + line, color=color, mfc=fill, ms=4, lw=1)
    last = max((row.n for row in family.rows if row.method == "solved"), default=0)
    beyond = [row for row in family.rows if row.n >= last]
    sizes, seconds = [row.n for row in beyond], [row.log10_seconds for row in beyond]
    axes.plot(sizes, [each.estimate for each in seconds], "--", color=color, lw=1)
    lows, highs = [each.low for each in seconds], [each.high for each in seconds]
    axes.fill_between(sizes, lows, highs, color=color, alpha=0.15, lw=0)
    for row in beyond:
        if row.method == "forecast":
            axes.plot(row.n, row.log10_seconds.estimate, "D", color=color, ms=4)
