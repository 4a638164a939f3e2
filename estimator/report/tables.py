"""The comparison as tables for a terminal, which read as well at 80 columns and in a pipe."""

import os
from collections.abc import Iterable, Mapping, Sequence

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from estimator.report import comparisons as content
from estimator.report import plans
from estimator.report.comparisons import Comparisons
from estimator.report.text import printable
from estimator.results import Estimate, Forecast, Plan

_WIDEST_NAME = 20
_MARKS = {"?": "is unsettled", "~": "rests on paths alone"}
_LEGEND = (
    "min to median: decisions on a random path. Knuth: nodes, from those paths. nodes and time: "
    "the whole look-ahead search on one thread, over their 90% intervals."
)


def plain_table(headers: Iterable[str]) -> Table:
    """A table with a label on the left and numbers after it. Nothing in it is ever cut off."""
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, padding=0)
    for position, header in enumerate(headers):
        table.add_column(Text(header), justify="right" if position else "left", overflow="fold")
    return table


def print_wrapped(console: Console, text: str, style: str = "") -> None:
    for line in Text(printable(text), style).wrap(console, console.width, overflow="fold"):
        line.rstrip()
        console.print(line, soft_wrap=True)


def print_estimate(console: Console, estimate: Estimate, cores: int, legend: bool) -> None:
    title = Text.assemble((printable(estimate.path), "bold"), f": {content.headline(estimate)}")
    console.print(title, soft_wrap=True)
    table = plain_table(content.COLUMNS)
    for forecast in estimate.heuristics:
        chosen = forecast.name == estimate.choice
        row = content.cells(forecast)
        row[0] = f"{row[0]} {'*' * chosen}{_marks(forecast)}".rstrip()
        table.add_row(*map(Text, row), style="bold green" if chosen else "")
        if forecast.log10_nodes:
            state = "dropped" * forecast.dropped
            blanks = [""] * (len(row) - 3)
            table.add_row(f" {state}", *blanks, *content.interval_cells(forecast), style="dim")
    console.print(table)
    used = "".join(map(_marks, estimate.heuristics))
    notes = [_LEGEND] * legend + [
        f"{mark} {text}." for mark, text in _MARKS.items() if mark in used
    ]
    if notes:
        print_wrapped(console, " ".join(notes), "dim")
    print_wrapped(console, content.choice_line(estimate), "bold")
    for note in estimate.notes:
        print_wrapped(console, note)
    if estimate.plan:
        print_plan(console, estimate.path, estimate.plan, cores)


def _marks(forecast: Forecast) -> str:
    if forecast.log10_nodes is None:
        return ""
    unsettled = not (forecast.settled or forecast.dropped)
    return "?" * unsettled + "~" * (not forecast.exact and not forecast.log10_nodes_by_depth)


def print_plan(console: Console, path: str, plan: Plan, cores: int) -> None:
    heading, *lines = plans.sentences(plan, cores)
    console.print()
    print_wrapped(console, heading, "bold")
    for line in (*lines, plans.invitation(path)):
        print_wrapped(console, line)
    console.print(Text(f"  {plans.command(path, plan)}", "bold"), soft_wrap=True)


def print_summary(console: Console, comparisons: Comparisons) -> None:
    """One row a formula, as in Table 1 of the paper, in as many parts as the width demands."""
    estimates = comparisons.estimates
    columns = {name: [_summary_cell(e, name) for e in estimates] for name in comparisons.names}
    if comparisons.has_plans:
        columns["plan"] = [Text("\n".join(plans.short_cells(e.plan)), "bold") for e in estimates]
    short = [os.path.basename(estimate.path) for estimate in estimates]
    labels = short if len(set(short)) == len(short) else [e.path for e in estimates]
    labels = [printable(label) for label in labels]
    label_width = min(_WIDEST_NAME, max(map(len, ["formula", *labels])))

    console.print()
    print_wrapped(console, "Summary: mean path length, and forecast time (* the choice)", "bold")
    for names in _fitting(columns, console.width - label_width):
        table = plain_table(["formula", *names])
        table.columns[0].width = label_width
        for row, label in enumerate(labels):
            table.add_row(Text(label), *(columns[name][row] for name in names))
        console.print(table, "")
    if comparisons.overall:
        print_wrapped(console, content.overall_line(comparisons), "bold")


def _summary_cell(estimate: Estimate, name: str) -> Text:
    forecast, chosen = content.forecast_named(estimate, name), name == estimate.choice
    text = f" {'*' * chosen}{content.path_cells(forecast)[2]}\n{content.time_cell(forecast)}"
    return Text(text, "bold green" if chosen else "")


def _fitting(columns: Mapping[str, Sequence[Text]], width: int) -> list[list[str]]:
    """The columns' names, in groups that each fit the width."""
    groups: list[list[str]] = []
    left = 0
    for name, cells in columns.items():
        lines = [name, *(line for cell in cells for line in cell.plain.splitlines())]
        needed = 1 + max(map(len, lines))
        if needed > left:
            groups.append([])
            left = width
        groups[-1].append(name)
        left -= needed
    return groups
