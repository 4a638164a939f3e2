"""The comparison as tables for a terminal. They stay readable at 80 columns and in a pipe."""

import math
import os
from collections.abc import Iterable, Mapping, Sequence

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from estimator import units
from estimator.report import comparisons as content
from estimator.report import plans
from estimator.report.comparisons import Comparisons
from estimator.report.text import printable
from estimator.results import Estimate, Forecast, Plan, largest_error

_WIDEST_NAME = 20
_HEADERS = ("heuristic", "min", "max", "mean", "median", "nodes", "time", "within", "relative")
_LEGEND = (
    "min to median: decisions on a random path. nodes and time: the whole search by look-ahead on "
    "one thread. within: the time's factor of error, at 90%. > marks a lower bound."
)
_MOST_NAMED = 3  # heuristics in the sentence on the choice
_LONGEST_BAR = 8  # characters
_SHORT_PLAN = 10.0  # seconds; a plan up to this long is shown without wall times and command


def plain_table(headers: Iterable[str]) -> Table:
    """Return an empty table for labels on the left and numbers after them. No cell is cut off."""
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, padding=0)
    for position, header in enumerate(headers):
        table.add_column(Text(header), justify="right" if position else "left", overflow="fold")
    return table


def print_wrapped(console: Console, text: str, style: str = "") -> None:
    for line in Text(printable(text), style).wrap(console, console.width, overflow="fold"):
        line.rstrip()
        console.print(line, soft_wrap=True)


def print_legend(console: Console) -> None:
    print_wrapped(console, _LEGEND, "dim")


def print_estimate(console: Console, estimate: Estimate, cores: int, by: str) -> None:
    title = Text.assemble((printable(estimate.path), "bold"), f": {content.headline(estimate)}")
    console.print(title, soft_wrap=True)
    console.print(_heuristics_table(console, estimate))
    choice = _choice_by_time(estimate) if by != "mean-path" else ""
    print_wrapped(console, choice or content.choice_line(estimate), "bold")
    for note in estimate.notes:
        print_wrapped(console, note)
    if estimate.plan and (short := _short_plan(estimate.plan)):
        print_wrapped(console, short, "bold")
    elif estimate.plan:
        print_plan(console, estimate.path, estimate.plan, cores)


def _heuristics_table(console: Console, estimate: Estimate) -> Table:
    """Return the table of heuristics, with wide gaps and, on a terminal, bars, if those fit."""
    ratios, forecasts = _log10_ratios(estimate), content.ranked(estimate)
    rows = [_cells(f, ratios.get(f.name), f.name == estimate.choice) for f in forecasts]
    spare = console.width - sum(max(map(len, c)) for c in zip(_HEADERS, *rows, strict=True))
    has_bars = console.is_terminal and spare >= len(_HEADERS) + _LONGEST_BAR
    table = plain_table(_HEADERS)
    if has_bars:
        spare -= _LONGEST_BAR
        table.add_column()
    gap = 2 if spare >= 2 * (len(table.columns) - 1) else 1
    table.box, table.header_style, table.padding = None, "dim", (0, 0, 0, gap)
    for forecast, row in zip(forecasts, rows, strict=True):
        chosen = forecast.name == estimate.choice
        color = "green" if chosen else "yellow" if forecast.name in estimate.tied else "red"
        bars = [Text(_bar(ratios, forecast.name), color)] if has_bars else []
        table.add_row(*map(Text, row), *bars, style="bold green" if chosen else "")
    return table


def _log10_ratios(estimate: Estimate) -> dict[str, float]:
    """Return the logarithm of each forecast time divided by the choice's. Bounds have no ratio."""
    times = {
        f.name: f.log10_seconds.estimate
        for f in estimate.heuristics
        if f.log10_seconds and not f.lower_bound
    }
    own = times.get(estimate.choice or "")
    return {} if own is None else {name: time - own for name, time in times.items()}


def _cells(forecast: Forecast, log10_ratio: float | None, chosen: bool) -> list[str]:
    nodes, seconds = forecast.log10_nodes, forecast.log10_seconds
    if nodes is None or seconds is None:
        return [forecast.name, *content.path_cells(forecast), *[content.MISSING] * 4]
    spread = largest_error(seconds)
    relative = content.UNKNOWN if log10_ratio is None else _times(log10_ratio)
    return [
        forecast.name,
        *content.path_cells(forecast),
        content.nodes_cell(forecast),
        content.time_cell(forecast),
        content.UNKNOWN if forecast.rough or forecast.lower_bound else _times(spread),
        "choice" if chosen else relative,
    ]


def _times(log10: float) -> str:
    return f"{units.factor(log10)}x" if log10 > -2 else f"1/{units.factor(-log10)}"


def _bar(log10_ratios: Mapping[str, float], name: str) -> str:
    """Return a heuristic's bar. A step is a factor of 2 in time, or more to fit the slowest."""
    if name not in log10_ratios:
        return ""
    step = max(math.log10(2), max(log10_ratios.values()) / (_LONGEST_BAR - 1))
    return "■" * (1 + round(max(log10_ratios[name], 0) / step))


