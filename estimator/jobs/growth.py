"""The job of `estimate growth`: time the members of each family, and conclude."""

from collections.abc import Mapping
from dataclasses import replace

from estimator.errors import EstimateError, InputError, UsageError
from estimator.family.conclusions import best_family, family_growth, next_open_size
from estimator.family.members import Family, Generate
from estimator.family.schedule import Schedule
from estimator.options import GrowthOptions
from estimator.results import FamilyGrowth, Growth
from estimator.runtime.limit import Limit
from estimator.runtime.progress import SILENT, Progress

_FURTHER_STEPS = 3  # rows beyond the last member, unless the user says how far to go
_MOST_FURTHER_STEPS = 1000


class GrowthJob:
    """`result` says what is known at any time, so an abandoned `run` loses nothing."""

    def __init__(
        self,
        given: Mapping[str, str | Generate],
        sizes: tuple[int, ...] | None,
        options: GrowthOptions,
    ) -> None:
        """Raise an error only if no family at all has members."""
        self._names, self._options = list(given), options
        self._failures: dict[str, EstimateError] = {}
        self.families: list[Family] = []
        for name, members in given.items():
            try:
                self.families.append(_checked(Family.of(name, members, sizes), options.to))
            except (InputError, UsageError) as error:
                self._failures[name] = error
        if not self.families:
            first, *others = self._failures.values()
            raise UsageError("; ".join(map(str, (first, *others)))) if others else first
        self._schedule = Schedule(self.families, options)

    def run(self, limit: Limit, progress: Progress = SILENT) -> None:
        self._schedule.run(limit.within(self._options.time), progress)

    def result(self) -> Growth:
        options, works = self._options, self._schedule.works
        last = options.to
        if last is None:
            last = max(each.sizes[-1] + _FURTHER_STEPS * each.step for each in self.families)
        results = {
            name: FamilyGrowth(name=name, errors=(str(error),))
            for name, error in self._failures.items()
        }
        for work in works:
            own_last = min(last, work.family.sizes[-1] + _MOST_FURTHER_STEPS * work.family.step)
            results[work.family.name] = family_growth(work, own_last, options)
        size = max(next_open_size(work.family, work.record) for work in works)
        records = {work.family.name: work.record for work in works if work.readable}
        return Growth(
            families=tuple(results[name] for name in self._names),
            best=best_family(records, size),
            compared_at=size,
            warnings=tuple(warning for work in works for warning in work.warnings),
        )


def _checked(family: Family, last: int | None) -> Family:
    """Return the family without its members beyond the size `last`."""
    if last is None:
        return family
    if last < family.sizes[0]:
        raise UsageError(f"{family.name}: its smallest size, {family.sizes[0]}, is beyond --to")
    return replace(family, sizes=tuple(size for size in family.sizes if size <= last))
