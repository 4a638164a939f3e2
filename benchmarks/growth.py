"""`estimate growth` on the small members of families, against real runs of the next two."""

import math
import statistics
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import Any, NamedTuple

from benchmarks.bench import Bench
from benchmarks.commands import ESTIMATE, Measurement
from benchmarks.tables import in_words, print_table, share

Members = Mapping[int, str]  # the formula's name for each size


def _by(sizes: range, name: Callable[[int], str]) -> Members:
    return {size: name(size) for size in sizes}


def _beyond(template: str, first: int, optima: Sequence[int], by: int) -> Members:
    """Return the questions for one more, or one less, than is possible at each size."""
    return {n: template.format(n=n, bound=best + by) for n, best in enumerate(optima, first)}


_EDGES = (5, 6, 8, 10, 12, 15, 16, 18, 21, 23, 26, 28, 31)
_ONES = (6, 9, 12, 16, 21, 24, 29, 34, 39, 45)
_NUMBERS = (24, 26, 30, 32, 36, 40, 41, 51, 54, 58, 63, 71, 74, 82, 84)
# The curves were developed with the first group in view.
IN_VIEW = {
    "ordered girth": _beyond("ordered_girth-{n}-{bound}-totalizer", 5, _EDGES, 1),
    "Golomb rulers": _by(range(21, 55, 3), "golomb-{}-10-seqcounter".format),
    "pigeonhole": _by(range(4, 16), "pigeonhole-{}".format),
    "multiplier miter": _by(range(3, 13), "multiplier_miter-{}".format),
    "random 3-SAT": _by(range(100, 500, 20), lambda n: f"random_ksat-3-{n}-{n * 9 // 2}-1"),
    "van der Waerden": _beyond(
        "van_der_waerden-3-{n}-{bound}", 5, (22, 32, 46, 58, 77, 97, 114, 135, 160, 186), 0
    ),
}
SET_ASIDE = {
    "ordered Zarankiewicz": _beyond("ordered_zarankiewicz-{n}-{bound}-totalizer", 3, _ONES, 1),
    "progression-free sets": _beyond("progression_free-{bound}-{n}-mtotalizer", 10, _NUMBERS, -1),
    "grid domination": _beyond(
        "grid_domination-{n}-{bound}-totalizer", 5, (7, 10, 12, 16, 20, 24, 29, 35, 40, 47, 53), -1
    ),
    "Tseitin": _by(range(10, 80, 2), "tseitin-{}-4-1".format),
    "random 5-SAT": _by(range(24, 100, 4), lambda n: f"random_ksat-5-{n}-{n * 23}-1"),
}
# Another encoding of a family's question. It is only compared with that family.
RIVALS = {
    "ordered girth": _beyond("girth-{n}-{bound}-totalizer", 5, _EDGES, 1),
    "ordered Zarankiewicz": _beyond("zarankiewicz-{n}-{bound}-totalizer", 3, _ONES, 1),
}

_SMALL = 20.0  # seconds of Kissat on a member that the job is given
_TIME = 120  # seconds for the job
_CAP = 200.0  # CPU seconds of a real run
_NOISE = 0.05  # seconds below which the plain fit leaves a member out
_FACTORS = (3, 10)  # within which the next size and the one after should be
_TRIVIAL = "pigeonhole-3"
_KISSAT = ("--engine", "cdcl")


class Outcome(NamedTuple):
    """A figure and its real run."""

    figure: float
    low: float
    high: float
    seconds: float
    is_solved: bool

    def is_between(self, low: float, high: float) -> bool | None:
        """None if the run was stopped too early to tell."""
        if not self.is_solved:
            return False if self.seconds > high else None
        return low <= self.seconds <= high

    def is_within(self, factor: float) -> bool | None:
        return self.is_between(self.figure / factor, self.figure * factor)

    def __str__(self) -> str:
        return f"{in_words(self.figure)} / {'' if self.is_solved else '>'}{in_words(self.seconds)}"


