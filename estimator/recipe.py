"""One value that says how to run: it gives the flags of `estimate solve`, and a journal's form."""

import contextlib
import shlex
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, Self

from estimator.errors import UsageError
from estimator.formats.values import VARIABLES, ranges_text
from estimator.options import CUBE_SOLVERS, ConquerOptions, CutOff, SolveOptions
from estimator.results import PlannedEngine
from heuristics.names import Heuristic, Ranges, parse

# The default heuristic for splitting, as when another tool's cubes are split again. A split has few
# nodes, so it can afford to score more probes than a search does.
SPLITTING_HEURISTIC = parse("w3:gamma=6:scored=128")
BLIND_CUT_OFF = CutOff(cubes=4096)  # the cut-off to use if no sample was finished


@dataclass(frozen=True)
class Recipe:
    """A field that is None or empty is left to the run. The names are those of the options."""

    engine: PlannedEngine
    heuristic: Heuristic | None = None  # None for CDCL alone, and for another tool's cubes
    cut_off: CutOff | None = None
    split_on: Ranges = ()  # by default, the heuristic's own
    cube_file: str | None = None
    conquer: str | None = None
    cube_timeout: float | None = None
    steady_timeout: bool = False
    solver: tuple[str, ...] = ()
    check: tuple[str, ...] = ()
    seed: int = 0

    def __post_init__(self) -> None:
        if self.heuristic:
            object.__setattr__(self, "split_on", self.split_on or self.heuristic.split_on)
            object.__setattr__(self, "heuristic", self.heuristic.on(self.split_on))

    @classmethod
    def common(cls, options: ConquerOptions) -> Self:
        """Return what every command lets the user fix of a run by cubes."""
        return cls(
            "cube",
            split_on=options.split_on,
            cube_file=options.cube_file,
            solver=options.solver,
            seed=options.seed,
        )

    @classmethod
    def of(cls, options: SolveOptions) -> Self:
        """Return what the user has fixed of a run by look-ahead or by cubes."""
        return replace(
            cls.common(options),
            engine="lookahead" if options.engine == "lookahead" else "cube",
            heuristic=options.heuristic,
            cut_off=options.cut_off,
            conquer=options.conquer,
            cube_timeout=options.cube_timeout,
            steady_timeout=options.steady_timeout,
            check=options.check,
        )

    @property
    def cubes_in_words(self) -> str:
        return str(self.cut_off or "the given cubes")

    @property
    def searches(self) -> bool:
        """Whether look-ahead does all the work, without any CDCL."""
        return "lookahead" in (self.engine, self.conquer)

    @property
    def branching(self) -> Heuristic:
        """The heuristic by which the run branches, which given cubes need too."""
        return self.heuristic or SPLITTING_HEURISTIC.on(self.split_on)

    def resuming(self, begun: "Recipe") -> Self:
        """Return how to go on with a run: its cubes stay, but it may be conquered otherwise."""
        names_solver = self.solver or self.conquer or self.searches
        inherited = "lookahead" if begun.searches else begun.conquer
        timed = self if self.cube_timeout else begun
        return replace(
            self,
            heuristic=begun.heuristic or self.heuristic,
            cut_off=begun.cut_off,
            split_on=begun.split_on if begun.heuristic else self.split_on or begun.split_on,
            conquer=self.conquer if names_solver else inherited,
            cube_timeout=timed.cube_timeout,
            steady_timeout=timed.steady_timeout,
        )

    @property
    def flags(self) -> tuple[str, ...]:
        """The words after `estimate solve FILE` that run this recipe."""
        flags = ["--engine", self.engine, *self.splitting_flags]
        if self.cube_file is not None:
            flags += [f"--cube-file={self.cube_file}"]
        if self.conquer:
            flags += ["--conquer", self.conquer]
        if self.cube_timeout:
            flags += ["--cube-timeout", f"{self.cube_timeout:g}"]
        if self.steady_timeout:
            flags += ["--steady-timeout"]
        if self.solver:
            flags += ["--solver", shlex.join(self.solver)]
        if self.check:
            flags += ["--check", shlex.join(self.check)]
        return tuple(flags)

    @property
    def splitting_flags(self) -> tuple[str, ...]:
        """The flags that decide the tree and its cubes."""
        flags = ["--heuristic", self.heuristic.name] if self.heuristic else []
        if self.split_on:
            flags += ["--split-on", ranges_text(self.split_on)]
        if self.seed and self.heuristic and self.heuristic.entry.renames:
            flags += ["--seed", str(self.seed)]
        for name, number in vars(self.cut_off or CutOff()).items():
            if number is not None:
                flags += [f"--{name}", str(number)]
        return tuple(flags)

    def document(self) -> dict[str, Any]:
        """Return the keys for a journal's settings. Programs are left out, as they may change."""
        cut_off = self.cut_off or CutOff()
        fields = {
            "lookahead": self.searches or None,
            "cube_timeout": self.cube_timeout,
            "steady_timeout": self.steady_timeout or None,
            "split_on": ranges_text(self.split_on) or None,
            "conquer": self.conquer if self.conquer in CUBE_SOLVERS else None,
            "cube_count": cut_off.cubes,
            "depth": cut_off.depth,
            "free": cut_off.free,
        }
        return {key: value for key, value in fields.items() if value is not None}

    @classmethod
    def from_document(cls, document: Mapping[str, Any], heuristic: Heuristic | None) -> Self:
        """Read a journal's settings. An invalid one is ignored, as no answer depends on them."""
        recipe = cls("cube", heuristic, _cut_off_in(document))
        with contextlib.suppress(UsageError):
            recipe = replace(recipe, split_on=VARIABLES.read("split on", document.get("split_on")))
        if isinstance(seconds := document.get("cube_timeout"), int | float) and seconds > 0:
            is_steady = bool(document.get("steady_timeout"))
            recipe = replace(recipe, cube_timeout=seconds, steady_timeout=is_steady)
        if not document.get("lookahead"):
            named = (name for name in CUBE_SOLVERS if name == document.get("conquer"))
            return replace(recipe, conquer=next(named, None))
        if recipe.cut_off:
            return replace(recipe, conquer="lookahead")
        return replace(recipe, engine="lookahead")


ONE_CUBE = Recipe("cube", parse("jw"), CutOff(cubes=1))  # CDCL alone, where it counts or is checked


def _cut_off_in(document: Mapping[str, Any]) -> CutOff | None:
    match document:
        case {"free": int(free)}:
            return CutOff(free=free)
        case {"depth": int(depth)}:
            return CutOff(depth=depth)
        case {"cube_count": int(cubes)}:
            return CutOff(cubes=cubes)
    return None
