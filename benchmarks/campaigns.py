"""Long runs: how they start and resume, run in checked parts, and tell the time left.

start      Run a campaign's plan with a journal for --seconds, with a SIGKILL half-way.
parts      Solve a formula by its plan in four parts with drat-trim, two at a time, killing each
           part once after --kill-after seconds.
time-left  `estimate status` on the first 10%, 20%, ... 90% of the recorded seconds of finished
           journals, such as those of `benchmarks.plans accuracy --journals FOLDER`.
display    The time left that look-ahead shows on a terminal at 10%, 20%, ... 90% of its run.
reading    The time that `estimate status` takes on a journal of 4^DEPTH refuted cubes.

Plans are shared with benchmarks.plans through --results.
"""

import argparse
import contextlib
import dataclasses
import itertools
import math
import os
import pty
import re
import shutil
import sys
import termios
import threading
import time
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import psutil  # type: ignore[import-untyped]

from benchmarks import harness, journals, plans
from benchmarks.commands import ESTIMATE, Command, Measurement, run
from benchmarks.store import NotMeasured, Store
from estimator.units import elapsed

TENTHS = [tenth / 10 for tenth in range(1, 10)]
PARTS = 4

_DISPLAYED = ("pdvdw-3-19-347", "vdw-3-12-135", "rand3-350", "vdw-3-11", "parity-15", "php-10")
_LEFT = re.compile(r"(\d[\d.,]*(?:e\d+)?) (us|ms|s|min|h|days|years) left")
_UNIT_SECONDS = {"us": 1e-6, "ms": 1e-3, "s": 1, "min": 60, "h": 3600, "days": 86400, "years": 3e7}
_ESCAPE = re.compile(r"\x1b\[[0-9;?]*[A-Za-z]")
_STATUS_CAP = 300
_JSON = ("--json", "--quiet")


@dataclass(frozen=True)
class Cells:
    """A row that no summary reads."""

    values: Sequence[object]

    def cells(self) -> Sequence[object]:
        return self.values


@dataclass(frozen=True)
class TimeLeftRow:
    seconds: float
    ratios: list[float | None]  # the time said to be left over the truth, at each of TENTHS

    @property
    def close(self) -> list[bool]:
        return [harness.within(2, ratio, 1) for ratio in self.ratios]

    def cells(self) -> list[object]:
        ratios = ("-" if ratio is None else f"{ratio:.2f}" for ratio in self.ratios)
        return [f"{self.seconds:.1f}", *ratios, harness.yes_no(all(self.close))]


def shown_seconds_left(text: str) -> float | None:
    """The last time left in some terminal output."""
    found = _LEFT.findall(_ESCAPE.sub("", text))
    return float(found[-1][0].replace(",", "")) * _UNIT_SECONDS[found[-1][1]] if found else None


def disk_bytes(folder: Path) -> int:
    """The size of a folder's files, with the deleted ones that our descendants hold open."""
    paths = [Path(parent, name) for parent, _, names in os.walk(folder) for name in names]
    for process in psutil.Process().children(recursive=True):
        with contextlib.suppress(OSError):
            for link in Path(f"/proc/{process.pid}/fd").iterdir():
                with contextlib.suppress(OSError):
                    paths += [link] if link.readlink().is_relative_to(folder) else []
    sizes = {}
    for path in paths:
        with contextlib.suppress(OSError):
            stat = path.stat()
            sizes[stat.st_ino] = stat.st_size
    return sum(sizes.values())


def _checked(measured: Measurement) -> Measurement:
    """A crash ends the benchmark, and nothing is stored."""
    if measured.ending == "crash":
        sys.exit(f"a command failed with {measured.error}")
    return measured


def _total(status: dict[str, Any]) -> plans.Interval | None:
    """The CPU time spent and left."""
    left = status["log10_seconds_left"]
    return left and {key: math.log10(status["cpu_seconds"] + 10**x) for key, x in left.items()}


