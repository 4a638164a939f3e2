"""The comparison as CSV, Markdown and LaTeX."""

import csv
import io
from collections.abc import Iterable, Sequence

from estimator.report import comparisons as content
from estimator.report.comparisons import Comparisons, Failure
from estimator.report.text import for_csv, for_latex, for_markdown
from estimator.results import Forecast

_PATH_FIELDS = ("count", "min", "max", "mean", "median", "log10_knuth_nodes")
_CSV_HEADER = (
    *("path", "variables", "clauses", "status", "heuristic", "chosen", "exact", "settled"),
    *("paths", *_PATH_FIELDS[1:]),
    *(f"log10_{what}{end}" for what in ("nodes", "seconds") for end in ("", "_low", "_high")),
    "error",
)


def to_csv(comparisons: Comparisons) -> str:
    """One row for each file and heuristic."""
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(_CSV_HEADER)
    for file in comparisons.files:
        if isinstance(file, Failure):
            writer.writerow(
                [for_csv(file.path), *[""] * (len(_CSV_HEADER) - 2), for_csv(file.error)]
            )
            continue
        for forecast in file.heuristics:
            flags = (forecast.name == file.choice, forecast.exact, forecast.settled)
            start = (for_csv(file.path), file.variables, file.clauses, file.status, forecast.name)
            writer.writerow([*start, *map(int, flags), *_numbers(forecast), ""])
    return text.getvalue()


def _numbers(forecast: Forecast) -> list[str]:
    values = [getattr(forecast.paths, field, None) for field in _PATH_FIELDS]
    for interval in (forecast.log10_nodes, forecast.log10_seconds):
        values += [getattr(interval, field, None) for field in ("estimate", "low", "high")]
    return ["" if v is None else str(round(v, 4)) for v in values]


def markdown_table(headers: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    """From cells that are Markdown already. All columns but the first align to the right."""
    rule = [":--", *["--:"] * (len(headers) - 1)]
    return "\n".join(f"| {' | '.join(row)} |" for row in (headers, rule, *rows))


def to_markdown(comparisons: Comparisons) -> str:
    parts = []
    for file in comparisons.files:
        parts.append(f"## {for_markdown(file.path)}")
        if isinstance(file, Failure):
            parts.append(f"Error: {for_markdown(file.error)}")
            continue
        headers = (*content.COLUMNS, "nodes, 90%", "time, 90%")
        rows = [[*content.cells(f), *content.interval_cells(f)] for f in file.heuristics]
        parts += [content.headline(file), markdown_table(headers, rows), content.choice_line(file)]
        parts += file.notes
    if len(comparisons.estimates) > 1:
        rows = [
            [
                for_markdown(e.path),
                *(_markdown_cell(content.forecast_named(e, n)) for n in comparisons.names),
                e.choice or content.MISSING,
            ]
            for e in comparisons.estimates
        ]
        parts += [
            "## Mean path length and forecast time",
            markdown_table(("formula", *comparisons.names, "choice"), rows),
            content.overall_line(comparisons),
        ]
    return "\n\n".join(filter(None, parts)) + "\n"


def _markdown_cell(forecast: Forecast | None) -> str:
    return f"{content.path_cells(forecast)[2]} ({content.time_cell(forecast)})"


def to_latex(comparisons: Comparisons) -> str:
    """One table like the paper's Table 1, with the choice in bold. It needs no package."""
    names, columns = comparisons.names, ("min", "max", "mean", "median", "time")
    groups = (rf"\multicolumn{{{len(columns)}}}{{c}}{{{for_latex(name)}}}" for name in names)
    lines = [
        r"\begin{tabular}{l" + ("|" + "r" * len(columns)) * len(names) + "}",
        " & ".join(["", *groups]) + r" \\",
        " & ".join(["formula", *columns * len(names)]) + r" \\ \hline",
    ]
    for estimate in comparisons.estimates:
        row = [for_latex(estimate.path)]
        for name in names:
            forecast = content.forecast_named(estimate, name)
            cells = [*content.path_cells(forecast), content.time_cell(forecast)]
            row += [rf"\textbf{{{cell}}}" if name == estimate.choice else cell for cell in cells]
        lines.append(" & ".join(row) + r" \\")
    failures = [f"% {for_latex(f.error)}" for f in comparisons.files if isinstance(f, Failure)]
    return "\n".join([*lines, r"\end{tabular}", *failures, ""])
