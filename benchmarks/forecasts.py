"""Forecasts of look-ahead against whole searches, and path lengths against their paper."""

import dataclasses
import itertools
import math
import multiprocessing
import sys
from collections.abc import Sequence
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from pathlib import Path
from typing import Any

import estimator
from benchmarks.bench import Bench
from benchmarks.commands import PROJECT
from benchmarks.files import read_data
from benchmarks.tables import geometric_mean, print_table, share
from heuristics.table import SOLVING_CANDIDATES

# Unsatisfiable formulas. No constant of the estimator was tuned on them.
HELD_OUT = (
    *(f"random_ksat-3-330-1440-{seed}" for seed in (10, 12, 15)),
    *(f"random_ksat-5-67-1520-{seed}" for seed in (11, 12, 13)),
    *("random_ksat-6-50-2350-10", "random_ksat-7-39-3850-11", "random_ksat-3-380-1680-31"),
    *("random_ksat-4-130-1360-31", "random_ksat-5-78-1780-31"),
    *("colouring-5-110-810-10", "colouring-5-110-810-11", "colouring-4-170-790-31"),
    *("tseitin-38-3-10", "tseitin-38-3-11", "parity-15", "schur-4-45"),
    *("van_der_waerden-3-11-120", "palindromic_van_der_waerden-3-19-347"),
    *("adder_miter-12", "multiplier_miter-10", "factoring-4294967291", "factoring-3000000019"),
)
RANKED = (
    *("prime65537", "mulcom006", "mulcom008", "tph05", "sdiv5prop", "sdiv6prop", "udiv7prop"),
    *("udiv9prop", "uniqinv5prop", "uniqinv7prop"),
    *map(str, sorted((PROJECT / "bench").glob("*.cnf"))),
)
_PAPERS_FIVE = ("occ", "jw", "crh", "wbh", "mrh")
_SEARCHED = 3  # heuristics for each formula
_CAP = 1.5  # times the best search so far, after which another heuristic's search is stopped
_LONGEST = 60.0  # seconds of the first search
_SHORTEST = 1.0  # seconds; a shorter search is not forecast
_RANKING_CAP = 3.0  # seconds
_CLEAR = 1.2  # Two searches whose times differ by this factor have a right order.
_PATHS = 10_000


def accuracy(bench: Bench) -> None:
    """Forecasts from 1 s of sampling, and the automatic choice, against whole searches.

    The automatic choice searches each formula on one thread. So do the three heuristics with the
    lowest forecasts from 2 s of sampling, for up to 1.5 times the best time so far. Each search
    that ends after more than a second is then forecast anew. Two formulas run at a time.
    """

    def measured(name: str) -> Any:
        path = bench.files.formula(name)
        return bench.store.value(
            f"{name}.searches", lambda: processes.submit(_measure, path).result()
        )

    context = multiprocessing.get_context("spawn")
    with ProcessPoolExecutor(2, context) as processes, ThreadPoolExecutor(2) as threads:
        results = list(threads.map(measured, bench.names(HELD_OUT)))
    searches = [s for result in results for s in result["searches"].values() if "forecast" in s]
    cells = []
    for quantity, factor in (("nodes", 1.5), ("seconds", 2)):
        pairs = [(s["forecast"][f"log10_{quantity}"], math.log10(s[quantity])) for s in searches]
        cells += [
            share(bool(i) and abs(i["estimate"] - x) <= math.log10(factor) for i, x in pairs),
            share(bool(i) and i["low"] - 1e-9 <= x <= i["high"] + 1e-9 for i, x in pairs),
        ]
    print_table(
        ("nodes within 1.5x", "in the interval", "time within 2x", "in the interval"), [cells]
    )
    _print_choice(results)


