"""What `--tune` gains on campaigns, over the plan of plain `estimate FILE`.

Both plans are then forecast afresh, by seeds that neither has seen. The figures are means of those
forecasts, since each of them is unbiased.
"""

import math
import statistics
from dataclasses import dataclass

from benchmarks import harness
from benchmarks.commands import ESTIMATE
from benchmarks.plans import CAMPAIGNS, Planning, forecast_again
from estimator.units import duration

_SEEDS = (101, 102, 103)
_SPARE_SECONDS = 300


@dataclass(frozen=True)
class Side:
    arguments: list[str]
    forecasts: list[float]  # CPU seconds

    @property
    def seconds(self) -> float:
        return statistics.fmean(self.forecasts)

    def cells(self) -> list[str]:
        mean, low, high = (
            duration(math.log10(seconds))
            for seconds in (self.seconds, min(self.forecasts), max(self.forecasts))
        )
        return [f"`{' '.join(self.arguments)}`", f"{mean} ({low} to {high})"]


@dataclass(frozen=True)
class Row:
    plain: Side
    tuned: Side

    def cells(self) -> list[str]:
        ratio = self.tuned.seconds / self.plain.seconds
        return [*self.plain.cells(), *self.tuned.cells(), f"{ratio:.2f}"]


def main() -> None:
    parser = harness.new_parser(__doc__)
    harness.add_formulas_flag(parser)
    harness.add_store_flags(parser)
    parser.add_argument("--time", type=float, default=600, metavar="S", help="of tuning (600)")
    parser.add_argument("--check", type=float, default=20, metavar="S", help="of a forecast (20)")
    arguments = parser.parse_args()
    store = harness.open_store(arguments)
    harness.warm_up(store)

    def run(name: str, label: str, *flags: str) -> Planning:
        def command() -> list[str]:
            return [*ESTIMATE, *flags, "--json", "--quiet", str(scratch.formula(name))]

        return Planning(store.run(f"{name}.{label}", command, arguments.time + _SPARE_SECONDS))

    def forecast(name: str, plan: list[str], seed: int) -> float:
        return forecast_again(store, scratch, name, plan, arguments.check, f"--seed={seed}")

    def side(name: str, label: str, *flags: str) -> Side:
        plan = run(name, label, *flags).plan["arguments"]
        return Side(plan, [forecast(name, plan, seed) for seed in _SEEDS])

    def measure(name: str) -> Row:
        return Row(side(name, "plain"), side(name, "tuned", "--tune", f"--time={arguments.time}"))

    with harness.Scratch(arguments.shared) as scratch:
        headers = ("the plain plan", "CPU time", "the tuned plan", "CPU time", "ratio")
        harness.measure_each(arguments.formulas or CAMPAIGNS, measure, headers)


if __name__ == "__main__":
    main()
