"""The growth of families as one table, for a terminal and as CSV, Markdown and LaTeX."""

import csv
import io
import os

import numpy as np
from rich.console import Console
from rich.text import Text

from estimator import units
from estimator.report.exports import bounds, markdown_table
from estimator.report.plans import command
from estimator.report.tables import plain_table, print_wrapped
from estimator.report.text import for_csv, for_latex, for_markdown, printable
from estimator.results import GROWTH_LEGEND, FamilyGrowth, Growth, GrowthRow, growth_table

_NEAR_ROWS = 8  # On a screen, so many sizes are shown around the first open one.
_OTHER_ROWS = 3
_CSV_HEADER = (
    *("family", "n", "method", "status", "log10_seconds", "log10_seconds_low"),
    *("log10_seconds_high", "way", "factor", "best", "command", "error"),
)


def print_growth(console: Console, growth: Growth) -> None:
    by_size, summary = growth_table(growth)
    if by_size:
        print_wrapped(console, GROWTH_LEGEND, "dim")
        table = plain_table(["n", *map(printable, labels(growth))])
        table.box, table.header_style, table.padding = None, "dim", (0, 0, 0, 2)
        for cells in _for_one_screen(by_size, growth.compared_at):
            table.add_row(*map(Text, cells))
        for cells in summary:
            table.add_row(*map(Text, cells), style="bold")
        console.print(table)
    for sentence in _sentences(growth):
        print_wrapped(console, sentence)
    if next_run := _next_run(growth):
        print_wrapped(console, next_run[0])
        console.print(Text(f"  {next_run[1]}", "bold"), soft_wrap=True)


def labels(growth: Growth) -> list[str]:
    """Return the names of the families that have rows, without folders where those tell nothing."""
    names = [family.name for family in growth.families if family.rows]
    short = [os.path.basename(name) for name in names]
    return short if len(set(short)) == len(short) else names


def _for_one_screen(rows: list[list[str]], open_size: int) -> list[list[str]]:
    if len(rows) <= _NEAR_ROWS + _OTHER_ROWS:
        return rows
    centre = sum(int(row[0]) < open_size for row in rows) - 1
    near = sorted(range(len(rows)), key=lambda index: abs(index - centre))[:_NEAR_ROWS]
    others = [index for index in range(len(rows)) if index not in near]
    spread = np.linspace(0, len(others) - 1, _OTHER_ROWS).round().astype(int)
    return [rows[index] for index in sorted({*near, *(others[each] for each in spread)})]


def _sentences(growth: Growth) -> list[str]:
    families = [family for family in growth.families if family.rows or family.notes]
    sentences = [f"{family.name}: {note}" for family in families for note in family.notes]
    if len(families) > 1 and growth.best:
        sentences.append(f"Best at n = {growth.compared_at}: {growth.best}.")
    elif len(families) > 1:
        sentences.append("The data cannot tell which family is the best.")
    return sentences


def _next_run(growth: Growth) -> tuple[str, str] | None:
    """Return a line on the next open size of the best family, or the likeliest, and its command."""

    def rank(pair: tuple[FamilyGrowth, GrowthRow]) -> tuple[bool, int, float]:
        family, row = pair
        return family.name != growth.best, -row.n, row.log10_seconds.estimate

    if not (open_rows := [(family, family.next) for family in growth.families if family.next]):
        return None
    _, row = min(open_rows, key=rank)
    seconds = units.duration(row.log10_seconds.estimate)
    return f"Next, n = {row.n} takes about {seconds} by {row.way}:", _command(row)


def _command(row: GrowthRow) -> str:
    return command(row.path or "FILE", row.arguments)


def growth_csv(growth: Growth) -> str:
    """Return CSV with a row for each family and size, and one for each error."""
    text = io.StringIO()
    writer = csv.DictWriter(text, _CSV_HEADER, lineterminator="\n")
    writer.writeheader()
    for family in growth.families:
        name = {"family": for_csv(family.name)}
        factor = "" if family.factor is None else f"{family.factor:.4g}"
        common = name | {"factor": factor, "best": int(family.name == growth.best)}
        for row in family.rows:
            own = {"n": row.n, "method": row.method, "status": row.status, "way": row.way}
            seconds = bounds("log10_seconds", row.log10_seconds)
            writer.writerow(common | own | seconds | {"command": _command(row)})
        writer.writerows(name | {"error": for_csv(error)} for error in family.errors)
    return text.getvalue()


def growth_markdown(growth: Growth) -> str:
    by_size, summary = growth_table(growth)
    rows = [list(map(for_markdown, row)) for row in (["n", *labels(growth)], *by_size, *summary)]
    parts = [markdown_table(rows[0], rows[1:]), for_markdown(GROWTH_LEGEND)] if by_size else []
    parts += [f"Error: {for_markdown(error)}" for error in _errors(growth)]
    parts += map(for_markdown, _sentences(growth))
    if next_run := _next_run(growth):
        parts += [for_markdown(next_run[0]), f"    {next_run[1]}"]
    return "\n\n".join(parts) + "\n"


def growth_latex(growth: Growth) -> str:
    by_size, summary = growth_table(growth)
    lines = [r"\begin{tabular}{l|" + "r" * len(names := labels(growth)) + "}"]
    for section in ([["n", *names]], by_size, summary):
        lines += [" & ".join(map(for_latex, row)) + r" \\" for row in section]
        lines.append(r"\hline")
    comments = (GROWTH_LEGEND, *_sentences(growth), *_errors(growth))
    return "\n".join([*lines, r"\end{tabular}", *(f"% {for_latex(c)}" for c in comments), ""])


def _errors(growth: Growth) -> list[str]:
    return [error for family in growth.families for error in family.errors]