def _measure(path: Path) -> dict[str, Any]:
    preview = estimator.estimate(path, heuristics=SOLVING_CANDIDATES, time=2, jobs=1).heuristics
    searches: dict[str, dict[str, Any]] = {}  # of the heuristics whose search ended
    cap = _LONGEST
    for each in sorted(preview, key=_log_seconds)[:_SEARCHED]:
        found = estimator.solve(path, heuristic=each.name, timeout=cap, jobs=1)
        if found.status == "SAT":
            sys.exit(f"{path.name} is satisfiable, but forecasts are for whole trees")
        if found.status == "UNSAT":
            searches[each.name] = {"nodes": found.nodes, "seconds": found.seconds}
            cap = min(cap, _CAP * found.seconds)
    if not searches:
        sys.exit(f"no heuristic searches {path.name} within {_LONGEST:g} s")
    for name, search in searches.items():
        if search["seconds"] >= _SHORTEST:
            (forecast,) = estimator.estimate(path, heuristics=name, time=1, jobs=1).heuristics
            search["forecast"] = dataclasses.asdict(dataclasses.replace(forecast, paths=None))
    chosen = estimator.solve(path, engine="lookahead", jobs=1)
    return {
        "searches": searches,
        "chosen": chosen.heuristic,
        "choosing": chosen.selection_seconds,
        "search": chosen.seconds,
    }


def _log_seconds(forecast: estimator.Forecast) -> float:
    return forecast.log10_seconds.estimate if forecast.log10_seconds else math.inf


def _print_choice(results: Sequence[Any]) -> None:
    """The best in hindsight is the quickest of all searches, the chosen one included."""
    best = sum(min(r["search"], *(s["seconds"] for s in r["searches"].values())) for r in results)
    choosing = sum(result["choosing"] for result in results)
    automatic = choosing + sum(result["search"] for result in results)
    times = [f"{seconds:.1f} s" for seconds in (best, automatic, choosing)]
    print_table(
        ("best in hindsight", "automatic", "of that, choosing", "ratio"),
        [[*times, f"{automatic / best:.2f}"]],
    )


def ranking(bench: Bench) -> None:
    """How well mean path length, Knuth's estimate and the stratified forecast rank heuristics.

    The five heuristics of the renamable-Horn paper each search a formula for up to 3 s. A pair
    counts if one takes 1.2 times as long as the other. A search that is stopped counts as 3 s.
    """
    measures = ("mean path length", "Knuth's estimate", "the stratified forecast")
    right: list[list[bool]] = [[] for _ in measures]
    regrets: list[list[float]] = [[] for _ in measures]
    for path in map(bench.files.formula, bench.names(RANKED)):
        result = estimator.estimate(path, heuristics=_PAPERS_FIVE, samples=_PATHS, jobs=1)
        if result.status == "SAT":
            continue
        figures = {
            f.name: (f.paths.mean, f.paths.log10_knuth_nodes, _log_seconds(f))
            for f in result.heuristics
            if f.paths
        }
        seconds = {name: _search_seconds(path, name) for name in figures}
        pairs = itertools.permutations(figures, 2)
        clear = [(a, b) for a, b in pairs if _CLEAR * seconds[a] <= seconds[b]]
        for index in range(len(measures)):
            right[index] += (figures[a][index] < figures[b][index] for a, b in clear)
            _, pick = min((values[index], name) for name, values in figures.items())
            regrets[index].append(seconds[pick] / min(seconds.values()))
    if not regrets[0]:
        sys.exit("all these formulas are satisfiable, but the ranking is of whole searches")
    print_table(
        ("ranked by", "pairs in the right order", "time of its pick over the best", "at worst"),
        (
            [measure, share(pairs), f"{geometric_mean(ratios):.2f}", f"{max(ratios):.1f}"]
            for measure, pairs, ratios in zip(measures, right, regrets, strict=True)
        ),
    )


def _search_seconds(path: Path, heuristic: str) -> float:
    found = estimator.solve(path, heuristic=heuristic, jobs=1, timeout=_RANKING_CAP)
    return found.seconds if found.status == "UNSAT" else _RANKING_CAP


def path_lengths(bench: Bench) -> None:
    """Our mean path lengths against Table 1 of the renamable-Horn paper, from 10,000 paths each."""
    names = ("occ", "jw-floor", "crh", "wbh", "mrh")
    deviations: dict[str, list[float]] = {name: [] for name in names}
    for published in read_data("path-lengths.csv"):
        path = bench.files.formula(published["formula"])
        result = estimator.estimate(path, heuristics=names, samples=_PATHS, size="knuth")
        for forecast in result.heuristics:
            assert forecast.paths is not None
            theirs = float(published[f"{forecast.name} mean"])
            deviations[forecast.name].append(abs(forecast.paths.mean / theirs - 1))
    print_table(
        ["", *(f"`{name}`" for name in names)],
        [["largest deviation", *(f"{max(deviations[name]):.1%}" for name in names)]],
    )
