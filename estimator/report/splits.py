"""The result of `estimate cube`, as text and as JSON."""

import math

from rich.console import Console
from rich.text import Text

from estimator import units
from estimator.report.comparisons import MISSING
from estimator.report.documents import to_json
from estimator.report.tables import plain_table, say
from estimator.results import CubeForecast, Split

_COLUMNS = ("heuristic", "cubes", "sampled", "unfinished", "split", "conquer", "90% interval")
_LEGEND = (
    "split and conquer: CPU time in all, with CaDiCaL. Where a sampled cube was unfinished at its "
    "time limit, the figure is a lower bound (>)."
)


def split_json(split: Split) -> str:
    """The cubes are in the iCNF file, so only their number is given."""
    return to_json(vars(split) | {"cubes": len(split.cubes)})


def print_split(console: Console, split: Split, output: str | None, compares: bool) -> None:
    if compares and split.forecasts:
        say(console, split.path, "bold")
        table = plain_table(_COLUMNS)
        for forecast in split.forecasts:
            table.add_row(*map(Text, _cells(forecast)))
        console.print(table)
        say(console, _LEGEND, "dim")
    choice = "no split" if split.cut_off == "1 cube" else f"{split.heuristic}, {split.cut_off}"
    if split.reason:
        say(console, f"Choice: {choice} ({split.reason}).", "bold")
    if split.status == "SAT":
        say(console, "A model was met, so the formula is satisfiable; `estimate solve` prints one.")
    if output is not None and split.cubes:
        count = f"{len(split.cubes):,} cube{'s' * (len(split.cubes) > 1)}"
        seconds = units.elapsed(split.seconds)
        say(console, f"Wrote {count} to {output}, split by {split.heuristic} in {seconds}.")
    elif output is not None:
        say(console, f"Interrupted: {output} was not written.")


def _cells(forecast: CubeForecast) -> list[str]:
    seconds, splitting = forecast["log10_seconds"], forecast["split_seconds"]
    estimate, high = units.duration(seconds["estimate"]), seconds["high"]
    return [
        forecast["heuristic"] or "no split",
        units.count(math.log10(forecast["cubes"])),
        f"{forecast['sampled']:,}",
        f"{forecast['unfinished']:,}",
        units.elapsed(splitting) if splitting else MISSING,
        f"> {estimate}" if high is None else estimate,
        MISSING if high is None else f"{units.duration(seconds['low'])} - {units.duration(high)}",
    ]
