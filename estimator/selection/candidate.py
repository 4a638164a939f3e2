"""What the race needs of every way to solve a formula."""

import abc
from collections.abc import Sequence

from estimator.forecast.intervals import Mean
from estimator.formats.values import ranges_text
from estimator.runtime.limit import Limit
from estimator.search.answer import Answer
from estimator.search.job import Job
from heuristics.names import Heuristic
from heuristics.native.arrays import Int8s


class Candidate(abc.ABC):
    """It can be sampled further, gives an interval of CPU seconds, and can be run."""

    name: str
    engine: str
    dropped = False  # clearly beaten by another of its engine; the race sets this
    spent = 0.0  # seconds of sampling, likewise
    prior: Mean | None = None  # what the candidate that suggested it leads one to expect

    @abc.abstractmethod
    def sample(self, limit: Limit, seconds: float) -> None:
        """Learn more, in at most about so many seconds. Several threads may call it at once."""

    @property
    @abc.abstractmethod
    def seconds(self) -> Mean | None:
        """The forecast, with the error that matters in a comparison."""

    @abc.abstractmethod
    def run(self, job: Job) -> Answer: ...

    @property
    @abc.abstractmethod
    def arguments(self) -> tuple[str, ...]:
        """The flags with which `estimate solve` does what `run` does."""

    @property
    @abc.abstractmethod
    def trusted(self) -> bool:
        """Whether there are too many samples for them to agree by chance."""

    @property
    def confirmed(self) -> bool:
        """Whether there are enough samples to act on."""
        return self.trusted

    @property
    def settled(self) -> bool:
        """Whether more sampling is unlikely to change the forecast much."""
        return self.confirmed and bool(self.seconds and self.seconds.settled)

    @property
    def handicap(self) -> float:
        """An error that would remain even if it got all further turns."""
        return 0.0

    @property
    def comparable(self) -> bool:
        """Whether the forecast may win. One that is only a lower bound may not."""
        return self.seconds is not None

    @property
    def exact(self) -> bool:
        """Whether sampling has run all of it, so that nothing is left to learn."""
        return False

    @property
    def model(self) -> Int8s | None:
        """One that a sample has met."""
        return None

    @property
    def least_useful_seconds(self) -> float:
        """What it takes to get enough samples to be trusted, if that is known."""
        return 0.0

    @property
    def wants_turn(self) -> bool:
        return not self.exact

    def successors(self) -> Sequence["Candidate"]:
        """Further candidates that its samples suggest, each only once."""
        return ()


def heuristic_flags(heuristic: Heuristic, seed: int = 0) -> tuple[str, ...]:
    """All that `estimate solve` needs to walk the same tree."""
    flags = ["--heuristic", heuristic.name]
    flags += ["--split-on", ranges_text(heuristic.split_on)] * bool(heuristic.split_on)
    return (*flags, *["--seed", str(seed)] * (heuristic.entry.renames and seed != 0))
