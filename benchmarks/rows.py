"""A Markdown table whose rows are printed as they are measured."""

from collections.abc import Iterable, Sequence

from estimator.report.exports import markdown_table


def print_header(headers: Sequence[str]) -> None:
    print(markdown_table(headers, ()), flush=True)


def print_row(cells: Iterable[object]) -> None:
    print(f"| {' | '.join(map(str, cells))} |", flush=True)
