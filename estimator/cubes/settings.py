"""The settings in a journal's first split, with which a resumed run continues as it began."""

import contextlib
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

from estimator.errors import InputError, UsageError
from estimator.formats.journal import Entry, OtherCubes, read_journal
from estimator.formats.values import VARIABLES, ranges_text
from estimator.options import CUBE_SOLVERS, CutOff
from heuristics.names import Ranges


class RunSettings(NamedTuple):
    clauses: str | None = None  # the digest of the formula without any cubes
    cut_off: CutOff | None = None  # by depth or free variables; None if the cubes are the leaves
    lookahead: bool = False
    cube_timeout: float | None = None
    part: tuple[int, int] | None = None
    split_on: Ranges = ()
    conquer: str | None = None  # a built-in CDCL solver
    cube_count: int | None = None  # the N of `--cubes N`
    check: bool = False

    @classmethod
    def of(cls, document: Mapping[str, Any]) -> "RunSettings":
        """Read a journal's settings. An invalid one is ignored, as no answer depends on them."""
        cut_off = part = timeout = None
        match document:
            case {"free": int(free)}:
                cut_off = CutOff(free=free)
            case {"depth": int(depth)}:
                cut_off = CutOff(depth=depth)
        match document.get("part"):
            case [int(number), int(parts)] if 1 <= number <= parts <= 1 << 24:
                part = number, parts
        if isinstance(seconds := document.get("cube_timeout"), int | float) and seconds > 0:
            timeout = seconds
        split_on: Ranges = ()
        with contextlib.suppress(UsageError):
            split_on = VARIABLES.read("split on", document.get("split_on"))
        conquer = next((name for name in CUBE_SOLVERS if name == document.get("conquer")), None)
        lookahead = bool(document.get("lookahead"))
        known = document.get("clauses"), cut_off, lookahead, timeout, part, split_on, conquer
        count = count if isinstance(count := document.get("cube_count"), int) else None
        return cls(*known, count, bool(document.get("check")))

    def document(self) -> dict[str, Any]:
        fields = self._asdict() | {"split_on": ranges_text(self.split_on) or None}
        fields |= vars(fields.pop("cut_off") or CutOff())
        return {
            key: value for key, value in fields.items() if value is not None and value is not False
        }


def begun_with(first_split: Entry) -> str:
    """Return "begun with", followed by the arguments that decided the run's cubes."""
    settings = RunSettings.of(first_split.settings or {})
    words = [] if first_split.heuristic else ["another tool's cubes"]
    if first_split.heuristic:
        words.append(f"--heuristic {first_split.heuristic}")
        if settings.split_on:
            words.append(f"--split-on {ranges_text(settings.split_on)}")
        cut_off = {key: n for key, n in vars(settings.cut_off or CutOff()).items() if n is not None}
        if not cut_off and (settings.cube_count or not settings.lookahead):
            cut_off["cubes"] = settings.cube_count or len(first_split.into)
        words += [f"--{key} {number}" for key, number in cut_off.items()]
        if settings.lookahead:
            words.append("--conquer lookahead" if cut_off else "--engine lookahead")
    if settings.part:
        words.append("--part {}/{}".format(*settings.part))
    return f"begun with {' '.join(words)}"


@contextlib.contextmanager
def naming_first_arguments(journal: str | None) -> Iterator[None]:
    """If the block refuses a journal, add the arguments that it was begun with to the error."""
    try:
        yield
    except (UsageError, OtherCubes) as error:
        first_split = None
        with contextlib.suppress(InputError, ValueError), read_journal(journal or "") as reader:
            first_split = next((e for e in reader.entries() if e.event == "split"), None)
        if first_split is None:
            raise
        advice = f"{journal} was {begun_with(first_split)}"
        if isinstance(error, OtherCubes):
            raise OtherCubes(error.source, f"{error.cause}; {advice}", error.line) from None
        raise UsageError(f"{error}; {advice}") from None
