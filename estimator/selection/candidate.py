"""What the policy needs of a way to solve a formula."""

import abc
from typing import Self

from estimator.forecast.intervals import Mean
from estimator.runtime.limit import Limit


class Candidate(abc.ABC):
    setup = 0.0  # the effort that comes before its first sample
    searches_settings = False  # whether sampling can lower its cost, by finding better settings

    @abc.abstractmethod
    def sample(self, limit: Limit, effort: float) -> None:
        """Learn more, with at most about this effort. Several threads may call it at once."""

    @abc.abstractmethod
    def afresh(self) -> Self:
        """The same way to solve, with none of the samples that it was chosen by."""

    @property
    @abc.abstractmethod
    def cost(self) -> Mean | None:
        """In CPU seconds, with the error that matters in a comparison."""

    @property
    def finished(self) -> bool:
        """Whether enough samples have ended. Until then, the cost is only a lower bound."""
        return self.cost is not None

    @property
    def prospect(self) -> Mean | None:
        """What the cost may come to with better settings."""
        return self.cost

    @property
    def settled(self) -> bool:
        """Whether more samples are unlikely to change the cost much."""
        return bool(self.finished and self.cost and self.cost.settled)

    @property
    def exact(self) -> bool:
        """Whether sampling has run all of it, so that nothing is left to learn."""
        return False

    @property
    def wants_turn(self) -> bool:
        """Once this is false, it stays so."""
        return not self.exact


def fresh_seed(seed: int) -> int:
    return seed + (1 << 32)
