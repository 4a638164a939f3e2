"""The text of `estimate solve` and `estimate horn`."""

from estimator import units
from estimator.report.text import printable
from estimator.results import HornResult, Solution

_STATUS = {"SAT": "SATISFIABLE", "UNSAT": "UNSATISFIABLE", "UNKNOWN": "UNKNOWN"}


def competition_lines(solution: Solution) -> str:
    """The `c` lines and the `s` line."""
    facts = {
        "engine": solution.engine,
        "heuristic": solution.heuristic,
        "reason": printable(solution.reason),
        "nodes": f"{solution.nodes:,}",
        **{name.replace("_", " "): _number(value) for name, value in solution.statistics.items()},
        "selection": solution.selection_seconds and units.elapsed(solution.selection_seconds),
        "search": solution.seconds and units.elapsed(solution.seconds),
    }
    lines = [f"c {name}: {value}" for name, value in facts.items() if value]
    return "\n".join([*lines, f"s {_STATUS[solution.status]}", ""])


def _number(value: float) -> str:
    return f"{value:,}" if isinstance(value, int) else f"{value:.4g}"


def horn_lines(path: str, result: HornResult) -> str:
    def share(non_horn: int) -> str:
        horn = result.clauses - non_horn
        part = horn / result.clauses if result.clauses else 1
        return f"{horn:,} Horn ({part:.1%}), {non_horn:,} not"

    proof = f"Not proven optimal: every renaming leaves at least {result.lower_bound:,}."
    return (
        f"{printable(path)}: {result.clauses:,} clauses\n"
        f"as written: {share(result.non_horn_before)}\n"
        f"renamed:    {share(result.non_horn)}, with {len(result.flipped):,} variables flipped\n"
        f"{'This renaming is proven optimal.' if result.optimal else proof}\n"
    )
