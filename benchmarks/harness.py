"""What the benchmark programs share: flags, formulas on disk, tables and summaries."""

import argparse
import contextlib
import csv
import lzma
import math
import shutil
import signal
import statistics
import sys
import tempfile
from collections.abc import Callable, Iterable, Iterator, Sequence
from pathlib import Path
from typing import Protocol, TypeVar

from benchmarks import families
from benchmarks.commands import ESTIMATE, PROJECT, Measurement, run
from benchmarks.store import NotMeasured, Store

SHARED = PROJECT.parent / "shared"
COMPARISON = (
    *("wins", "losses", "neither solves", "it crashes"),
    *("ours / its wall time, where both solve", "with timeouts as the cap", "the same in CPU time"),
)

_FORMULAS_HELP = """names in cnf/real, cnf/suite or cnf/table1; a function of families.py with its
arguments, as in ramsey-4-4-17; or files. NAME@SEED is that formula shuffled"""


def new_parser(description: str | None, *peers: str) -> argparse.ArgumentParser:
    """With a flag for the reference formulas, and one for the path of each peer."""
    # Commands run in process groups of their own, which only an orderly exit ends.
    signal.signal(signal.SIGTERM, lambda *_: sys.exit("terminated"))
    parser = argparse.ArgumentParser(
        description=description, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--shared", type=absolute, default=SHARED, help="the reference formulas")
    for peer in peers:
        parser.add_argument(
            f"--{peer}", default=shutil.which(peer), metavar="PATH", help="default: from PATH"
        )
    return parser


def add_formulas_flag(parser: argparse.ArgumentParser, text: str = _FORMULAS_HELP) -> None:
    parser.add_argument("--formulas", type=lambda names: names.split(","), metavar="A,B", help=text)


def add_store_flags(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--results", type=absolute, metavar="FOLDER", help="keeps and reuses measurements")
    add("--summary", action="store_true", help="measure nothing; show what --results holds")


def open_store(arguments: argparse.Namespace) -> Store:
    if arguments.summary and not arguments.results:
        sys.exit("--summary needs --results")
    return Store(arguments.results, arguments.summary)


def absolute(path: str) -> Path:
    return Path(path).resolve()


def require(arguments: argparse.Namespace, *peers: str) -> None:
    for peer in peers:
        if getattr(arguments, peer.replace("-", "_")) is None:
            sys.exit(f"{peer} is not on PATH; give --{peer}")


def warm_up(store: Store, checkout: Path = PROJECT) -> None:
    """Fill the compile cache, so that no measured command pays for it."""
    if store.read_only or run([*ESTIMATE, "compile"], 900, checkout=checkout).ending == "exit":
        return
    # Release 0.1 has no such command, and compiles what it uses.
    with Scratch() as scratch:
        path = scratch.formula("van_der_waerden-3-11-114")
        for job in ("--time 2", "solve --engine lookahead", "cube --forecast --time 2"):
            run([*ESTIMATE, *job.split(), path], 900, checkout=checkout)


class Scratch(tempfile.TemporaryDirectory[str]):
    """Plain DIMACS files, which is all that some peers read."""

    def __init__(self, shared: Path = SHARED) -> None:
        super().__init__()
        self.folder, self._shared = Path(self.name), shared

    def __enter__(self) -> "Scratch":  # type: ignore[override]
        return self

    def formula(self, name: str) -> Path:
        """The file of a formula that is named as for --formulas."""
        original, _, seed = name.rpartition("@")
        path = self.folder / f"{Path(name).name}.cnf"
        if path.exists():
            return path
        if original and seed.isdigit():
            clauses = read_clauses(self.formula(original))
            return self.written(path.stem, families.shuffled(clauses, int(seed)))
        for archive in sorted(self._shared.glob(f"cnf/*/{Path(name).name}.cnf.xz")):
            return self.unpacked(archive)
        if Path(name).is_file():
            return self.unpacked(Path(name)) if name.endswith(".xz") else absolute(name)
        return self.written(name, generated(name))

    def unpacked(self, archive: Path) -> Path:
        path = self.folder / archive.stem
        path.write_bytes(lzma.decompress(archive.read_bytes()))
        return path

    def written(self, name: str, clauses: families.Clauses) -> Path:
        path = self.folder / f"{name}.cnf"
        variables = max((abs(lit) for clause in clauses for lit in clause), default=0)
        with path.open("w") as file:
            file.write(f"p cnf {variables} {len(clauses)}\n")
            file.writelines(" ".join(map(str, [*clause, "0\n"])) for clause in clauses)
        return path


def generated(name: str) -> families.Clauses:
    """The clauses of a function of families.py with its arguments, such as ramsey-4-4-17."""
    family, *numbers = name.split("-")
    if not (hasattr(families, family) and numbers and all(map(str.isdigit, numbers))):
        sys.exit(f"{name} is no stored formula, no family with its arguments, and no file")
    return getattr(families, family)(*map(int, numbers))


def read_clauses(path: Path) -> families.Clauses:
    clauses: families.Clauses = [[]]
    for line in path.read_text().splitlines():
        if line.startswith("%"):  # SATLIB's ending
            break
        for lit in () if line.startswith(("c", "p")) else map(int, line.split()):
            if lit:
                clauses[-1].append(lit)
            else:
                clauses.append([])
    return clauses[:-1]


def suite_formulas(shared: Path) -> list[str]:
    return [row["instance"] for row in read_table(shared / "cnf/suite.csv")]


def read_table(path: Path) -> list[dict[str, str]]:
    with path.open() as file:
        return list(csv.DictReader(line for line in file if not line.startswith("#")))


def print_table(headers: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """In Markdown. Each row is printed as soon as `rows` gives it."""

    def print_row(cells: Sequence[object]) -> None:
        texts = (" ".join(str(cell).split()).replace("|", r"\|") for cell in cells)
        print(f"| {' | '.join(texts)} |", flush=True)

    print_row(headers)
    print_row([":--", *["--:"] * (len(headers) - 1)])
    for row in rows:
        print_row(row)
    print(flush=True)


class Tabulated(Protocol):
    def cells(self) -> Sequence[object]: ...


_Row = TypeVar("_Row", bound=Tabulated)


def measure_each(
    names: Iterable[str], measure: Callable[[str], _Row], headers: Sequence[str]
) -> list[_Row]:
    """Print a row for each formula as it is measured. A summary skips those that never were."""
    rows: list[_Row] = []

    def measured() -> Iterator[Sequence[object]]:
        for name in names:
            with contextlib.suppress(NotMeasured):
                rows.append(measure(name))
                yield [name, *rows[-1].cells()]

    print_table(["formula", *headers], measured())
    return rows


def check_agreement(name: str, runs: Iterable[Measurement]) -> None:
    if {"SAT", "UNSAT"} <= {measured.status for measured in runs}:
        sys.exit(f"{name}: the solvers disagree")


def comparison(pairs: Sequence[tuple[Measurement, Measurement]]) -> list[object]:
    """The columns of COMPARISON, from our run and a peer's on each formula.

    A formula on which the peer crashes counts for nothing else. If we crash, it is a loss.
    """
    valid = [(ours, peer) for ours, peer in pairs if peer.ending != "crash"]
    decided = [(a, b) for a, b in valid if a.solved or b.solved or a.ending == "crash"]
    wins = sum(a.solved and (not b.solved or a.wall < b.wall) for a, b in decided)
    timed = [(a, b) for a, b in decided if all(m.solved or m.ending == "timeout" for m in (a, b))]
    return [
        *(wins, len(decided) - wins, len(valid) - len(decided), len(pairs) - len(valid)),
        mean_ratio((a.wall, b.wall) for a, b in timed if a.solved and b.solved),
        mean_ratio((a.wall, b.wall) for a, b in timed),
        mean_ratio((a.cpu, b.cpu) for a, b in timed),
    ]


def geometric_mean(values: Iterable[float]) -> float:
    return math.exp(statistics.fmean(map(math.log, values)))


def mean_ratio(pairs: Iterable[tuple[float, float]]) -> str:
    """The geometric mean of ratios of seconds, and their number. The clocks resolve 1 ms."""
    ratios = [max(a, 1e-3) / max(b, 1e-3) for a, b in pairs]
    return f"{geometric_mean(ratios):.2f} on {len(ratios)}" if ratios else "-"


def share(outcomes: Iterable[bool]) -> str:
    held = list(outcomes)
    return f"{sum(held)} of {len(held)} ({statistics.fmean(held):.0%})" if held else "0 of 0"


def within(factor: float, forecast: float | None, truth: float) -> bool:
    """A missing forecast is a miss."""
    return forecast is not None and truth / factor <= forecast <= truth * factor


def yes_no(answer: bool) -> str:
    return "yes" if answer else "no"
