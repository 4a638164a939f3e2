"""The text of `estimate solve`, `status`, `horn` and `symmetry`."""

import math
import textwrap

from estimator import units
from estimator.jobs.counts import count_in_words
from estimator.report.plans import with_interval
from estimator.report.text import printable
from estimator.results import HornResult, Interval, RunStatus, Solution, Symmetries

_STATUS = {"SAT": "SATISFIABLE", "UNSAT": "UNSATISFIABLE", "UNKNOWN": "UNKNOWN"}
_WIDTH = 80  # columns


def competition_lines(answer: Solution | RunStatus) -> str:
    """Return an answer's `c` lines and its `s` line, in the format of the SAT competitions."""
    lines = _solution_lines(answer) if isinstance(answer, Solution) else _status_lines(answer)
    if answer.models is not None:
        models = units.digits(answer.models)
        lines += count_in_words(answer.projected, answer.factor)
        bound = "" if answer.complete else " (a lower bound, as not all has been searched)"
        lines.append(f"models: {models}{bound}")
        lines.append(f"s type {'mc' if answer.projected is None else 'pmc'}")
        if answer.complete:
            lines.append(f"s exact arb int {models}")
    return "".join(f"c {line}\n" for line in lines) + f"s {_STATUS[answer.status]}\n"


def _solution_lines(solution: Solution) -> list[str]:
    facts = {
        "engine": solution.engine,
        "heuristic": solution.heuristic,
        "reason": printable(solution.reason),
        "nodes": f"{solution.nodes:,}",
        **{name.replace("_", " "): _number(value) for name, value in solution.statistics.items()},
        "selection": solution.selection_seconds and units.elapsed(solution.selection_seconds),
        "search": solution.seconds and units.elapsed(solution.seconds),
    }
    return [f"{name}: {value}" for name, value in facts.items() if value]


def _status_lines(run: RunStatus) -> list[str]:
    share = math.floor(round(1000 * run.done, 6)) / 1000  # An open run never shows 100%.
    refuted, left = units.plural(run.cubes_refuted, "cube"), run.log10_seconds_left
    unknown = "unknown so far" if run.done < 1 else None
    facts = {
        "done": f"{share:.1%} ({refuted} refuted, {run.cubes_open:,} open)",
        "CPU time spent": units.elapsed(run.cpu_seconds) if run.cpu_seconds else "none recorded",
        "CPU time left": with_interval(left) if left else unknown,
        "CPU time in all": left and with_interval(_plus(left, run.cpu_seconds)),
        "missing parts": ", ".join(run.missing_parts),
        "solvers": ", ".join(f"{s} ({units.plural(n, 'cube')})" for s, n in run.solvers.items()),
        "checked": "yes, every cube and the cover" if run.checked else "no",
        "reason": run.reason,
    }
    wrap = textwrap.TextWrapper(_WIDTH - 2, subsequent_indent="  ", break_on_hyphens=False).wrap
    lines = [
        line for name, fact in facts.items() if fact for line in wrap(printable(f"{name}: {fact}"))
    ]
    if run.slowest:
        lines.append("slowest cubes:")
    for slow in run.slowest:
        start, cube = f"{units.elapsed(slow['seconds']):>10}: ", " ".join(map(str, slow["cube"]))
        shortened = textwrap.shorten(cube, _WIDTH - 2 - len(start), placeholder=" ...")
        lines.append(start + (shortened or "the whole formula"))
    return lines


def _plus(log10_seconds: Interval, seconds: float) -> Interval:
    def add(log10: float) -> float:
        return math.log10(10**log10 + seconds) if abs(log10) < 300 else log10  # 10**x overflows

    return Interval(**{name: add(bound) for name, bound in vars(log10_seconds).items()})


def _number(value: float) -> str:
    return f"{value:,}" if isinstance(value, int) else f"{value:.4g}"


def symmetry_lines(found: Symmetries) -> str:
    if not found.log10_group_size:
        return f"{printable(found.path)}: no symmetry\n"
    size, generators = (
        units.count(found.log10_group_size),
        units.plural(found.generators, "generator"),
    )
    fixed = units.plural(found.fixed, "fixed literal")
    lex_leader = units.plural(found.added_clauses - found.fixed, "lex-leader clause")
    if not found.added_clauses:
        return f"{printable(found.path)}: a group of size {size}, too large to list generators\n"
    return (
        f"{printable(found.path)}: a group of size {size}, from {generators}\n"
        f"broken by {fixed} and {lex_leader}\n"
    )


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
