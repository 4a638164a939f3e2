"""How true and how good the plan is that plain `estimate FILE` ends with."""

import math
import zlib
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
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
# The plans' record. The forecasts were developed with the first group in view.
IN_VIEW = (
    *("girth-15-totalizer", "rphp-035-05", "proofix-max10", "girth-16-totalizer-lex"),
    *("girth-10-16-totalizer", "ordered_girth-15-27-totalizer", "argumentation-WS-400-16"),
    *("cnp-529-4", "packing-6-11-plus-S5", "ptn-cube-easy", "vdw-3-13-160", "schur5-cube-medium"),
    *("dadda-array-10", "multiplier_miter-10", "random_ksat-3-420-1850-21"),
    *("golomb-50-10-seqcounter", "simon-12-20"),
)
SET_ASIDE = (
    *("x9-10051", "p01-lb-05", "dist4", "randomG-B-Mix-n15"),
    *("covering_design-9-4-7-sortnetwrk", "progression_free-70-21-mtotalizer"),
    *("queen_domination-15-5-cardnetwrk", "ordered_zarankiewicz-10-35-totalizer"),
)
CAMPAIGNS = ("ptn-7825-bce", "schur5-161", "vdw-3-19-349")

_SEEDS = 3  # of a campaign's plan
_PLANNING_CAP = 600  # seconds
_RUN_CAP = 900  # CPU seconds of a plan's run
_OVERRUN = 5  # A run is also stopped at so many times its figure.
_CLOSE = 3  # the factor within which a run should be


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

    @property
    def least(self) -> float | None:
        """The lower bound, if that is all that the plan gives."""
        least = self.plan.get("log10_least_seconds")
        return None if least is None else 10 ** min(least, 300)

    @property
    def method(self) -> str:
        if self.plan.get("engine", "cdcl") == "cdcl":
            return f"CDCL alone{self._symmetry}" if self.plan else "no plan"
        engine = {"cube": "cubes", "lookahead": "look-ahead"}[self.plan["engine"]]
        return f"{engine} by `{self.plan['heuristic'].partition(':')[0]}`{self._symmetry}"

    @property
    def _symmetry(self) -> str:
        return ", symmetry broken" if self.plan.get("log10_group_size") else ""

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
    """Run the plan's own command, unless its figure is so high that no capped run could be close.

    A lower bound is run for as long as it says. A run by cubes leaves its journal in `journal_of`.
    """
    figure = planning.seconds
    if not (figure or planning.least) or (figure or 0) > _CLOSE * _RUN_CAP:
        return None
    cap = min(_OVERRUN * figure if figure else planning.least or 0, _RUN_CAP)
    words = ["solve", *planning.plan["arguments"]]
    label = f"run-{_checksum(words)}"
    if planning.plan["engine"] == "cube":
        if not bench.store.has(f"{name}.{label}"):
            journal_of(bench, name).unlink(missing_ok=True)
        words += ["--journal", journal_of(bench, name)]
    # Only a run that hangs reaches the cap on wall time. Start-up is no part of a figure.
    return bench.estimate(name, label, words, 3 * _RUN_CAP, max(cap, 10.0))


def journal_of(bench: Bench, name: str) -> Path:
    """Return the place of the run's journal, which is kept with the results."""
    return (bench.store.folder or bench.files.folder) / f"{name.replace('/', '_')}.journal"


def _checksum(words: object) -> str:
    return f"{zlib.crc32(repr(words).encode()):08x}"


@dataclass(frozen=True)
class PlannedRun:
    planning: Planning
    run: Measurement | None

    @property
    def is_close(self) -> bool | None:
        """None without a figure or a run, or if the run was stopped short of the figure."""
        figure, run = self.planning.seconds, self.run
        if figure is None or run is None or (not run.solved and run.cpu < figure):
            return None
        return run.solved and within(_CLOSE, figure, run.cpu)

    @property
    def is_far_above(self) -> bool:
        interval = self.planning.plan.get("log10_seconds")
        return bool(interval and self.run and math.log10(self.run.cpu / _CLOSE) > interval["high"])

    @property
    def beats_its_bound(self) -> bool:
        least, run = self.planning.least, self.run
        return bool(least and run and run.solved and run.cpu < least)

    def cells(self) -> list[object]:
        planning, run, cost, ratio = self.planning, self.run, "not run", "-"
        if run:
            over = "" if run.solved else "over "
            cost = over + in_words(run.cpu)
            ratio = f"{over}{run.cpu / planning.seconds:.2f}" if planning.seconds else "-"
        return [f"{planning.run.wall:.0f}", planning.method, planning.forecast, cost, ratio]


def accuracy(bench: Bench) -> None:
    """The CPU time of a plan's own command, against its forecast."""
    for names in [bench.formulas] if bench.formulas else [SET_ASIDE, IN_VIEW]:
        _record(bench, names)


def _record(bench: Bench, names: Sequence[str]) -> None:
    runs: list[PlannedRun] = []

    def rows() -> Iterator[list[object]]:
        for name in names:
            planning = make_plan(bench, name)
            runs.append(PlannedRun(planning, run_plan(bench, name, planning)))
            yield [name, *runs[-1].cells()]

    print_table(("formula", "planning, s", "plan", "forecast", "run", "run / forecast"), rows())
    decided = [run.is_close for run in runs if run.is_close is not None]
    figures = [run for run in runs if run.planning.seconds]
    print(
        f"Within a factor of {_CLOSE}: {share(decided)}. Undecided: {len(figures) - len(decided)}. "
        f"Over {_CLOSE} times the top of the interval: {share(r.is_far_above for r in figures)}. "
        f"Without a figure: {share(not run.planning.seconds for run in runs)}. "
        f"Quicker than their lower bound: {sum(run.beats_its_bound for run in runs)}.\n"
    )


def best(bench: Bench) -> None:
    """The cost of the plan over that of the best plan known, from data/best-plans.csv.

    The cost is that of the plan's run for a formula of `plans`, and else the plan's forecast.
    """
    known = {row["formula"]: row for row in read_data("best-plans.csv")}
    ratios: list[float] = []

    def row(name: str) -> list[object]:
        planning, least = make_plan(bench, name), float(known[name]["cpu_seconds"])
        seconds, prefix = planning.seconds, ""
        if name in RESEARCH and seconds and (run := run_plan(bench, name, planning)):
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
