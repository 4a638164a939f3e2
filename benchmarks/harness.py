"""What the benchmark programs share: flags, peers, formulas on disk, timing and tables."""

import argparse
import csv
import lzma
import math
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path

from estimator.formats.dimacs import write_dimacs
from estimator.formats.source import load
from estimator.report.exports import markdown_table

PROJECT = Path(__file__).resolve().parents[1]
ESTIMATE = (sys.executable, "-m", "estimator")


def new_parser(description: str | None, *peers: str) -> argparse.ArgumentParser:
    """With a flag for the reference formulas, and one for the path of each peer."""
    parser = argparse.ArgumentParser(
        description=description, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument(
        "--shared", type=Path, default=PROJECT.parent / "shared", help="the reference formulas"
    )
    for peer in peers:
        parser.add_argument(
            f"--{peer}", default=shutil.which(peer), metavar="PATH", help="default: from PATH"
        )
    return parser


def require(arguments: argparse.Namespace, *peers: str) -> None:
    for peer in peers:
        if getattr(arguments, peer.replace("-", "_")) is None:
            sys.exit(f"{peer} is not on PATH; give --{peer}")


class Scratch(tempfile.TemporaryDirectory[str]):
    """Plain DIMACS files, which is all that some peers read."""

    def __enter__(self) -> "Scratch":  # type: ignore[override]
        return self

    def unpacked(self, archive: Path) -> Path:
        path = Path(self.name) / archive.stem
        path.write_bytes(lzma.decompress(archive.read_bytes()))
        return path

    def written(self, name: str, clauses: list[list[int]]) -> Path:
        path, formula = Path(self.name) / f"{name}.cnf", load(clauses)
        with path.open("wb") as stream:
            write_dimacs(stream, formula.written, formula.variables)
        return path


@dataclass(frozen=True)
class Timed:
    status: str  # SAT, UNSAT or UNKNOWN
    seconds: float  # of wall time; the cap, if it was reached
    output: str = ""

    def __str__(self) -> str:
        return f"{self.seconds:.2f}" if self.status != "UNKNOWN" else f">{self.seconds:.0f}"


def run_solver(command: Sequence[str | Path], cap: float) -> Timed:
    start = time.perf_counter()
    try:
        done = subprocess.run(command, capture_output=True, text=True, timeout=cap, check=False)
    except subprocess.TimeoutExpired:
        return Timed("UNKNOWN", cap)
    seconds = time.perf_counter() - start
    for status in ("UNSAT", "SAT"):
        if f"s {status}ISFIABLE" in done.stdout or f'"status": "{status}"' in done.stdout:
            return Timed(status, seconds, done.stdout)
    return Timed("UNKNOWN", cap, done.stdout)


def read_table(path: Path) -> list[dict[str, str]]:
    with path.open() as file:
        return list(csv.DictReader(line for line in file if not line.startswith("#")))


def print_table(headers: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    print(
        markdown_table(headers, ([str(cell) for cell in row] for row in rows)),
        end="\n\n",
        flush=True,
    )


def geometric_mean(values: Iterable[float]) -> float:
    return math.exp(statistics.fmean(map(math.log, values)))
