"""Which built-in solver conquers a formula's cubes fastest.

Cubes differ from each other far more than solvers do. So the solvers get no samples of
their own: some samples are run by all of them, and their seconds are compared.
"""

import threading
from collections.abc import Mapping, Sequence

_SHARE = 0.15  # of the time for cubes, which may go into running samples again
_FEWEST_SECONDS = 0.1  # of the default solver, before another is believed
_LEAST_GAIN = 0.9  # The default solver has the lighter tail, so it gives way only to a clear gain.
_BEATEN, _BEATEN_FROM = 1.5, 0.5  # times the best, after so many seconds; then the share shrinks


class SolverComparison:
    """All cube candidates of a choice share one. Several threads may use it at once."""

    def __init__(self, names: Sequence[str]) -> None:
        """The first is the default."""
        self.names, self.best = tuple(names), names[0]
        self._seconds = dict.fromkeys(names, 0.0)  # on the same cubes
        self._sampling = self._repeating = 0.0
        self._lock = threading.Lock()

    def rivals(self, solver: str, seconds: float) -> list[str]:
        """Who is to repeat a batch that has just taken the solver so long: all others, or none."""
        with self._lock:
            self._sampling += seconds
            own, others = self._seconds[self.best], [n for n in self.names if n != self.best]
            is_clear = own > _BEATEN_FROM and all(self._seconds[n] > _BEATEN * own for n in others)
            if self._repeating > _SHARE * self._sampling / (4 if is_clear else 1):
                return []
            self._repeating += seconds * len(others)
            return [name for name in self.names if name != solver]

    def add(self, seconds: Mapping[str, float]) -> None:
        """Each solver's seconds on the same cubes."""
        with self._lock:
            for name in self.names:
                self._seconds[name] += seconds[name]
            default, best = self.names[0], min(self.names, key=self._seconds.__getitem__)
            bar = self._seconds[default]
            is_better = bar > _FEWEST_SECONDS and self._seconds[best] < _LEAST_GAIN * bar
            self.best = best if is_better else default

    def factor(self, name: str) -> float:
        """From a solver's seconds to those of the best."""
        return 1.0 if name == self.best else self._seconds[self.best] / self._seconds[name]