def growth(bench: Bench) -> None:
    """`estimate growth` on the next two sizes, beside a plain fit of Kissat's times.

    The job gets two minutes, and the members that Kissat solves in 20 s. Each figure is then
    compared with the run of its own command. The plain fit is log-linear, and is compared with
    Kissat's runs. A real run is stopped after 200 CPU seconds.
    """
    families = {**SET_ASIDE, **IN_VIEW}
    names = bench.names_among(families)
    for engine in ("cdcl", "lookahead", "cube"):  # Stored here, so that no two threads measure it.
        _solve(bench, _TRIVIAL, ("--engine", engine), _CAP)
    with ThreadPoolExecutor(2) as pool:
        small = dict(zip(names, pool.map(lambda n: _small(bench, families[n]), names), strict=True))
        rivals = {name: _small(bench, RIVALS[name], _SMALL) for name in names if name in RIVALS}
        results = {n: _job(bench, n, families[n], small[n], rivals.get(n)) for n in names}
        plain = list(pool.map(lambda n: _plain_fit(bench, families[n], small[n]), names))
        ours = list(pool.map(lambda n: _ours(bench, families[n], small[n], results[n]), names))
    rows = (
        [name, results[name]["families"][0]["next"]["way"], *own, *theirs]
        for name, own, theirs in zip(names, ours, plain, strict=True)
    )
    print_table(("family", "best way", "next", "one after", "plain fit: next", "one after"), rows)
    for label, outcomes in (("Ours", ours), ("The plain fit", plain)):
        counts = (
            f"within {factor}, {_tally([each[index].is_within(factor) for each in outcomes])}"
            for index, factor in enumerate(_FACTORS)
        )
        print(f"{label}: {'; '.join(counts)}.")
    held = [each.is_between(each.low, each.high) for pair in ours for each in pair]
    print(f"Our intervals hold {_tally(held)}.")
    for name, own in rivals.items():
        size, best = max(own) + 1, results[name]["best"]
        seconds, _ = _seconds(bench, families[name][size], _KISSAT)
        named = "the data cannot tell" if best is None else best.rpartition("/")[2]
        print(f"{name}: {in_words(seconds)} at n = {size}, its rival over {_SMALL:g} s; {named}.")


def _tally(outcomes: Sequence[bool | None]) -> str:
    decided = [outcome for outcome in outcomes if outcome is not None]
    return f"{share(decided)}, and {len(outcomes) - len(decided)} undecided"


def _solve(bench: Bench, name: str, words: Sequence[str], cap: float) -> Measurement:
    return bench.estimate(name, "_".join(words), ["solve", *words, "--jobs=1"], 3 * cap, cap)


def _seconds(
    bench: Bench, name: str, words: Sequence[str], cap: float = _CAP
) -> tuple[float, bool]:
    """Return the CPU seconds of a run, less the engine's start, and whether it had an answer."""
    run = _solve(bench, name, words, cap)
    start = _solve(bench, _TRIVIAL, words[:2], _CAP).cpu
    if run.solved and tuple(words) == _KISSAT:  # It reports its own CPU time.
        return max(run.document["seconds"], 1e-3), True
    return max(run.cpu - start, 1e-3), run.solved


def _small(bench: Bench, members: Members, cap: float = _CAP) -> dict[int, float]:
    """Return Kissat's seconds on the members before the first that takes it too long."""
    seconds = {}
    for size, name in members.items():
        own, is_solved = _seconds(bench, name, _KISSAT, cap)
        if not is_solved or own > _SMALL:
            break
        seconds[size] = own
    return seconds


def _next_two(members: Members, small: Mapping[int, float]) -> list[int]:
    return [size for size in members if size not in small][:2]


def _job(
    bench: Bench,
    name: str,
    members: Members,
    small: Mapping[int, float],
    rivals: Mapping[int, float] | None,
) -> Any:
    def command() -> list[str]:
        given = {"own": (members, small)} | ({"rival": (RIVALS[name], rivals)} if rivals else {})
        (folder := bench.files.folder / name).mkdir()
        for kind, (formulas, sizes) in given.items():
            for size in sizes:
                (folder / f"{kind}-{size}.cnf").symlink_to(bench.files.formula(formulas[size]))
        patterns = [f"{folder}/{kind}-{{n}}.cnf" for kind in given]
        return [*ESTIMATE, "growth", *patterns, f"--time={_TIME}", "--json", "--quiet"]

    return bench.store.run(f"{name}.growth", command, 2 * _TIME).document


def _ours(bench: Bench, members: Members, small: Mapping[int, float], result: Any) -> list[Outcome]:
    outcomes, rows = [], {row["n"]: row for row in result["families"][0]["rows"]}
    for size in _next_two(members, small):
        run = _seconds(bench, members[size], rows[size]["arguments"])
        figures = (10 ** rows[size]["log10_seconds"][end] for end in ("estimate", "low", "high"))
        figure, low, high = figures
        outcomes.append(Outcome(figure, low, high, *run))
    return outcomes


def _plain_fit(bench: Bench, members: Members, small: Mapping[int, float]) -> list[Outcome]:
    sizes = [size for size in small if small[size] > _NOISE]
    sizes = sizes if len(sizes) > 1 else list(small)[-2:]
    slope, intercept = statistics.linear_regression(sizes, [math.log(small[n]) for n in sizes])
    outcomes: list[Outcome] = []
    for size in _next_two(members, small):
        figure = math.exp(intercept + slope * size)
        if outcomes and not outcomes[-1].is_solved:  # The larger member would be stopped too.
            run = outcomes[-1].seconds, False
        else:
            run = _seconds(bench, members[size], _KISSAT)
        outcomes.append(Outcome(figure, figure, figure, *run))
    return outcomes
