"""Two simulations on the logged seconds of the Keller campaign's cubes. Nothing is solved.

The first asks how often the interval of a cube forecast holds the true total. A sample that is
bounded by time counts its last cube with the seconds that were left for it.

The second gives the efficiency of many cores: the logged total over cores times wall time. Cubes
come in random order, and one scheduler spends some time on each task. Where a cube is split at its
time limit, the time until then is lost, and its 8 parts come next, with twice the limit. They share
its logged seconds equally: this assumes a perfect split, which a real one is not.
"""

import csv
import heapq
import lzma
import math
from collections import deque
from collections.abc import Iterator

import numpy as np

from benchmarks.harness import new_parser, print_table
from benchmarks.overhead import task_seconds
from estimator.cubes.tasks import RESPLIT_PARTS
from estimator.forecast.intervals import MACHINE_ERROR, Mean, mean_of_costs
from heuristics.native.arrays import Float64s

_SAMPLE_SIZES, _SAMPLE_SECONDS = (30, 100, 300, 1000), (180, 3600)
_CORES = (100, 1000, 10_000)
_SHORTEST = 0.005  # The log is rounded to 0.01 s.


def main() -> None:
    parser = new_parser(__doc__)
    add = parser.add_argument
    add("--seed", type=int, default=0)
    add("--samples", type=int, default=1000, metavar="N", help="of each kind")
    add("--orders", type=int, default=5, metavar="N", help="the median of N random orders")
    add("--task-seconds", type=float, metavar="S", help="default: measured on a Dask cluster")
    add("--cube-timeout", type=float, metavar="S", help="default: 10 times the mean")
    arguments = parser.parse_args()
    with lzma.open(arguments.shared / "cnf/real/keller-7-3.seconds.csv.xz", "rt") as file:
        seconds = np.array([max(float(row["seconds"]), _SHORTEST) for row in csv.DictReader(file)])
    rng = np.random.default_rng(arguments.seed)
    hours, longest = seconds.sum() / 3600, seconds.max()
    print(f"{len(seconds):,} cubes take {hours:.1f} hours, and the longest {longest:,.0f} s.\n")
    print_table(
        ("sample", "median cubes", "holds", "median high / low", "widened: holds", "high / low"),
        _coverage(seconds, arguments.samples, rng),
    )
    cost = task_seconds() if arguments.task_seconds is None else arguments.task_seconds
    timeout = arguments.cube_timeout or 10 * seconds.mean()
    orders = [rng.permutation(seconds) for _ in range(arguments.orders)]

    def cell(cores: int, limit: float) -> str:
        wall = np.median([wall_seconds(order, cores, cost, limit) for order in orders])
        return f"{seconds.sum() / (cores * wall):.1%} ({wall:,.0f} s)"

    print(f"Simulated efficiency and wall time, with {1000 * cost:.2f} ms to schedule a task:\n")
    print_table(
        ("cores", "cubes left whole", f"a perfect split after {timeout:.0f} s"),
        ([f"{cores:,}", cell(cores, math.inf), cell(cores, timeout)] for cores in _CORES),
    )


def _coverage(seconds: Float64s, repeats: int, rng: np.random.Generator) -> Iterator[list[str]]:
    truth = math.log(seconds.mean())

    def cells(means: list[Mean]) -> list[str]:
        holds = np.mean([mean.low <= truth <= mean.high for mean in means])
        width = np.median([mean.high - mean.low for mean in means])
        return [f"{holds:.1%}", f"{math.exp(width):,.1f}"]

    def row(name: str, samples: list[Float64s]) -> list[str]:
        means = [mean_of_costs(np.log(sample), np.ones(len(sample))) for sample in samples]
        size = np.median([len(sample) for sample in samples])
        return [
            name,
            f"{size:,.0f}",
            *cells(means),
            *cells([m.widened(MACHINE_ERROR) for m in means]),
        ]

    for size in _SAMPLE_SIZES:
        samples = [rng.choice(seconds, size, replace=False) for _ in range(repeats)]
        yield row(f"{size:,} cubes", samples)
    for budget in _SAMPLE_SECONDS:
        samples = [_within(rng.permutation(seconds), budget) for _ in range(repeats)]
        yield row(f"{budget:,} s", samples)


def _within(seconds: Float64s, budget: float) -> Float64s:
    spent = np.diff(np.minimum(np.cumsum(seconds), budget), prepend=0)
    return spent[spent > 0]


def wall_seconds(seconds: Float64s, cores: int, task_cost: float, timeout: float) -> float:
    """Until all cubes are done, if they are begun in this order."""
    waiting = deque((cube, timeout) for cube in seconds.tolist())
    running: list[tuple[float, float, float]] = []  # a heap of ends, with the cube and its limit
    now = scheduled = 0.0
    while waiting or running:
        if waiting and len(running) < cores and not (running and running[0][0] <= scheduled):
            cube, limit = waiting.popleft()
            scheduled = max(scheduled, now) + task_cost
            heapq.heappush(running, (scheduled + min(cube, limit), cube, limit))
        else:
            now, cube, limit = heapq.heappop(running)
            if cube > limit:
                waiting.extendleft([(cube / RESPLIT_PARTS, 2 * limit)] * RESPLIT_PARTS)
    return now


if __name__ == "__main__":
    main()
