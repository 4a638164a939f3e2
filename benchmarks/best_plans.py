"""How good the plan of plain `estimate FILE` is.

best   Its cost over that of the best plan known, from data/best-plans.csv. The cost is that of its
       run if `plans accuracy` has stored one in --results, and else its own figure.
seeds  The highest over the lowest plan of several seeds, and the lowest against a long forecast of
       that same plan by another seed.
"""

import argparse
import math
from dataclasses import dataclass

from benchmarks import harness
from benchmarks.commands import PROJECT
from benchmarks.plans import Planning, forecast_again, make_plan, stored_run
from benchmarks.store import Store
from estimator.units import duration

_CAMPAIGNS = ("ptn-7825-bce", "schur5-161", "vdw-3-19-349")
_CHECKING_SEED = 101


@dataclass(frozen=True)
class BestRow:
    planning: Planning
    run_seconds: float | None
    known: dict[str, str]

    @property
    def seconds(self) -> float:
        """A plan without a figure has a cost only if it is the best known one."""
        is_known = self.planning.method == self.known["arguments"]
        fallback = float(self.known["cpu_seconds"]) if is_known else math.inf
        return self.run_seconds or self.planning.seconds or fallback

    @property
    def ratio(self) -> float:
        return self.seconds / float(self.known["cpu_seconds"])

    def cells(self) -> list[object]:
        own = _time(self.seconds) + ", run" * bool(self.run_seconds)
        best = _time(float(self.known["cpu_seconds"]))
        return [self.planning.method, own, best, f"{self.ratio:.2f}"]


@dataclass(frozen=True)
class SeedsRow:
    plans: list[Planning]  # from the lowest up; those without a figure come last
    long_forecast: float

    def cells(self) -> list[object]:
        figures = [plan.seconds or math.inf for plan in self.plans]
        engines = ", ".join(plan.plan.get("engine", "-") for plan in self.plans)
        spread, check = figures[-1] / figures[0], self.long_forecast / figures[0]
        lowest = (self.plans[0].method, _time(self.long_forecast), f"{check:.2f}")
        return [", ".join(map(_time, figures)), engines, f"{spread:.2f}", *lowest]


def _time(seconds: float) -> str:
    return duration(math.log10(seconds)) if seconds < math.inf else "no figure"


def best(arguments: argparse.Namespace, store: Store, scratch: harness.Scratch) -> None:
    known = {row["formula"]: row for row in harness.read_table(PROJECT / "data/best-plans.csv")}

    def measure(name: str) -> BestRow:
        planning = make_plan(store, scratch, name)
        run = stored_run(store, name, planning)
        return BestRow(planning, run.cpu if run and run.solved else None, known[name])

    headers = ("plan", "CPU time", "best known", "ratio")
    rows = harness.measure_each(arguments.formulas or list(known), measure, headers)
    print(f"At most twice the best known: {harness.share(row.ratio <= 2 for row in rows)}.")


def seeds(arguments: argparse.Namespace, store: Store, scratch: harness.Scratch) -> None:
    def measure(name: str) -> SeedsRow:
        plans = [make_plan(store, scratch, name, seed) for seed in range(arguments.seeds)]
        plans.sort(key=lambda plan: plan.seconds or math.inf)
        flags = (f"--seed={_CHECKING_SEED}", f"--jobs={arguments.check_jobs}")
        plan = plans[0].plan["arguments"]
        return SeedsRow(plans, forecast_again(store, scratch, name, plan, arguments.check, *flags))

    headers = ("plans", "engines", "highest / lowest", "the lowest", "long forecast", "over it")
    harness.measure_each(arguments.formulas or _CAMPAIGNS, measure, headers)


def main() -> None:
    parser = harness.new_parser(__doc__)
    add = parser.add_argument
    add("part", choices=("best", "seeds"))
    harness.add_formulas_flag(parser)
    harness.add_store_flags(parser)
    add("--seeds", type=int, default=5, metavar="N", help="of the plans (5)")
    add("--check", type=float, default=600.0, metavar="S", help="of the long forecast (600)")
    add("--check-jobs", type=int, default=2, metavar="N", help="its cores (2)")
    arguments = parser.parse_args()
    store = harness.open_store(arguments)
    harness.warm_up(store)
    with harness.Scratch(arguments.shared) as scratch:
        {"best": best, "seeds": seeds}[arguments.part](arguments, store, scratch)


if __name__ == "__main__":
    main()
