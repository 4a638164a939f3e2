"""The interface between the policy and a candidate, which is one way to solve a formula."""

import abc

from estimator.forecast.intervals import Mean
from estimator.runtime.limit import Limit


class Candidate(abc.ABC):
    setup = 0.0  # seconds of effort that the candidate needs before its first sample
    searches_settings = False  # whether sampling can lower its cost, by finding better settings
    is_favourite = False  # whether it usually wins on such a formula, and so stays in every round

    @abc.abstractmethod
    def sample(self, limit: Limit, effort: float) -> None:
        """Sample for at most about `effort` seconds. Several threads may call this at once."""

    @property
    @abc.abstractmethod
    def cost(self) -> Mean | None:
        """The forecast in CPU seconds, with only the error that matters in a comparison."""

    @property
    def finished(self) -> bool:
        """Whether enough samples have ended. Until then, the cost is only a lower bound."""
        return self.cost is not None

    @property
    def prospect(self) -> Mean | None:
        """The cost that better settings may reach. Each round ranks the candidates by it."""
        return self.cost

    @property
    def settled(self) -> bool:
        """Whether more samples are unlikely to change the cost much."""
        return bool(self.finished and self.cost and self.cost.settled)

    @property
    def exact(self) -> bool:
        """Whether sampling has done the whole work, so that nothing is left to learn."""
        return False

    @property
    def wants_turn(self) -> bool:
        """Whether another sample is of any use. Once this is false, it stays false."""
        return not self.exact
