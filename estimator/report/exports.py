"""The comparison as CSV, Markdown and LaTeX."""

import csv
import io
import itertools
from collections.abc import Iterable, Sequence

from estimator.report import comparisons as content
from estimator.report import plans
from estimator.report.comparisons import Comparisons
from estimator.report.text import for_csv, for_latex, for_markdown
from estimator.results import Estimate, Failure, Forecast, Interval

_PATH_FIELDS = ("min", "max", "mean", "median", "log10_knuth_nodes")
_CSV_HEADER = (
    *("path", "variables", "clauses", "status", "heuristic", "chosen", "exact", "settled"),
    *("paths", *_PATH_FIELDS),
    *(f"log10_{what}{end}" for what in ("nodes", "seconds") for end in ("", "_low", "_high")),
    "error",
    "rough",
    *(f"plan_{what}" for what in ("engine", "status", "heuristic", "cut_off", "settled")),
    *(f"plan_log10_seconds{end}" for end in ("", "_low", "_high")),
    "plan_command",
    "lower_bound",
    "plan_log10_least_seconds",
)


def to_csv(comparisons: Comparisons) -> str:
    """Return CSV with a row for each file and heuristic, and a row for each file that failed."""
    text = io.StringIO()
    writer = csv.DictWriter(text, _CSV_HEADER, lineterminator="\n")
    writer.writeheader()
    for file in comparisons.files:
        if isinstance(file, Failure):
            writer.writerow({"path": for_csv(file.path), "error": for_csv(file.error)})
        else:
            writer.writerows(_csv_cells(file, f) | _plan_cells(file) for f in file.heuristics)
    return text.getvalue()


def _csv_cells(estimate: Estimate, forecast: Forecast) -> dict[str, object]:
    cells: dict[str, object] = {
        "path": for_csv(estimate.path),
        "variables": estimate.variables,
        "clauses": estimate.clauses,
        "status": estimate.status,
        "heuristic": forecast.name,
        "chosen": int(forecast.name == estimate.choice),
        "exact": int(forecast.exact),
        "settled": int(forecast.settled),
        "rough": int(forecast.rough),
        "lower_bound": int(forecast.lower_bound),
        **bounds("log10_nodes", forecast.log10_nodes),
        **bounds("log10_seconds", forecast.log10_seconds),
    }
    if paths := forecast.paths:
        cells["paths"] = paths.count
        cells |= {field: _rounded(vars(paths)[field]) for field in _PATH_FIELDS}
    return cells


def _plan_cells(estimate: Estimate) -> dict[str, object]:
    if (plan := estimate.plan) is None:
        return {}
    return {
        "plan_engine": plan.engine,
        "plan_status": plan.status,
        "plan_heuristic": plan.heuristic,
        "plan_cut_off": for_csv(plan.cut_off or ""),
        "plan_settled": int(plan.settled),
        **bounds("plan_log10_seconds", plan.log10_seconds),
        "plan_command": plans.command(estimate.path, plan.arguments),
        "plan_log10_least_seconds": _rounded(plan.log10_least_seconds),
    }


def bounds(column: str, interval: Interval | None) -> dict[str, str]:
    if interval is None:
        return {}
    ends = {"": interval.estimate, "_low": interval.low, "_high": interval.high}
    return {column + end: _rounded(value) for end, value in ends.items()}


def _rounded(number: float | None) -> str:
    return "" if number is None else str(round(number, 4))


def markdown_table(headers: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    """Return a table of cells that are already escaped. All columns but the first align right."""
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
        parts += map(for_markdown, file.notes)
        if file.plan:
            heading, *lines = map(for_markdown, plans.sentences(file.plan, comparisons.cores))
            parts += [f"**{heading}**", "\n".join(f"- {line}" for line in lines)]
            command = plans.command(file.path, file.plan.arguments)
            parts += [plans.run_line(file.path), f"    {command}"]
    if len(comparisons.estimates) > 1:
        parts += [
            "## Mean path length and forecast time",
            _markdown_summary(comparisons),
            content.overall_line(comparisons),
        ]
    return "\n\n".join(filter(None, parts)) + "\n"


def _markdown_summary(comparisons: Comparisons) -> str:
    titles = ["formula", *comparisons.names, "choice"]
    rows = [
        [
            for_markdown(e.path),
            *(_markdown_cell(content.forecast_named(e, n)) for n in comparisons.names),
            e.choice or content.MISSING,
        ]
        for e in comparisons.estimates
    ]
    if comparisons.has_plans:
        titles.append("plan")
        for row, estimate in zip(rows, comparisons.estimates, strict=True):
            row.append("{} ({})".format(*plans.short_cells(estimate.plan)))
    return markdown_table(titles, rows)


def _markdown_cell(forecast: Forecast | None) -> str:
    return f"{content.path_cells(forecast)[2]} ({content.time_cell(forecast)})"


def to_latex(comparisons: Comparisons) -> str:
    """Return a plain LaTeX table like Table 1 of the renamable-Horn paper, the choice in bold."""
    names = comparisons.names
    groups = dict.fromkeys(names, ("min", "max", "mean", "median", "time")) | (
        {"plan": ("engine", "CPU time")} if comparisons.has_plans else {}
    )
    titles = (rf"\multicolumn{{{len(c)}}}{{c}}{{{for_latex(name)}}}" for name, c in groups.items())
    lines = [
        r"\begin{tabular}{l" + "".join("|" + "r" * len(c) for c in groups.values()) + "}",
        " & ".join(["", *titles]) + r" \\",
        " & ".join(["formula", *itertools.chain(*groups.values())]) + r" \\ \hline",
    ]
    for estimate in comparisons.estimates:
        row = [for_latex(estimate.path)]
        for name in names:
            forecast = content.forecast_named(estimate, name)
            cells = [*content.path_cells(forecast), for_latex(content.time_cell(forecast))]
            row += [rf"\textbf{{{cell}}}" if name == estimate.choice else cell for cell in cells]
        if comparisons.has_plans:
            row += map(for_latex, plans.short_cells(estimate.plan))
        lines.append(" & ".join(row) + r" \\")
    failures = [f"% {for_latex(f.error)}" for f in comparisons.files if isinstance(f, Failure)]
    return "\n".join([*lines, r"\end{tabular}", *failures, ""])
