"""List the benchmarks, or run some and print their tables for docs/benchmarks.md."""

import argparse
import datetime
import importlib.metadata
import inspect
import platform
import re
import signal
import subprocess
import sys
from collections.abc import Callable, Sequence
from pathlib import Path

from benchmarks import (
    agreement,
    checking,
    cut_offs,
    engines,
    forecasts,
    growth,
    long_runs,
    models,
    plans,
    policy,
    reasoning,
    scale,
    solving,
    splitting,
    symmetry,
)
from benchmarks.bench import Bench
from benchmarks.commands import ESTIMATE, PROJECT, run
from benchmarks.files import SHARED, FormulaFiles, origins
from benchmarks.store import Store
from benchmarks.tables import print_table
from estimator.runtime.cores import available_cores
from estimator.units import plural

# In the order of docs/benchmarks.md. A function's docstring is its description.
BENCHMARKS: dict[str, Callable[[Bench], None]] = {
    "plans": plans.accuracy,
    "best-plans": plans.best,
    "campaigns": plans.campaigns,
    "policy": policy.regret,
    "cut-offs": cut_offs.regret,
    "growth": growth.growth,
    "intervals": long_runs.intervals,
    "time-left": long_runs.time_left,
    "scheduling": long_runs.scheduling,
    "checked": checking.checked_runs,
    "models": models.all_models,
    "circuits": splitting.circuits,
    "solving": solving.beside_kissat,
    "plain-solve": solving.beside_plans,
    "symmetry": symmetry.symmetry,
    "look-ahead": solving.look_ahead,
    "reasoning": reasoning.reasoning,
    "orders": reasoning.orders,
    "forecasts": forecasts.accuracy,
    "ranking": forecasts.ranking,
    "paths": forecasts.path_lengths,
    "hybrid": engines.hybrid,
    "chsat": engines.chsat,
    "slur": engines.slur,
    "start-up": scale.start_up,
    "scale": scale.large_formulas,
    "agreement": agreement.agreement,
}
_PRODUCT = ("estimator", "heuristics")
_COMPILING_CAP = 900  # seconds


def main(words: Sequence[str] | None = None) -> None:
    parser = _parser()
    arguments = parser.parse_args(words)
    names = list(BENCHMARKS) if arguments.names == ["all"] else arguments.names
    if unknown := [name for name in names if name not in BENCHMARKS]:
        parser.error(f"there is no benchmark {unknown[0]!r}; give no name to list them")
    if arguments.origins:
        return print_table(("formula", "published in"), origins().items())
    if not names:
        for name, benchmark in BENCHMARKS.items():
            print(f"{name:11} {inspect.cleandoc(benchmark.__doc__ or '').splitlines()[0]}")
        return None
    commit = product_commit()
    print(f"Commit {commit}, {datetime.date.today()}, on {machine()}.\n")
    run([*ESTIMATE, "compile"], _COMPILING_CAP)  # No measured command may pay for compiling.
    store = Store(arguments.results and arguments.results.resolve() / commit)
    with FormulaFiles(arguments.shared.resolve()) as files:
        bench = Bench(files, store, dict(arguments.peer), arguments.formulas)
        for name in names:
            print(f"## {name}\n\n{inspect.getdoc(BENCHMARKS[name])}\n", flush=True)
            BENCHMARKS[name](bench)
    return None


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser("python -m benchmarks", description=__doc__)
    add = parser.add_argument
    add("names", nargs="*", metavar="NAME", help="the benchmarks to run, or `all`")
    add(
        "--formulas",
        type=lambda names: names.split(","),
        default=(),
        metavar="A,B",
        help="for a table of formulas: reference formulas, files, or functions of families.py "
        "with their arguments, as in ramsey-4-4-17. NAME@SEED is that formula shuffled",
    )
    add("--results", type=Path, metavar="FOLDER", help="keep whole runs here, and reuse them")
    add("--shared", type=Path, default=SHARED, metavar="FOLDER", help="the reference formulas")
    add("--origins", action="store_true", help="say where each reference formula is published")
    add(
        "--peer",
        type=lambda text: text.partition("=")[::2],
        action="append",
        default=[],
        metavar="NAME=PATH",
        help="a peer that is not on PATH",
    )
    return parser


def product_commit() -> str:
    """Return the last commit that changed the product, marked if there are further changes."""

    def git(*words: str) -> str:
        command = ["git", *words, "--", *_PRODUCT]
        return subprocess.check_output(command, cwd=PROJECT, text=True).strip()

    try:
        commit = git("log", "-1", "--format=%h")
        return f"{commit}-modified" if git("status", "--porcelain") else commit
    except (OSError, subprocess.CalledProcessError):
        return "unknown"


def machine() -> str:
    text = Path("/proc/cpuinfo").read_text()
    model = re.search(r"^model name\s*: (.*)", text, re.MULTILINE)
    processor = model[1] if model else platform.machine()
    if "avx512f" in text:
        processor += " with AVX-512"
    cores, numba = available_cores(), importlib.metadata.version("numba")
    versions = f"Python {platform.python_version()}, numba {numba}"
    return f"{plural(cores, 'core')} of an {processor}, {versions}"


if __name__ == "__main__":
    # Commands run in process groups of their own, which only an orderly exit ends.
    signal.signal(signal.SIGTERM, lambda *_: sys.exit("terminated"))
    main()
