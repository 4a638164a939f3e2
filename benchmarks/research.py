"""Plain `estimate solve` on two cores, on research formulas, beside the tools of their authors.

kissat    Wall seconds. The bar is 1.25 times Kissat's time plus 1 s.
march_cu  CPU seconds of march_cu and then `cadical`, at the best of its dynamic cut-off and two
          depths. A later cut-off is stopped once it costs more than an earlier one.
proofix   CPU seconds of Proofix, which conquers by `cadical`, as its README advises to start.

Those two are stopped after a minute, or after twice our CPU time if that is longer. The parts share
our runs through --results.
"""

import argparse
from dataclasses import dataclass

from benchmarks import harness
from benchmarks.commands import ESTIMATE, Command, Measurement
from benchmarks.cubes import measured_pipeline
from benchmarks.plans import FRESH, real_formulas

_CUT_OFFS = {"dynamic": (), "depth-10": ("-d", "10"), "depth-15": ("-d", "15")}
_PROOFIX = ("--cube-size=10", "--cutoff=100000", "--cube-procs=2", "--solve-procs=2", "--conquer")
_FACTOR, _SLACK = 1.25, 1.0
_SHORTEST_CAP = 60.0


@dataclass(frozen=True)
class Row:
    ours: Measurement
    peer: Measurement
    by_wall: bool
    detail: str = ""

    @property
    def seconds(self) -> tuple[float, float]:
        return (self.ours.wall, self.peer.wall) if self.by_wall else (self.ours.cpu, self.peer.cpu)

    @property
    def within_bar(self) -> bool:
        ours, peer = self.seconds
        return self.ours.solved and ours <= _FACTOR * peer + _SLACK * self.by_wall

    def cells(self) -> list[object]:
        (ours, peer), answer = self.seconds, self.ours.document if self.ours.solved else {}
        engine = f"{answer.get('engine', '-')} {answer.get('heuristic') or ''}"
        times = self.ours.cell(ours), f"{self.peer.cell(peer)} {self.detail}"
        return [engine, *times, f"{ours / max(peer, 1e-3):.2f}", harness.yes_no(self.within_bar)]


class Benchmark:
    def __init__(self, arguments: argparse.Namespace, scratch: harness.Scratch) -> None:
        self._arguments, self._scratch = arguments, scratch
        self._store = harness.open_store(arguments)
        harness.warm_up(self._store)

    def kissat(self, name: str) -> Row:
        harness.require(self._arguments, "kissat")
        command = (self._arguments.kissat, "-q", "-n")
        return Row(self._ours(name), self._run(name, "kissat", command), by_wall=True)

    def march_cu(self, name: str) -> Row:
        arguments, runs, cap = self._arguments, {}, self._peer_cap(name)
        harness.require(arguments, "march_cu", "cadical")
        for label, flags in _CUT_OFFS.items():
            key, splitter = f"{name}.march_cu-{label}", (arguments.march_cu, "{}", *flags)
            runs[label] = measured_pipeline(
                self._store, self._scratch, key, name, splitter, arguments.cadical, cap
            ).whole
            cap = min(cap, runs[label].cpu) if runs[label].solved else cap
        best = min(runs, key=lambda label: (not runs[label].solved, runs[label].cpu))
        return Row(self._ours(name), runs[best], False, best * runs[best].solved)

    def proofix(self, name: str) -> Row:
        harness.require(self._arguments, "proofix")
        files = (f"--log={self._scratch.folder}/log", f"--tmp-dir={self._scratch.folder}/proofix")
        command = (self._arguments.proofix, *_PROOFIX, *files, "--cnf")
        peer = self._run(name, "proofix", command, self._peer_cap(name))
        return Row(self._ours(name), peer, by_wall=False)

    def _peer_cap(self, name: str) -> float:
        return min(max(_SHORTEST_CAP, 2 * self._ours(name).cpu), self._arguments.cap)

    def _ours(self, name: str) -> Measurement:
        return self._run(name, "auto-2", (*ESTIMATE, "solve", "--json", "--quiet", "--jobs=2"))

    def _run(self, name: str, label: str, command: Command, cap: float = 0) -> Measurement:
        return self._store.run(
            f"{name}.{label}",
            lambda: [*command, self._scratch.formula(name)],
            cap or self._arguments.cap,
        )


def main() -> None:
    parser = harness.new_parser(__doc__, "kissat", "march_cu", "cadical", "proofix")
    parser.add_argument("part", choices=("kissat", "march_cu", "proofix"))
    harness.add_formulas_flag(parser)
    harness.add_store_flags(parser)
    parser.add_argument("--cap", type=float, default=300, metavar="S", help="wall seconds (300)")
    arguments = parser.parse_args()
    real = [n for n, row in real_formulas(arguments.shared).items() if row["size"] != "campaign"]
    with harness.Scratch(arguments.shared) as scratch:
        measure = getattr(Benchmark(arguments, scratch), arguments.part)
        headers = ("answered by", "ours", arguments.part, "ratio", "within the bar")
        rows = harness.measure_each(arguments.formulas or [*real, *FRESH], measure, headers)
    for row in rows:
        harness.check_agreement("a formula", (row.ours, row.peer))
    ours, peer = (sum(row.seconds[side] for row in rows) for side in (0, 1))
    print(f"Within the bar: {harness.share(row.within_bar for row in rows)}.")
    print(f"With timeouts as measured, the totals are {ours:.0f} s and {peer:.0f} s.")
    print(f"The geometric mean of the ratios is {harness.mean_ratio(r.seconds for r in rows)}.")


if __name__ == "__main__":
    main()
