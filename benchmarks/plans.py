"""How true and how good the plan is that plain `estimate FILE` ends with."""

import math
import zlib
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from benchmarks.bench import Bench
from benchmarks.commands import Measurement
from benchmarks.files import read_data
from benchmarks.tables import in_words, print_table, share, within
from estimator.units import duration

RESEARCH = (
    *("packing-6-11-plus-S5", "cnp-529-4", "ptn-cube-easy", "sort-miter-pvs-4-7"),
    *("schur5-cube-medium", "vdw-3-13-160", "proofix-max10"),
)
# Unsatisfiable formulas of the same families, which take look-ahead 10 to 60 s.
GENERATED = (
    "palindromic_van_der_waerden-3-21-405",
    "van_der_waerden-4-7-109",
    "schur_under_cube-5-161-16-1",
    "multiplier_miter-11",
    "random_ksat-3-420-1850-21",
)
CAMPAIGNS = ("ptn-7825-bce", "schur5-161", "vdw-3-19-349")

_SEEDS = 3  # of a campaign's plan
_PLANNING_CAP = 600  # seconds
_RUN_CAP = 450  # CPU seconds of a plan's run


@dataclass(frozen=True)
class Planning:
    """A run of `estimate FILE --json`."""

    run: Measurement

    @property
    def plan(self) -> dict[str, Any]:
        """The plan as JSON; empty if planning failed."""
        return (self.run.ending == "exit" and self.run.document["files"][0].get("plan")) or {}

    @property
    def seconds(self) -> float | None:
        interval = self.plan.get("log10_seconds")
        return 10 ** min(interval["estimate"], 300) if interval else None

    def holds(self, seconds: float) -> bool:
        interval = self.plan.get("log10_seconds")
        return bool(interval and interval["low"] <= math.log10(seconds) <= interval["high"])

    @property
    def method(self) -> str:
        if self.plan.get("engine", "cdcl") == "cdcl":
            return "CDCL alone" if self.plan else "no plan"
        engine = {"cube": "cubes", "lookahead": "look-ahead"}[self.plan["engine"]]
        return f"{engine} by `{self.plan['heuristic']}`"

    @property
    def forecast(self) -> str:
        if (least := self.plan.get("log10_least_seconds")) is not None:
            return f"at least {duration(least)}"
        if not (interval := self.plan.get("log10_seconds")):
            return "no figure"
        return "{} ({} to {})".format(*(duration(interval[k]) for k in ("estimate", "low", "high")))


def make_plan(bench: Bench, name: str, *flags: str) -> Planning:
    return Planning(bench.estimate(name, f"plan-{_checksum(flags)}", flags, _PLANNING_CAP))


def run_plan(bench: Bench, name: str, planning: Planning) -> Measurement | None:
    """Run the plan's own command, unless the forecast is above twice the cap."""
    if not planning.plan or (planning.seconds or 0) > 2 * _RUN_CAP:
        return None
    words = ["solve", *planning.plan["arguments"]]
    # Only a run that hangs reaches the cap on wall time.
    return bench.estimate(name, f"run-{_checksum(words)}", words, 3 * _RUN_CAP, _RUN_CAP)


def _checksum(words: object) -> str:
    return f"{zlib.crc32(repr(words).encode()):08x}"


@dataclass(frozen=True)
class PlannedRun:
    """A plan without a figure, or a run without an answer, counts as a miss."""

    planning: Planning
    run: Measurement | None

    @property
    def seconds(self) -> float | None:
        return self.run.cpu if self.run and self.run.solved else None

    def within(self, factor: float) -> bool:
        return self.seconds is not None and within(factor, self.planning.seconds, self.seconds)

    @property
    def in_interval(self) -> bool:
        return self.seconds is not None and self.planning.holds(self.seconds)

    def cells(self) -> list[object]:
        planning, seconds = self.planning, self.seconds
        cost = in_words(seconds) if seconds else "not run"
        if self.run and not seconds:
            cost = f"no answer in {in_words(self.run.cpu)}"
        ratio = f"{seconds / planning.seconds:.2f}" if seconds and planning.seconds else "-"
        return [f"{planning.run.wall:.0f}", planning.method, planning.forecast, cost, ratio]


def accuracy(bench: Bench) -> None:
    """The CPU time of a plan's own command, against its forecast."""
    runs: list[PlannedRun] = []

    def rows() -> Iterator[list[object]]:
        for name in bench.names((*RESEARCH, *GENERATED)):
            planning = make_plan(bench, name)
            runs.append(PlannedRun(planning, run_plan(bench, name, planning)))
            yield [name, *runs[-1].cells()]

    print_table(("formula", "planning, s", "plan", "forecast", "run", "run / forecast"), rows())
    close, held = share(r.within(2) for r in runs), share(r.in_interval for r in runs)
    print(f"Within a factor of 2: {close}. Inside the 90% interval: {held}.\n")


def best(bench: Bench) -> None:
    """The cost of the plan over that of the best plan known, from data/best-plans.csv.

    The cost is that of the plan's run for a formula of `plans`, and else the plan's forecast.
    """
    known = {row["formula"]: row for row in read_data("best-plans.csv")}
    ratios: list[float] = []

    def row(name: str) -> list[object]:
        planning, least = make_plan(bench, name), float(known[name]["cpu_seconds"])
        seconds, prefix = planning.seconds, ""
        if name in RESEARCH and (run := run_plan(bench, name, planning)):
            seconds, prefix = run.cpu, "" if run.solved else "over "
        elif " ".join(planning.plan.get("arguments", ())) == known[name]["arguments"]:
            seconds = seconds or least  # CDCL alone has no forecast.
        ratios.append(seconds / least if seconds else math.inf)
        ratio = f"{prefix}{ratios[-1]:.2f}" if seconds else "-"
        return [name, planning.method, prefix + in_words(seconds), in_words(least), ratio]

    names = bench.names_among(known)
    print_table(("formula", "plan", "its cost", "best known", "ratio"), map(row, names))
    print(f"At most twice the best known: {share(ratio <= 2 for ratio in ratios)}.\n")


def campaigns(bench: Bench) -> None:
    """The plans of three seeds for formulas that take years, beside the published costs."""
    published = {r["formula"]: r["published_cost"] for r in read_data("reference-formulas.csv")}

    def row(name: str) -> list[object]:
        plans = [make_plan(bench, name)]
        plans += [make_plan(bench, name, f"--seed={seed}") for seed in range(1, _SEEDS)]
        methods = ", ".join(dict.fromkeys(plan.method for plan in plans))
        figures = "; ".join(plan.forecast for plan in plans)
        return [name, methods, figures, published.get(name) or "-"]

    print_table(("formula", "plans", "forecasts", "published"), map(row, bench.names(CAMPAIGNS)))