class Benchmark:
    def __init__(self, arguments: argparse.Namespace, scratch: harness.Scratch) -> None:
        self._arguments, self._scratch = arguments, scratch
        self._store = harness.open_store(arguments)
        self._interrupted = threading.Event()
        harness.warm_up(self._store)

    def start(self) -> None:
        headers = (
            *("first refuted work, s", "after resuming", "both cores busy", "peak MB"),
            *("cubes refuted: at the kill", "at the end", "total by status", "plan", "overlap"),
        )
        names = self._arguments.formulas or ("ptn-7825-bce", "schur5-161")
        harness.measure_each(names, self._start_row, headers)

    def _start_row(self, name: str) -> Cells:
        planning, seconds = self._plan(name), self._arguments.seconds

        def measure() -> list[dict[str, Any]]:
            journal = self._folder(name, "start") / "journal"
            journal.unlink(missing_ok=True)
            return [self._run_for(name, planning, journal, seconds / 2) for _ in range(2)]

        halves = self._store.value(f"{name}.start-{seconds:g}", measure)
        runs = [Measurement(**half["run"]) for half in halves]
        total, planned = _total(halves[-1]["status"]), planning.interval
        return Cells(
            [
                *("never" if h["first"] is None else f"{h['first']:.0f}" for h in halves),
                f"{sum(m.cpu for m in runs) / (2 * sum(m.wall for m in runs)):.0%}",
                max(m.peak_bytes for m in runs) >> 20,
                *(f"{half['status']['cubes_refuted']:,}" for half in halves),
                plans.describe(total) if total else "no figure",
                planning.forecast,
                harness.yes_no(plans.overlap([total, planned])) if total and planned else "-",
            ]
        )

    def _run_for(
        self, name: str, planning: plans.Planning, journal: Path, seconds: float
    ) -> dict[str, Any]:
        """The run, the time until it first journaled refuted work, and the status after it."""
        earlier, first = len(journals.whole_lines(journal)), None

        def watch(wall: float) -> None:
            nonlocal first
            if first is None and any(
                map(journals.refutes, journals.whole_lines(journal)[earlier:])
            ):
                first = wall

        command = self._solve(name, planning, "--jobs=2", "--journal", journal)
        measured = _checked(run(command, seconds, watch=watch))
        status = self._status(name, journal).document
        return {"run": dataclasses.asdict(measured), "first": first, "status": status}

    def parts(self) -> None:
        harness.require(self._arguments, "drat-trim")
        headers = (
            *("plan", "parts killed", "verdict", "checked", "CPU time with checking", "by status"),
            *("largest part / mean", "peak disk, MB", "published"),
        )
        harness.measure_each(self._arguments.formulas or ("edp2-1161",), self._parts_row, headers)

    def _parts_row(self, name: str) -> Cells:
        planning, folder = self._plan(name), self._folder(name, "parts")
        self._scratch.formula(name)  # written before the threads need it
        paths = [folder / f"{number}.journal" for number in range(1, PARTS + 1)]

        def part(number: int) -> Any:
            key, earlier = f"{name}.part-{number}", None
            with contextlib.suppress(NotMeasured):
                earlier = Store(self._store.folder, read_only=True).value(key, dict)
            return self._store.value(
                key,
                lambda: self._run_part(name, planning, number, paths[number - 1], earlier),
                usable=lambda stored: stored["runs"][-1]["ending"] == "exit",
            )

        with ThreadPoolExecutor(2) as pool:
            try:
                parts = list(pool.map(part, range(1, PARTS + 1)))
            except (KeyboardInterrupt, SystemExit):
                self._interrupted.set()
                raise
        status = self._store.value(
            f"{name}.parts", lambda: self._status(name, *paths).document, usable=lambda _: False
        )
        cpu = [sum(measured["cpu"] for measured in each["runs"]) for each in parts]
        return Cells(
            [
                f"{planning.method}: {planning.forecast}",
                sum(each["runs"][0]["ending"] == "timeout" for each in parts),
                status["status"],
                harness.yes_no(status["checked"]),
                *(elapsed(sum(cpu)), elapsed(status["cpu_seconds"])),
                f"{max(cpu) * PARTS / sum(cpu):.2f}",
                f"{max(each['peak_disk_bytes'] for each in parts) / 2**20:.1f}",
                plans.published_cost(self._arguments.shared, name),
            ]
        )

    def _run_part(
        self, name: str, planning: plans.Planning, number: int, journal: Path, earlier: Any
    ) -> dict[str, Any]:
        """Kill a new part and resume it, or continue an `earlier` one that had reached the cap.

        What a kill leaves behind stays on the disk, and is counted.
        """
        peak, runs = (earlier["peak_disk_bytes"], earlier["runs"]) if earlier else (0, [])
        temporary, caps = journal.with_suffix(".tmp"), [self._arguments.cap or 3600]

        def watch(_: float) -> None:
            nonlocal peak
            if self._interrupted.is_set():
                raise KeyboardInterrupt
            peak = max(peak, disk_bytes(journal.parent))

        if not earlier:
            caps.insert(0, self._arguments.kill_after)
            journal.unlink(missing_ok=True)
            shutil.rmtree(temporary, ignore_errors=True)
        temporary.mkdir(exist_ok=True)
        flags = (f"--part={number}/{PARTS}", "--check", self._arguments.drat_trim, "--jobs=1")
        command = self._solve(name, planning, *flags, "--journal", journal)
        for cap in caps:
            measured = run(command, cap, environment={"TMPDIR": str(temporary)}, watch=watch)
            runs.append(dataclasses.asdict(_checked(measured)))
            print(
                f"{name}, part {number}: {measured.ending} after {measured.wall:.0f} s",
                file=sys.stderr,
            )
        watch(0)
        return {"runs": runs, "peak_disk_bytes": peak}

    def time_left(self) -> None:
        folder = self._arguments.journals or sys.exit("time-left needs --journals")
        names = self._arguments.formulas or sorted(path.stem for path in folder.glob("*.journal"))

        def measure(name: str) -> dict[str, Any]:
            journal = folder / f"{Path(name).name}.journal"
            if self._status(name, journal).status != "UNSAT":
                print(f"{journal} is no finished refutation, and is left out", file=sys.stderr)
                raise NotMeasured(name)
            lines, prefix = journals.whole_lines(journal), self._scratch.folder / "prefix"
            spent = list(itertools.accumulate(map(journals.seconds, lines)))
            ratios = []
            for tenth in TENTHS:
                # Only the entries that were complete by then.
                kept = sum(seconds <= tenth * spent[-1] for seconds in spent)
                prefix.write_bytes(b"".join(lines[:kept]))
                left = self._status(name, prefix).document["log10_seconds_left"]
                ratios.append(left and 10 ** left["estimate"] / (spent[-1] - spent[kept - 1]))
            return dataclasses.asdict(TimeLeftRow(spent[-1], ratios))

        self._print_time_left(names, "time-left", measure)

    def display(self) -> None:
        def measure(name: str) -> dict[str, Any]:
            solve = (*ESTIMATE, "solve", "--engine=lookahead", "--json")
            command: Command = [*solve, self._scratch.formula(name)]
            measured, output = _run_on_terminal(command, self._arguments.cap or 120)
            if not _checked(measured).solved:
                print(f"{name} did not finish, and is left out", file=sys.stderr)
                raise NotMeasured(name)
            ratios = []
            for now in (tenth * measured.wall for tenth in TENTHS):
                left = shown_seconds_left("".join(text for at, text in output if at <= now))
                ratios.append(None if left is None else left / (measured.wall - now))
            return dataclasses.asdict(TimeLeftRow(measured.wall, ratios))

        self._print_time_left(self._arguments.formulas or _DISPLAYED, "display", measure)

    def _print_time_left(
        self, names: Sequence[str], label: str, measure: Callable[[str], dict[str, Any]]
    ) -> None:
        rows = harness.measure_each(
            names,
            lambda name: TimeLeftRow(**self._store.value(f"{name}.{label}", lambda: measure(name))),
            ("seconds", *(f"{tenth:.0%}" for tenth in TENTHS), "always within 2"),
        )
        wrong = [any(r and not harness.within(2, r, 1) for r in row.ratios) for row in rows]
        print("Each cell is the time said to be left over the truth; a dash is no figure.")
        right = harness.share(all(row.close) for row in rows)
        print(f"Formulas within a factor of 2 throughout: {right}.")
        print(f"Formulas on which some figure was further off: {harness.share(wrong)}.")
        print(f"Cells within a factor of 2: {harness.share(c for r in rows for c in r.close)}.")

    def reading(self) -> None:
        name, depth = "pigeonhole-10", self._arguments.depth

        def command() -> Command:
            formula, journal = self._scratch.formula(name), self._scratch.folder / "journal"
            journals.write_synthetic(journal, harness.read_clauses(formula), depth)
            return [*ESTIMATE, "status", formula, journal, "--json"]

        measured = self._store.run(f"reading-{depth}", command, _STATUS_CAP)
        times = (measured.cell(measured.wall), measured.cell(measured.cpu))
        harness.print_table(
            ("refuted records", "verdict", "wall s", "CPU s", "peak MB"),
            [[f"{4**depth:,}", measured.status, *times, measured.peak_bytes >> 20]],
        )

    def _plan(self, name: str) -> plans.Planning:
        planning = plans.make_plan(self._store, self._scratch, name)
        if planning.plan.get("engine") not in ("lookahead", "cube"):
            print(f"{name}: {planning.method} keeps no journal, and is left out", file=sys.stderr)
            raise NotMeasured(name)
        return planning

    def _folder(self, name: str, part: str) -> Path:
        folder = (self._store.folder or self._scratch.folder) / f"{Path(name).name}.{part}-journals"
        folder.mkdir(parents=True, exist_ok=True)
        return folder

    def _solve(self, name: str, planning: plans.Planning, *flags: str | Path) -> Command:
        formula = self._scratch.formula(name)
        return [*ESTIMATE, "solve", formula, *planning.plan["arguments"], *flags, *_JSON]

    def _status(self, name: str, *paths: Path) -> Measurement:
        command: Command = [*ESTIMATE, "status", self._scratch.formula(name), *paths, "--json"]
        return _checked(run(command, _STATUS_CAP))


