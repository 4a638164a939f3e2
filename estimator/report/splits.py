"""The result of `estimate cube`, as text and as JSON."""

import math

from rich.console import Console
from rich.text import Text

from estimator import units
from estimator.options import CubeOptions
from estimator.report.comparisons import MISSING, UNKNOWN
from estimator.report.documents import to_json
from estimator.report.tables import plain_table, print_plan, print_wrapped
from estimator.results import CubeForecast, Split

_SHOWN = 6  # forecasts in the table
_COLUMNS = ("heuristic", "free", "cubes", "sampled", "split", "in all", "90% interval")
_LEGEND = "free: variables at the cut-off. split, in all: CPU time, without and with conquering."
_LOWER_BOUND = "> marks a lower bound, where a sample was unfinished."


def split_json(split: Split) -> str:
    """Return a split as JSON, with only the number of its cubes: the iCNF file lists them."""
    return to_json(vars(split) | {"cubes": len(split.cubes)})


def print_split(console: Console, split: Split, options: CubeOptions, output: str | None) -> None:
    if options.forecast and split.forecasts:
        _print_forecasts(console, split)
    choice = "no split" if split.cut_off == "1 cube" else f"{split.heuristic}, {split.cut_off}"
    plan = split.plan if options.forecast else None
    if split.reason and not (plan and plan.reason == split.reason and not split.cubes):
        print_wrapped(console, f"Choice: {choice} ({split.reason}).", "bold")
    if split.status == "SAT":
        print_wrapped(
            console, "A model was met, so the formula is satisfiable; `estimate solve` prints one."
        )
    if output is not None and split.cubes:
        count = units.plural(len(split.cubes), "cube")
        seconds = units.elapsed(split.seconds)
        print_wrapped(
            console, f"Wrote {count} to {output}, split by {split.heuristic} in {seconds}."
        )
    elif output is not None:
        print_wrapped(console, f"Interrupted: {output} was not written.")
    if plan:
        print_plan(console, split.path, plan, options.jobs)


def _print_forecasts(console: Console, split: Split) -> None:
    shown, more = split.forecasts[:_SHOWN], len(split.forecasts[_SHOWN:])
    print_wrapped(console, split.path, "bold")
    table = plain_table(_COLUMNS)
    for forecast in shown:
        table.add_row(*map(Text, _cells(forecast)))
    console.print(table)
    notes = [_LEGEND]
    if any(f["log10_total_seconds"]["high"] is None for f in shown):
        notes.append(_LOWER_BOUND)
    restrictions = dict.fromkeys(f["split_on"] for f in shown if f["split_on"])
    notes += [f"+ keeps to the variables {variables}." for variables in restrictions]
    if more:
        notes.append(f"--json has {units.plural(more, 'more row')}.")
    print_wrapped(console, " ".join(notes), "dim")


def _cells(forecast: CubeForecast) -> list[str]:
    seconds, splitting = forecast["log10_total_seconds"], forecast["split_seconds"]
    estimate, high = units.duration(seconds["estimate"]), seconds["high"]
    name = forecast["heuristic"] or ("no split" if forecast["cubes"] == 1 else "given cubes")
    return [
        f"{name} +" if forecast["split_on"] else name,
        MISSING if forecast["free"] is None else f"{forecast['free']:,}",
        units.count(math.log10(forecast["cubes"])),
        f"{forecast['sampled']:,}",
        units.elapsed(splitting) if splitting else MISSING,
        f"> {estimate}" if high is None else estimate,
        UNKNOWN
        if high is None or forecast["rough"]
        else units.duration_range(seconds["low"], high),
    ]
