"""Plain `estimate solve` on symmetric formulas, and what trying symmetry costs on others."""

import sys
from pathlib import Path

from benchmarks import counters
from benchmarks.bench import Bench, check_agreement
from benchmarks.commands import ESTIMATE, Command, Measurement
from benchmarks.tables import print_table

_HARD = ("homer18", "php-012-011-shuffled", "clqcl-25-7-6", "urquhart-s4-b1")
SYMMETRIC = (*(name + seed for name in _HARD for seed in ("", "@1")), "cnp-529-4")
# Each is a function of counters.py with its arguments, and has an `ordered_` one beside it.
QUESTIONS = ("girth-14-24", "girth-15-27", "zarankiewicz-9-30", "square_free-12-22")
WITHOUT_SYMMETRY = (
    *("random_ksat-3-200", "random_ksat-3-350-1530-1", "eq-atree-braun-8"),
    "random_ksat-3-1000000-2000000",
)
SATISFIABLE = (
    *("ramsey-4-4-17", "van_der_waerden-3-12-134", "van_der_waerden-3-13-159"),
    *("schur-5-140", "colouring-4-200-830", "queens-60"),
)
_CAP = 60  # seconds
_PEER_CAP = 20
_SOLVE = ("solve", "--jobs=2", "--json", "--quiet")
_WITHOUT_IGRAPH = (
    sys.executable,
    "-c",
    "import sys; sys.modules['igraph'] = None; from estimator.__main__ import main; main()",
)


def symmetry(bench: Bench) -> None:
    """Plain `estimate solve` beside Kissat, satsuma, rows ordered by hand, and no igraph.

    A cell has wall seconds, and CPU seconds in brackets. With --formulas, each goes to the table
    that has it, or else to the first.
    """
    known = (*QUESTIONS, *WITHOUT_SYMMETRY, *SATISFIABLE)
    if names := [name for name in bench.names(SYMMETRIC) if name not in known]:
        headers = ["formula", "ours", "Kissat", "satsuma, Kissat"]
        print_table(headers, (_beside_peers(bench, name) for name in names))
    if names := [name for name in bench.names(QUESTIONS) if name in QUESTIONS]:
        headers = ["question", "ours, as KNF", "ours, ordered by hand"]
        print_table(headers, (_beside_ordered(bench, name) for name in names))
    for kind, usual in (("no symmetry", WITHOUT_SYMMETRY), ("satisfiable", SATISFIABLE)):
        if names := [name for name in bench.names(usual) if name in usual]:
            headers = [kind, "ours", "ours without igraph"]
            print_table(headers, (_beside_no_igraph(bench, name) for name in names))


def _beside_peers(bench: Bench, name: str) -> list[str]:
    kissat, satsuma = bench.peer("kissat"), bench.peer("satsuma")
    piped = ("sh", "-c", '"$0" fix "$2" | "$1" -q -n', satsuma, kissat)
    return _row(
        name,
        bench.run(name, "symmetry", [*ESTIMATE, *_SOLVE], _CAP),
        bench.run(name, "kissat", (kissat, "-q", "-n"), _PEER_CAP),
        bench.run(name, "satsuma", piped, _PEER_CAP),
    )


def _beside_ordered(bench: Bench, name: str) -> list[str]:
    def solved(name: str, program: Command) -> Measurement:
        return bench.store.run(f"{name}.knf", lambda: [*program, *_SOLVE, _knf(bench, name)], _CAP)

    return _row(name, solved(name, ESTIMATE), solved(f"ordered_{name}", _WITHOUT_IGRAPH))


def _beside_no_igraph(bench: Bench, name: str) -> list[str]:
    return _row(
        name,
        bench.run(name, "symmetry", [*ESTIMATE, *_SOLVE], _CAP),
        bench.run(name, "no-igraph", [*_WITHOUT_IGRAPH, *_SOLVE], _CAP),
    )


def _knf(bench: Bench, name: str) -> Path:
    family, *sizes = name.split("-")
    question: counters.Question = getattr(counters, family)(*map(int, sizes))
    lines = [" ".join(map(str, clause)) for clause in question.clauses]
    lines += [f"k {k} {' '.join(map(str, literals))}" for k, literals in question.constraints]
    path = bench.files.folder / f"{name}.knf"
    header = f"p knf {question.variables} {len(lines)}\n"
    path.write_text(header + "".join(f"{line} 0\n" for line in lines))
    return path


def _row(name: str, *runs: Measurement) -> list[str]:
    check_agreement(name, (run.status for run in runs))
    return [name, *(f"{run.cell(run.wall)} ({run.cpu:.1f})" for run in runs)]