def _run_on_terminal(command: Command, cap: float) -> tuple[Measurement, list[tuple[float, str]]]:
    """Also return what standard error showed, with the seconds at which it did."""
    screen, terminal = pty.openpty()
    termios.tcsetwinsize(terminal, (24, 200))
    start, output = time.perf_counter(), []

    def read() -> None:
        with contextlib.suppress(OSError):  # It is how a closed terminal ends.
            while chunk := os.read(screen, 1 << 16):
                output.append((time.perf_counter() - start, chunk.decode(errors="replace")))

    reader = threading.Thread(target=read, daemon=True)
    reader.start()
    try:
        environment = {"TERM": "xterm", "COLUMNS": "200"}
        return run(command, cap, environment=environment, terminal=terminal), output
    finally:
        os.close(terminal)
        reader.join()
        os.close(screen)


def main() -> None:
    parser = harness.new_parser(__doc__, "drat-trim")
    add = parser.add_argument
    add("part", choices=("start", "parts", "time-left", "display", "reading"))
    harness.add_formulas_flag(parser)
    harness.add_store_flags(parser)
    add("--seconds", type=float, default=600, metavar="S", help="for start (default 600)")
    add("--kill-after", type=float, default=30, metavar="S", help="for parts (default 30)")
    add("--cap", type=float, metavar="S", help="of a resumed part (3600), or for display (120)")
    add("--journals", type=harness.absolute, metavar="FOLDER", help="for time-left")
    add("--depth", type=int, default=10, help="for reading (default 10)")
    arguments = parser.parse_args()
    with harness.Scratch(arguments.shared) as scratch:
        getattr(Benchmark(arguments, scratch), arguments.part.replace("-", "_"))()


if __name__ == "__main__":
    main()
