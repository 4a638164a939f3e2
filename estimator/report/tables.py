"""The comparison as tables for a terminal, which read as well at 80 columns and in a pipe."""

import os
from collections.abc import Callable, Iterable, Sequence

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from estimator.report import comparisons as content
from estimator.report.comparisons import Comparisons
from estimator.report.text import printable
from estimator.results import Estimate, Forecast

_WIDEST_NAME = 20
_SUMMARY_COLUMN = 10


def plain_table(headers: Iterable[str]) -> Table:
    """A table with a label on the left and numbers after it. Nothing in it is ever cut off."""
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, padding=0)
    for position, header in enumerate(headers):
        table.add_column(Text(header), justify="right" if position else "left", overflow="fold")
    return table


def say(console: Console, text: str, style: str = "") -> None:
    for line in Text(printable(text), style).wrap(console, console.width, overflow="fold"):
        line.rstrip()
        console.print(line, soft_wrap=True)


def print_estimate(console: Console, estimate: Estimate) -> None:
    title = Text.assemble((printable(estimate.path), "bold"), f": {content.headline(estimate)}")
    console.print(title, soft_wrap=True)
    table = plain_table(content.COLUMNS)
    for forecast in estimate.heuristics:
        chosen = forecast.name == estimate.choice
        row = content.cells(forecast)
        row[0] += " *" * chosen
        table.add_row(*map(Text, row), style="bold green" if chosen else "")
        if forecast.log10_nodes:
            state = "dropped" if forecast.dropped else "" if forecast.settled else "unsettled"
            blanks = [""] * (len(row) - 3)
            table.add_row(f" {state}", *blanks, *content.interval_cells(forecast), style="dim")
    console.print(table)
    say(console, content.choice_line(estimate), "bold")
    for note in estimate.notes:
        say(console, note)
    console.print()


def print_legend(console: Console) -> None:
    say(
        console,
        "min to median: decisions on a random path. Knuth: nodes, from those paths. nodes and "
        "time: the whole search on one thread, over their 90% intervals.",
        "dim",
    )


def print_summary(console: Console, comparisons: Comparisons) -> None:
    """One row a formula, as in Table 1 of the paper, in as many parts as the width demands."""

    def cell(forecast: Forecast | None) -> str:
        return f"{content.path_cells(forecast)[2]}\n{content.time_cell(forecast)}"

    say(console, "Summary: mean path length, and forecast time (* the choice)", "bold")
    names = comparisons.names
    fitting = max(1, (console.width - _WIDEST_NAME) // _SUMMARY_COLUMN)
    for start in range(0, len(names), fitting):
        console.print(_summary_table(comparisons.estimates, names[start : start + fitting], cell))
        console.print()
    if comparisons.overall:
        say(console, content.overall_line(comparisons), "bold")


def _summary_table(
    estimates: Sequence[Estimate], names: Sequence[str], cell: Callable[[Forecast | None], str]
) -> Table:
    table = plain_table(["formula", *names])
    short = [os.path.basename(estimate.path) for estimate in estimates]
    labels = short if len(set(short)) == len(short) else [e.path for e in estimates]
    table.columns[0].width = min(_WIDEST_NAME, max(map(len, ["formula", *labels])))
    table.columns[0].no_wrap = max(map(len, labels)) <= _WIDEST_NAME
    for label, estimate in zip(labels, estimates, strict=True):
        row = [Text(printable(label))]
        for name in names:
            chosen = name == estimate.choice
            text = " " + "*" * chosen + cell(content.forecast_named(estimate, name))
            row.append(Text(text, "bold green" if chosen else ""))
        table.add_row(*row)
    return table
