"""The hybrid's versions beside MiniSat and the paper's figures, on random 3-SAT at the threshold.

With files, it compares three versions with CaDiCaL and march on those instead.
"""

import argparse
from collections import defaultdict
from statistics import fmean

from benchmarks import engine_runs as runs
from benchmarks import harness
from benchmarks.families import random_ksat
from estimator.formats.source import load
from estimator.literature.hybrid.solve import solve_hybrid
from estimator.literature.hybrid.versions import DEFAULT, PLAIN, VERSIONS

_PEER_TIMEOUT = 3600


def compare_versions(versions: list[str], variables: int, count: int, minisat: str | None) -> None:
    by_status: dict[str, list[dict[str, runs.Run]]] = defaultdict(list)
    for seed in range(count):
        formula = load(random_ksat(3, variables, seed=seed))
        row = {}
        if minisat:
            row["minisat -no-pre"] = runs.run_peer([minisat, "-no-pre"], formula, _PEER_TIMEOUT)
        for version in dict.fromkeys([PLAIN, *versions]):
            row[version] = runs.run_engine(solve_hybrid, formula, None, version=version)
        by_status[runs.agreed_status(row.values())].append(row)
    for status, rows in sorted(by_status.items(), reverse=True):
        _print_means(rows, variables, status)


def _print_means(rows: list[dict[str, runs.Run]], variables: int, status: str) -> None:
    ours = {
        name: (fmean(row[name].seconds for row in rows), fmean(row[name].nodes for row in rows))
        for name in rows[0]
    }
    paper = {
        row["version"]: (float(row["mean_seconds"]), float(row["mean_decisions"]))
        for row in runs.published("hybrid-versions.csv")
        if (row["variables"], row["kind"]) == (str(variables), status)
    }
    print(f"{status}, {variables} variables: means of {len(rows)} formulas.")
    print(f"Ratios are to {PLAIN}, which in the paper is MiniSat 1.14.\n")
    figures = ("decisions", "time ratio", "times fewer decisions")
    harness.print_table(
        ("version", "seconds", *figures, *(f"paper: {figure}" for figure in figures)),
        ((n, f"{ours[n][0]:.2f}", *_figures(ours, n), *_figures(paper, n)) for n in ours),
    )


def _figures(means: dict[str, tuple[float, float]], name: str) -> tuple[str, str, str]:
    """Decisions, the time ratio, and how many times fewer decisions: each where it is known."""
    if name not in means:
        return "", "", ""
    seconds, decisions = means[name]
    if PLAIN not in means or not decisions:
        return f"{decisions:,.0f}", "", ""
    plain_seconds, plain_decisions = means[PLAIN]
    ratios = f"{seconds / plain_seconds:.2f}", f"{plain_decisions / decisions:.1f}"
    return f"{decisions:,.0f}", *ratios


def compare_with_peers(versions: list[str], args: argparse.Namespace) -> None:
    peers = {name: path for name in ("cadical", "march") if (path := getattr(args, name))}
    rows = []
    for path in args.files:
        formula = load(path)
        row = [runs.run_engine(solve_hybrid, formula, args.timeout, version=v) for v in versions]
        row += [runs.run_peer([peer], formula, args.timeout) for peer in peers.values()]
        runs.agreed_status(row)
        rows.append([path, *("-" if r.status == "UNKNOWN" else f"{r.seconds:.2f}" for r in row)])
    print(f"Seconds; a dash is no answer in {args.timeout:g} s.\n")
    harness.print_table(("file", *versions, *peers), rows)


def main() -> None:
    parser = harness.new_parser(__doc__, "minisat", "cadical", "march")
    parser.add_argument("files", nargs="*")
    parser.add_argument("--version", action="append", choices=VERSIONS, metavar="NAME")
    parser.add_argument("--variables", type=int, default=250)
    parser.add_argument("--formulas", type=int, default=30)
    parser.add_argument("--timeout", type=float, default=20, help="for each run on a file")
    args = parser.parse_args()
    runs.run_engine(solve_hybrid, load(random_ksat(3, 150, 700)), None, version=PLAIN)  # compiles
    if args.files:
        compare_with_peers(args.version or [PLAIN, DEFAULT, "adaptive"], args)
    else:
        compare_versions(
            args.version or list(VERSIONS), args.variables, args.formulas, args.minisat
        )


if __name__ == "__main__":
    main()