def _choice_by_time(estimate: Estimate) -> str:
    own = content.forecast_named(estimate, estimate.choice or "")
    if own is None or own.log10_seconds is None:
        return ""
    time = units.duration(own.log10_seconds.estimate)
    sentences = [f"Choice: {own.name}, {'at least' if own.lower_bound else 'about'} {time}."]
    others = [f for f in content.ranked(estimate)[1:] if f.log10_seconds]
    if others and (own.lower_bound or own.rough):
        sentences.append("The samples cannot tell whether it is the fastest.")
    elif rivals := [f for f in others if not f.lower_bound]:
        sentences.append(_against_rivals(estimate, rivals))
    if not own.lower_bound:
        sentences.append(_why_not_the_lowest(estimate, own.log10_seconds.estimate))
    return " ".join(filter(None, sentences))


def _against_rivals(estimate: Estimate, rivals: Sequence[Forecast]) -> str:
    """Say how the choice compares with the other forecasts, which come in order of their time."""
    ratios = _log10_ratios(estimate)
    close = [f.name for f in rivals if f.name in estimate.tied or ratios[f.name] < 0]
    if len(close) > _MOST_NAMED:
        return f"The samples cannot tell it from {len(close)} others."
    if close:
        return f"{_listed(close)} may be as fast."
    second = rivals[0]
    takes = "seems to take" if second.rough else "takes"
    return f"The next, {second.name}, {takes} {units.factor(ratios[second.name])} times as long."


def _why_not_the_lowest(estimate: Estimate, log10_own: float) -> str:
    """Say why the row with the lowest figure is not the choice, or return "" if it is."""
    times = [(f.log10_seconds.estimate, f) for f in estimate.heuristics if f.log10_seconds]
    time, lowest = min(times, key=lambda pair: pair[0])
    if units.duration(time) == units.duration(log10_own):
        return ""
    what = "only a lower bound" if lowest.lower_bound else "less certain"
    return f"The {units.duration(time)} of {lowest.name} is {what}."


def _listed(names: Sequence[str]) -> str:
    return " and ".join(filter(None, (", ".join(names[:-1]), names[-1])))


def _short_plan(plan: Plan) -> str:
    """Return a short run's plan as one sentence; "" if it is long, checked or for all models."""
    seconds = plan.log10_seconds
    is_plain = not (plan.goal or plan.checked)
    if plan.log10_group_size or not (
        seconds and is_plain and seconds.estimate <= math.log10(_SHORT_PLAN)
    ):
        return ""
    return f"Plan: {plans.method(plan)}, about {units.duration(seconds.estimate)}."


def print_plan(console: Console, path: str, plan: Plan, cores: int) -> None:
    heading, *lines = plans.sentences(plan, cores)
    console.print()
    print_wrapped(console, heading, "bold")
    for line in (*lines, plans.run_line(path)):
        print_wrapped(console, line)
    console.print(Text(f"  {plans.command(path, plan.arguments)}", "bold"), soft_wrap=True)


def print_summary(console: Console, comparisons: Comparisons, by: str) -> None:
    """Print a row for each formula, in as many tables as the terminal's width requires."""
    estimates, by_paths = comparisons.estimates, by == "mean-path"
    columns = {n: [_summary_cell(e, n, by_paths) for e in estimates] for n in comparisons.names}
    if comparisons.has_plans:
        columns["plan"] = [Text(" ".join(plans.short_cells(e.plan)), "bold") for e in estimates]
    short = [os.path.basename(estimate.path) for estimate in estimates]
    labels = short if len(set(short)) == len(short) else [e.path for e in estimates]
    labels = [printable(label) for label in labels]
    label_width = min(_WIDEST_NAME, max(map(len, ["formula", *labels])))

    console.print()
    measure = "mean path length" if by_paths else "forecast time"
    print_wrapped(console, f"Summary: {measure}, with * for the choice", "bold")
    for names in _fitting(columns, console.width - label_width):
        table = plain_table(["formula", *names])
        table.columns[0].width = label_width
        for row, label in enumerate(labels):
            table.add_row(Text(label), *(columns[name][row] for name in names))
        console.print(table)
    if comparisons.overall:
        print_wrapped(console, content.overall_line(comparisons), "bold")


def _summary_cell(estimate: Estimate, name: str, by_paths: bool) -> Text:
    forecast, chosen = content.forecast_named(estimate, name), name == estimate.choice
    figure = content.path_cells(forecast)[2] if by_paths else content.time_cell(forecast)
    return Text(f"*{figure}", "bold green") if chosen else Text(figure)


def _fitting(columns: Mapping[str, Sequence[Text]], width: int) -> list[list[str]]:
    """Return the columns' names, in groups that each fit the width."""
    groups: list[list[str]] = []
    left = 0
    for name, cells in columns.items():
        needed = 1 + max(len(name), *map(len, cells))
        if needed > left:
            groups.append([])
            left = width
        groups[-1].append(name)
        left -= needed
    return groups
