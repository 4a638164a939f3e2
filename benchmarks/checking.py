"""What a checked run costs, and how well its plan foretells that."""

import contextlib
import json
import statistics
import sys
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from benchmarks.bench import Bench
from benchmarks.commands import ESTIMATE, run
from benchmarks.plans import Planning, make_plan
from benchmarks.tables import in_words, print_table


class Case(NamedTuple):
    plain: str  # the arguments of the best unchecked plan known
    parts: int  # One of so many parts is run, and stands for all.
    planning: int  # seconds


CASES = {
    "pdvdw-3-19-347": Case("--engine lookahead --heuristic taw", 1, 30),
    "cnp-529-4": Case("--heuristic taw --free 1951 --conquer stable --cube-timeout 3", 4, 50),
    "edp2-1161": Case(
        "--heuristic w3:gamma=6:scored=128 --free 4138 --conquer ergo --cube-timeout 2", 64, 50
    ),
    "random_ksat-3-460-1980": Case("--engine lookahead --heuristic w3:gamma=5", 16, 20),
}
CHECKERS = ("drat-trim", "cake_lpr")
_CAP = 3600  # seconds of a command
_IN_MANY_PARTS = "pdvdw-3-19-347"
_MANY_PARTS = 100
_SAMPLED_PARTS = range(5, _MANY_PARTS, 10)


def checked_runs(bench: Bench) -> None:
    """The CPU time of the plan of `estimate --check` over that of the best unchecked plan known.

    It needs drat-trim and cake_lpr. Planning and runs have one core. Of a dear formula, the first
    part of a job array stands for all parts.
    """
    names = bench.names_among(CASES)
    print_table(
        (
            *("formula", "parts", "plain", "checker", "checked plan", "checked / plain"),
            *("plan / run", "largest proof: plan / seen"),
        ),
        (row for name in names for row in _rows(bench, name)),
    )
    for checker in CHECKERS if _IN_MANY_PARTS in names else ():
        _compare_parts(bench, _IN_MANY_PARTS, checker)


def _plan(bench: Bench, name: str, checker: str) -> Planning:
    flags = ("--check", bench.peer(checker), f"--time={CASES[name].planning}", "--jobs=1")
    return make_plan(bench, name, *flags)


def _rows(bench: Bench, name: str) -> Iterator[list[object]]:
    parts = CASES[name].parts

    def total(label: str, words: Sequence[str]) -> tuple[float, float]:
        """Return the seconds, with a part's tasks counted for each part, and the largest proof."""
        done = _solve(bench, name, label, words, (1, parts) if parts > 1 else None)
        return done["cpu"] + (parts - 1) * done["tasks"], done["largest_proof"]

    plain, _ = total("plain", CASES[name].plain.split())
    for checker in CHECKERS:
        planning = _plan(bench, name, checker)
        seconds, seen = total(checker, planning.plan["arguments"])
        proof = planning.plan["largest_proof_bytes"]
        yield [
            *(name, parts, in_words(plain), checker, planning.method, f"{seconds / plain:.1f}"),
            f"{planning.seconds / seconds:.2f}" if planning.seconds else "no figure",
            f"{proof / seen:.1f}" if proof and seen else "-",
        ]


def _compare_parts(bench: Bench, name: str, checker: str) -> None:
    words = _plan(bench, name, checker).plan["arguments"]
    whole = _solve(bench, name, checker, words, None)["tasks"]
    sampled = [_solve(bench, name, checker, words, (k, _MANY_PARTS)) for k in _SAMPLED_PARTS]
    tasks = statistics.fmean(part["tasks"] - part["start"] for part in sampled)
    start_up = statistics.fmean(part["cpu"] for part in sampled) - tasks
    print(
        f"With {checker}, {_MANY_PARTS} parts of {name} take {_MANY_PARTS * tasks / whole:.2f} "
        f"times as long as one run, and each needs {start_up:.1f} s more to start."
    )


def _solve(
    bench: Bench, name: str, label: str, words: Sequence[str], part: tuple[int, int] | None
) -> Any:
    def solve() -> Any:
        folder, sizes = bench.files.folder, [0]
        (journal := folder / "journal").unlink(missing_ok=True)
        flags = ["--journal", str(journal), "--part", "{}/{}".format(*part)] if part else []
        done = run(
            [*ESTIMATE, "solve", bench.files.formula(name), *words, *flags, "-j1", "--json"],
            _CAP,
            environment={"TMPDIR": str(folder)},
            watch=lambda _: sizes.extend(_proof_sizes(folder)),
        )
        if done.ending != "exit" or done.document["statistics"].get("cubes_open"):
            sys.exit(f"{name} was not solved: {done.error or done.output}")
        if "--check" in words and "accepted every" not in done.document["reason"]:
            sys.exit(f"{name} was not checked: {json.dumps(done.document)}")
        tasks = done.document["statistics"].get("conquer_cpu_seconds", 0.0)
        # The first task, after the header and the first split, bears the worker's start.
        start = json.loads(journal.read_text().splitlines()[2])["seconds"] if part else 0.0
        return {"cpu": done.cpu, "tasks": tasks, "start": start, "largest_proof": max(sizes)}

    return bench.store.value(f"{name}.{label}.{'-of-'.join(map(str, part or ['whole']))}", solve)


def _proof_sizes(folder: Path) -> Iterator[int]:
    """Yield the sizes of the proofs that checkers are reading."""
    for path in folder.glob("cube-*/cube.drat"):
        with contextlib.suppress(OSError):
            yield path.stat().st_size
