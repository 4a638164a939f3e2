"""Our cubes against march_cu's: as many of each, conquered by the same `cadical`.

Times are CPU seconds on one core. Ours are those of plain `estimate cube --cubes N`, with its
start-up and its choice of heuristic. The forecast is that of `estimate cube --forecast` for the
same heuristic and cubes, beside the CPU time that `estimate solve` then spends on them.
"""

import argparse
import json
import resource
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

from benchmarks import families
from benchmarks.harness import ESTIMATE, Scratch, geometric_mean, new_parser, require, run_solver
from benchmarks.rows import print_header, print_row
from estimator.formats.dimacs import read_dimacs
from estimator.formats.icnf import write_icnf

FORMULAS: dict[str, Callable[[], list[list[int]]]] = {
    "random3-310": lambda: families.random_ksat(3, 310, 1364, seed=1),
    "random5-71": lambda: families.random_ksat(5, 71, 1600, seed=1),
    "colouring-5-115": lambda: families.colouring(5, 115, 820, seed=1),
    "waerden-3-12": lambda: families.van_der_waerden(3, 12, 135),
    "multiplier-9": lambda: families.multiplier_miter(9),
    "chessboard-12": lambda: families.mutilated_chessboard(12),
    "tseitin-24": lambda: families.tseitin(24),
    "parity-17": lambda: families.parity(17),
}
_CAP = 300.0
_HEADERS = (
    *("formula", "cubes", "march_cu: split", "conquer", "heuristic", "ours: split", "conquer"),
    *("speed-up", "forecast", "measured"),
)


def main() -> None:
    parser = new_parser(__doc__, "march_cu", "cadical")
    parser.add_argument("--formulas", metavar="A,B", help=f"among {', '.join(FORMULAS)}; or files")
    parser.add_argument("--cubes", default="1000", metavar="N", help="march_cu's limit (1000)")
    parser.add_argument("--time", default="2", metavar="S", help="for each forecast (default 2)")
    arguments = parser.parse_args()
    require(arguments, "march_cu", "cadical")
    speed_ups, errors = [], []
    with Scratch() as scratch:
        _estimate("cube", scratch.written("warm", families.pigeonhole(9)), "--forecast", "--time=3")
        print_header(_HEADERS)
        for name in arguments.formulas.split(",") if arguments.formulas else FORMULAS:
            path = scratch.written(name, FORMULAS[name]()) if name in FORMULAS else Path(name)
            speed_up, error = _compare(path, Path(scratch.name) / "cubes.icnf", arguments)
            speed_ups.append(speed_up)
            errors.append(error)
    print(f"\nSpeed-up over march_cu, as a geometric mean: {geometric_mean(speed_ups):.2f}.")
    print(f"Forecasts within a factor of 2: {sum(e <= 2 for e in errors)} of {len(errors)}.")


def _compare(path: Path, icnf: Path, arguments: argparse.Namespace) -> tuple[float, float]:
    """Print a row; return the speed-up, and the factor by which the forecast was off."""
    their_split, _ = _cpu([arguments.march_cu, path, "-l", arguments.cubes, "-o", icnf])
    count = _add_formula(path, icnf)
    their_conquest = _conquer(arguments.cadical, icnf)
    our_split, split = _estimate("cube", path, "-o", icnf, f"--cubes={count}")
    our_conquest = _conquer(arguments.cadical, icnf)
    plan = (f"--cubes={count}", f"--heuristic={split['heuristic']}")
    forecasts = _estimate("cube", path, *plan, "--forecast", f"--time={arguments.time}")[1]
    rows = [row for row in forecasts["forecasts"] if row["heuristic"]]
    forecast = 10 ** min(rows, key=lambda r: abs(r["cubes"] - count))["log10_seconds"]["estimate"]
    measured = _estimate("solve", path, *plan)[1]["statistics"]["conquer_cpu_seconds"]
    speed_up = (their_split + their_conquest) / (our_split + our_conquest)
    theirs = (f"{seconds:.1f}" for seconds in (their_split, their_conquest))
    ours = (f"{x:.1f}" for x in (our_split, our_conquest, speed_up, forecast, measured))
    print_row((path.stem, count, *theirs, split["heuristic"], *ours))
    return speed_up, max(forecast / measured, measured / forecast)


def _add_formula(path: Path, icnf: Path) -> int:
    """Put the clauses before march_cu's cubes, as they stand before ours; count the cubes."""
    cubes = [list(map(int, line.split()[1:-1])) for line in icnf.read_text().splitlines()]
    with icnf.open("wb") as stream:
        write_icnf(stream, read_dimacs(path), cubes)
    return len(cubes)


def _conquer(cadical: str, icnf: Path) -> float:
    seconds, output = _cpu([cadical, "-q", icnf])
    assert "s SATISFIABLE" not in output, "the formulas must be unsatisfiable"
    return seconds


def _estimate(*arguments: str | Path) -> tuple[float, Any]:
    seconds, output = _cpu([*ESTIMATE, *arguments, "--json", "--quiet", "--jobs=1"])
    return seconds, json.loads(output)


def _cpu(command: Sequence[str | Path]) -> tuple[float, str]:
    def spent() -> float:
        usage = resource.getrusage(resource.RUSAGE_CHILDREN)
        return usage.ru_utime + usage.ru_stime

    before = spent()
    output = run_solver(command, _CAP).output
    return spent() - before, output


if __name__ == "__main__":
    main()
