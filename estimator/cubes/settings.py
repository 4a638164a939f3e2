"""What a journal's first split records about its run, so that a later run goes on alike."""

import contextlib
from collections.abc import Mapping
from typing import Any, NamedTuple

from estimator.errors import UsageError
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

    @classmethod
    def of(cls, document: Mapping[str, Any]) -> "RunSettings":
        """No answer rests on a setting, so one that makes no sense is left out."""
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
        return cls(document.get("clauses"), cut_off, lookahead, timeout, part, split_on, conquer)

    def document(self) -> dict[str, Any]:
        fields = self._asdict() | {"split_on": ranges_text(self.split_on) or None}
        fields |= vars(fields.pop("cut_off") or CutOff())
        return {
            key: value for key, value in fields.items() if value is not None and value is not False
        }
