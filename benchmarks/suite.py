"""Plain `estimate solve` on two cores beside march, CaDiCaL and Kissat, on the whole suite.

Times are wall seconds of the whole command, start-up included. The bar for a formula is twice the
time of the faster of march and CaDiCaL, plus 2 s. A run that reaches the cap counts as the cap.
"""

import json
from pathlib import Path

from benchmarks.harness import ESTIMATE, Scratch, Timed, new_parser, require, run_solver
from benchmarks.rows import print_header, print_row

PEERS = ("march", "cadical", "kissat")


def main() -> None:
    parser = new_parser(__doc__, *PEERS)
    parser.add_argument("--formulas", metavar="A,B", help="names in cnf/suite (default: all)")
    parser.add_argument("--cap", type=float, default=20.0, metavar="S", help="default: 20")
    parser.add_argument("--jobs", default="2", metavar="J", help="default: 2")
    parser.add_argument("--no-peers", action="store_true", help="run only `estimate solve`")
    arguments = parser.parse_args()
    peers = () if arguments.no_peers else PEERS
    require(arguments, *peers)
    folder: Path = arguments.shared / "cnf" / "suite"
    names = sorted(path.name.removesuffix(".cnf.xz") for path in folder.glob("*.cnf.xz"))
    ours = (*ESTIMATE, "solve", "--json", "--quiet", "--jobs", arguments.jobs)
    rows: list[list[Timed]] = []
    with Scratch() as scratch:
        _warm_up(scratch.unpacked(folder / "vdw-3-11.cnf.xz"))
        print_header(("formula", "estimate solve", *peers, "engine", "within the bar"))
        for name in arguments.formulas.split(",") if arguments.formulas else names:
            path = scratch.unpacked(folder / f"{name}.cnf.xz")
            commands = [ours, *((getattr(arguments, peer),) for peer in peers)]
            runs = [run_solver([*command, path], arguments.cap) for command in commands]
            assert "SAT" not in {run.status for run in runs}, f"{name} is unsatisfiable"
            rows.append(runs)
            print_row((name, *runs, _engine(runs[0]), _verdict(*runs[:3]) if peers else "-"))
    totals = (f"{sum(run.seconds for run in column):.1f}" for column in zip(*rows, strict=True))
    print_row(("total", *totals, "", ""))
    if peers:
        best = sum(min(run.seconds for run in runs[1:]) for runs in rows)
        print(f"\nThe best peer for each formula, in hindsight: {best:.1f} s.")


def _warm_up(path: Path) -> None:
    """Compile all that the automatic engine may need."""
    for command in (("--time", "2"), ("solve", "--engine", "lookahead"), ("cube", "--forecast")):
        run_solver([*ESTIMATE, *command, path], 600)


def _engine(run: Timed) -> str:
    if run.status == "UNKNOWN":
        return "-"
    solution = json.loads(run.output)
    return " ".join(filter(None, (solution["engine"], solution["heuristic"])))


def _verdict(ours: Timed, march: Timed, cadical: Timed) -> str:
    bar = 2 * min(march.seconds, cadical.seconds) + 2
    return "yes" if ours.status != "UNKNOWN" and ours.seconds <= bar else f"no ({bar:.1f})"


if __name__ == "__main__":
    main()
