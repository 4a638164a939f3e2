"""`estimate solve` beside other solvers, in wall seconds of whole commands."""

from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor

from benchmarks.bench import Bench, check_agreement
from benchmarks.commands import Measurement
from benchmarks.plans import make_plan, run_plan
from benchmarks.tables import geometric_mean, print_table, share

# Formulas from research and from cnf/mixed/ that one of the two solves within minutes.
BESIDE_KISSAT = (
    *("satlib-hanoi5", "ramsey-4-4-18-lex", "eq-atree-braun-8", "ks-15", "packing-5-10-plus"),
    *("vdw-3-12-135", "pdvdw-3-19-347", "cnp-529-4"),
    *("homer18", "urquhart-s4-b1", "dadda-array-10", "randomG-B-Mix-n15", "p01-lb-05", "x9-10051"),
)
BESIDE_PLANS = (
    *("randomG-B-Mix-n15", "p01-lb-05", "x9-10051", "covering_design-9-4-7-sortnetwrk"),
    *("progression_free-70-21-mtotalizer", "ordered_zarankiewicz-10-35-totalizer"),
)
# The unsatisfiable formulas on which each look-ahead solver is at its best.
LOOK_AHEAD = {
    "march": (
        *("random_ksat-3-330-1440-10", "random_ksat-3-380-1680-31", "random_ksat-4-130-1360-31"),
        *("random_ksat-5-67-1520-11", "random_ksat-5-78-1780-31"),
    ),
    "tawSolver": (
        *("van_der_waerden-3-11-114", "vdw-3-12-135", "van_der_waerden-4-7-109"),
        "pdvdw-3-19-347",
    ),
}
_CAP = 120  # seconds
_KISSAT_CAP = 60
_SOLVE = ("solve", "--jobs=2")


def beside_kissat(bench: Bench) -> None:
    """Plain `estimate solve` on two cores, beside Kissat on one.

    Kissat solves two formulas at a time, so both cores are busy on either side. In the totals, a
    run without an answer counts as the cap of 60 s.
    """
    names, kissat = bench.names(BESIDE_KISSAT), (bench.peer("kissat"), "-q", "-n")
    with ThreadPoolExecutor(2) as pool:
        theirs = list(pool.map(lambda name: bench.run(name, "kissat", kissat, _KISSAT_CAP), names))
    ours: list[Measurement] = []

    def rows() -> Iterator[list[object]]:
        for name, peer in zip(names, theirs, strict=True):
            ours.append(run := bench.estimate(name, "solve", _SOLVE, _KISSAT_CAP))
            check_agreement(name, (run.status, peer.status))
            yield [name, _method(run), run.cell(run.wall), peer.cell(peer.wall)]

    print_table(("formula", "answered by", "ours", "Kissat"), rows())
    own, other = (sum(min(run.wall, _KISSAT_CAP) for run in runs) for runs in (ours, theirs))
    wins = share(a.solved and a.wall < b.wall for a, b in zip(ours, theirs, strict=True))
    print(f"In all {own:,.0f} s against {other:,.0f} s, {own / other:.2f}; quicker on {wins}.")


def beside_plans(bench: Bench) -> None:
    """Plain `estimate solve` over the command of the plan, in wall seconds on two cores."""
    pairs: list[tuple[Measurement, Measurement]] = []

    def rows() -> Iterator[list[object]]:
        for name in bench.names(BESIDE_PLANS):
            planned = run_plan(bench, name, make_plan(bench, name))
            if planned and planned.solved:
                plain = bench.estimate(name, "solve", _SOLVE, 3 * planned.wall + 10)
                pairs.append((plain, planned))
                cells = plain.cell(plain.wall), planned.cell(planned.wall)
                yield [name, _method(plain), *cells, f"{plain.wall / planned.wall:.2f}"]

    print_table(("formula", "answered by", "plain", "the plan's command", "ratio"), rows())
    print(f"In all {sum(a.wall for a, _ in pairs) / sum(b.wall for _, b in pairs):.2f}.")


def _method(run: Measurement) -> str:
    if not run.solved:
        return "-"
    engine = {"cube": "cubes", "lookahead": "look-ahead"}.get(run.document["engine"])
    return f"{engine} by `{run.document['heuristic']}`" if engine else "CDCL"


def look_ahead(bench: Bench) -> None:
    """`estimate solve --engine lookahead` on one thread, beside march and tawSolver.

    Our whole time includes start-up and the choice of a heuristic. Two formulas run at a time.
    """

    def runs(peer: str, name: str) -> tuple[Measurement, Measurement]:
        words = ("solve", "--engine=lookahead", "--jobs=1")
        ours = bench.estimate(name, "look-ahead", words, _CAP)
        theirs = bench.run(name, peer, [bench.peer(peer)], _CAP)
        check_agreement(name, (ours.status, theirs.status))
        return ours, theirs

    cases = [(peer, name) for peer, usual in LOOK_AHEAD.items() for name in bench.names(usual)]
    with ThreadPoolExecutor(2) as pool:
        results = dict(zip(cases, pool.map(lambda case: runs(*case), cases), strict=True))
    print_table(
        ("formula", "answered by", "search", "whole", "peer", "its time"),
        (
            [name, _method(a), a.cell(_seconds(a)[0]), a.cell(a.wall), peer, b.cell(b.wall)]
            for (peer, name), (a, b) in results.items()
        ),
    )
    for peer in LOOK_AHEAD:
        own = [pair for (each, _), pair in results.items() if each == peer]
        means = (geometric_mean(_seconds(a)[part] / b.wall for a, b in own) for part in range(3))
        print("Over {}: search {:.2f}, with choosing {:.2f}, whole {:.2f}.".format(peer, *means))


def _seconds(run: Measurement) -> tuple[float, float, float]:
    """Return the seconds of the search, of that and choosing, and of the whole command."""
    if not run.solved:
        return _CAP, _CAP, _CAP
    search = max(run.document["seconds"], 1e-3)
    return search, search + run.document["selection_seconds"], run.wall
