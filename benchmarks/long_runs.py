"""Runs by cubes: the interval of their cost, their time left, and the cost of scheduling them."""

import csv
import itertools
import json
import lzma
import math
import time
from typing import Any
from unittest import mock

import numpy as np

import estimator
from benchmarks import families
from benchmarks.bench import Bench
from benchmarks.plans import IN_VIEW, SET_ASIDE, journal_of, make_plan, run_plan
from benchmarks.tables import print_table
from estimator.cubes import schedule
from estimator.engines.cube import solve_by_cubes
from estimator.forecast.intervals import MACHINE_ERROR, mean_of_costs
from estimator.formats.icnf import Cubes
from estimator.formats.rows import zero_ended
from estimator.formats.source import load
from estimator.options import CutOff, SolveOptions, heuristic_named
from estimator.runtime.limit import Limit
from estimator.search.job import new_job

_SAMPLE_SIZES = (30, 100, 300, 1000)  # cubes
_SAMPLES = 1000  # of each size
_SHORTEST = 0.005  # seconds; the log of the Keller cubes is rounded to 0.01 s
_SHARES = (0.1, 0.3, 0.5, 0.7, 0.9)  # of a run's CPU time, at which the time left is read
_HOLES = 8  # of the formula whose cubes are scheduled


def intervals(bench: Bench) -> None:
    """How often the interval from a sample of cubes holds their total, on the Keller logs.

    The seconds are those in logs/table-s3.txt of marijnheule/Keller-encode. Nothing is solved.
    """
    path = bench.files.reference("keller-7-3.seconds.csv")
    with lzma.open(path, "rt") if path.suffix == ".xz" else path.open() as file:
        logs = np.log([max(float(row["seconds"]), _SHORTEST) for row in csv.DictReader(file)])
    rng, truth = np.random.default_rng(0), math.log(np.exp(logs).mean())
    held, widths = [], []
    for size in _SAMPLE_SIZES:
        samples = (rng.choice(logs, size, replace=False) for _ in range(_SAMPLES))
        means = [mean_of_costs(each, np.ones(size)).widened(MACHINE_ERROR) for each in samples]
        held.append(f"{np.mean([mean.low <= truth <= mean.high for mean in means]):.0%}")
        widths.append(f"{math.exp(np.median([mean.high - mean.low for mean in means])):,.0f}")
    print_table(
        ("sampled cubes", *(f"{size:,}" for size in _SAMPLE_SIZES)),
        (["the interval holds the total", *held], ["median high / low", *widths]),
    )


def time_left(bench: Bench) -> None:
    """The time left by `estimate status` over the truth, during the runs by cubes of `plans`."""
    headers = ("formula", *(f"at {share:.0%}" for share in _SHARES))
    names = (name for name in bench.names((*SET_ASIDE, *IN_VIEW)) if _has_journal(bench, name))
    print_table(headers, ([name, *_time_left_ratios(bench, name)] for name in names))


def _has_journal(bench: Bench, name: str) -> bool:
    planning = make_plan(bench, name)
    done = run_plan(bench, name, planning) if planning.plan.get("engine") == "cube" else None
    return done is not None and done.status == "UNSAT"


def _time_left_ratios(bench: Bench, name: str) -> list[str]:
    path, journal = bench.files.formula(name), bench.files.folder / "beginning.journal"
    lines = journal_of(bench, name).read_bytes().splitlines(keepends=True)
    spent = list(itertools.accumulate(json.loads(line).get("seconds", 0.0) for line in lines))
    ratios = []
    for share in _SHARES:
        kept = sum(seconds <= share * spent[-1] for seconds in spent)
        journal.write_bytes(b"".join(lines[:kept]))
        left = estimator.status(path, journal).log10_seconds_left
        ratios.append(f"{10**left.estimate / (spent[-1] - spent[kept - 1]):.2f}" if left else "-")
    return ratios


def scheduling(_: Bench) -> None:
    """The CPU time that the main process and Dask's scheduler spend on a cube or a task.

    CaDiCaL refutes most of these cubes at once. The last column is one second over that time: an
    extrapolation from a single worker.
    """
    cubes, heuristic = _given(15), heuristic_named("occ")
    _cube_seconds(None, heuristic=heuristic, cut_off=CutOff(cubes=2))  # loads the code
    costs = {
        "a listed cube, on local workers": _cube_seconds(cubes),
        "a cube that a worker splits off itself": _cube_seconds(
            None, heuristic=heuristic, cut_off=CutOff(free=0)
        ),
    }
    with _cluster() as cluster:
        address = cluster.scheduler_address
        _cube_seconds(_given(1), scheduler=address)  # loads the code
        costs["a listed cube, on Dask"] = _cube_seconds(cubes, scheduler=address)
        with mock.patch.object(schedule, "LARGEST_BATCH", 1):
            costs["a Dask task"] = _cube_seconds(_given(10), scheduler=address)
    print_table(
        ("", "microseconds", "cores fed, if each takes 1 s"),
        (
            [what, f"{cost * 1e6:,.0f}", f"{round(1 / cost, -1):,.0f}"]
            for what, cost in costs.items()
        ),
    )


def _cluster() -> Any:
    """The scheduler runs in this process, and so is counted with the main process."""
    import distributed

    return distributed.LocalCluster(
        n_workers=1,
        threads_per_worker=1,
        host="127.0.0.1",
        dashboard_address=None,
        scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
    )


def _given(depth: int) -> Cubes:
    """Return all assignments of the first holes, most of which put two pigeons in a hole."""
    last = _HOLES * (_HOLES + 1)
    variables = sorted(range(1, last + 1), key=lambda var: (var - 1) % _HOLES)[:depth]
    return Cubes(zero_ended(itertools.product(*((var, -var) for var in variables))))


def _cube_seconds(cubes: Cubes | None, **options: Any) -> float:
    """Return this process's CPU seconds for each cube that a whole run refutes."""
    formula = load(families.pigeonhole(_HOLES))
    job = new_job(formula, SolveOptions(engine="cube", jobs=1, **options), Limit(), cubes=cubes)
    start = time.process_time()
    answer = solve_by_cubes(job)
    assert answer.status == "UNSAT"
    return (time.process_time() - start) / answer.statistics["cubes_refuted"]
