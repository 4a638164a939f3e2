"""Whether CDCL's time on a whole formula can be told from how conquering changes towards the root.

A plan holds the cost of conquering at several numbers of cubes. Two extrapolations to one cube are
set beside Kissat's time: the line through the logarithms of the best heuristic's rows, and the cost
at its fewest cubes. A run of Kissat that reaches the cap shows a miss only where the forecast is
below a fifth of the cap. Plans are shared with `benchmarks.plans` through --results.
"""

import math
import statistics
from dataclasses import dataclass
from typing import Any

from benchmarks import harness
from benchmarks.commands import Measurement
from benchmarks.plans import make_plan
from estimator.units import duration

FORMULAS = ("packing-6-11-plus-S5", "cnp-529-4", "vdw-3-13-160", "ptn-cube-easy", "proofix-max10")
_FACTOR = 5
_FEWEST_SAMPLES = 4


def extrapolations(forecasts: list[dict[str, Any]]) -> tuple[float | None, float | None]:
    """Base-10 logarithms of seconds: by the line, and by the row with the fewest cubes."""
    usable = [f for f in forecasts if f["sampled"] >= _FEWEST_SAMPLES and not f["unfinished"]]
    points = sorted(
        (math.log10(f["cubes"]), f["log10_seconds"]["estimate"])
        for f in usable
        if f["heuristic"] == usable[0]["heuristic"]
    )
    if len({cubes for cubes, _ in points}) < 2:
        return None, points[0][1] if points else None
    cubes, seconds = zip(*points, strict=True)
    return statistics.linear_regression(cubes, seconds).intercept, seconds[0]


@dataclass(frozen=True)
class Row:
    kissat: Measurement
    forecasts: tuple[float | None, ...]

    def verdict(self, forecast: float | None) -> str:
        if forecast is None:
            return "miss"
        error = forecast - math.log10(self.kissat.cpu)
        if self.kissat.solved:
            return "within" if abs(error) <= math.log10(_FACTOR) else "miss"
        return "miss" if error < -math.log10(_FACTOR) else "open"

    def cells(self) -> list[object]:
        shown = ("none" if f is None else duration(f) for f in self.forecasts)
        judged = map(self.verdict, self.forecasts)
        pairs = (f"{text} ({verdict})" for text, verdict in zip(shown, judged, strict=True))
        return [self.kissat.cell(self.kissat.cpu), *pairs]


def main() -> None:
    parser = harness.new_parser(__doc__, "kissat")
    harness.add_formulas_flag(parser)
    harness.add_store_flags(parser)
    parser.add_argument("--cap", type=float, default=600, metavar="S", help="for Kissat (600)")
    arguments = parser.parse_args()
    harness.require(arguments, "kissat")
    store = harness.open_store(arguments)
    harness.warm_up(store)
    with harness.Scratch(arguments.shared) as scratch:

        def measure(name: str) -> Row:
            forecasts = extrapolations(make_plan(store, scratch, name).plan.get("forecasts", []))
            kissat = store.run(
                f"{name}.kissat",
                lambda: [arguments.kissat, "-q", "-n", scratch.formula(name)],
                3 * arguments.cap,
                arguments.cap,
            )
            return Row(kissat, forecasts)

        headers = ("Kissat, CPU s", "by the line", "by the fewest cubes")
        harness.measure_each(arguments.formulas or FORMULAS, measure, headers)


if __name__ == "__main__":
    main()
