"""The settings in a journal's first split, with which a resumed run continues as it began."""

import contextlib
from collections.abc import Iterator
from dataclasses import replace
from typing import Any, NamedTuple

from estimator.errors import InputError, UsageError
from estimator.formats.journal import Entry, OtherCubes, read_journal
from estimator.options import CutOff
from estimator.recipe import Recipe
from heuristics.names import parse


class RunSettings(NamedTuple):
    recipe: Recipe = Recipe("cube")
    clauses: str | None = None  # the digest of the formula without any cubes
    part: tuple[int, int] | None = None
    checked: bool = False
    first_cubes: int = 0  # the size of the first split

    @classmethod
    def of(cls, first_split: Entry) -> "RunSettings":
        """Read a journal's settings. An invalid one is ignored, as no answer depends on them."""
        document, name, part = first_split.settings or {}, first_split.heuristic, None
        match document.get("part"):
            case [int(number), int(parts)] if 1 <= number <= parts <= 1 << 24:
                part = number, parts
        recipe = Recipe.from_document(document, parse(name) if name else None)
        checked = bool(document.get("check"))
        return cls(recipe, document.get("clauses"), part, checked, len(first_split.into))

    def document(self) -> dict[str, Any]:
        own = {"clauses": self.clauses, "part": self.part, "check": self.checked}
        return {key: value for key, value in own.items() if value} | self.recipe.document()

    @property
    def begun_with(self) -> str:
        """The words "begun with", followed by the arguments that decided the run's cubes."""
        recipe, words = self.recipe, ["another tool's cubes"]
        if not (recipe.cut_off or recipe.searches):  # A journal need not record `cube_count`.
            recipe = replace(recipe, cut_off=CutOff(cubes=self.first_cubes))
        if recipe.heuristic:
            words = list(recipe.splitting_flags)
        if recipe.heuristic and recipe.searches:
            words.append("--conquer lookahead" if recipe.cut_off else "--engine lookahead")
        if self.part:
            words.append("--part {}/{}".format(*self.part))
        return f"begun with {' '.join(words)}"


@contextlib.contextmanager
def naming_first_arguments(journal: str | None) -> Iterator[None]:
    """If the block refuses a journal, add the arguments that it was begun with to the error."""
    try:
        yield
    except (UsageError, OtherCubes) as error:
        settings = None
        with contextlib.suppress(InputError, ValueError), read_journal(journal or "") as reader:
            splits = (entry for entry in reader.entries() if entry.event == "split")
            settings = next(map(RunSettings.of, splits), None)
        if settings is None:
            raise
        advice = f"{journal} was {settings.begun_with}"
        if isinstance(error, OtherCubes):
            raise OtherCubes(error.source, f"{error.cause}; {advice}", error.line) from None
        raise UsageError(f"{error}; {advice}") from None
