"""Worker processes on this machine."""

from multiprocessing.connection import wait
from typing import Any, Self

from estimator.cdcl.work import Batch, Message, Recipe
from estimator.cubes.hand import Hand


class LocalCrew:
    """A process starts when there is a batch for it, and all end with the `with` block."""

    def __init__(self, recipe: Recipe, size: int) -> None:
        self.size = size
        self._hands: list[Any] = [Hand(recipe) for _ in range(size)]

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        for hand in self._hands:
            hand.close()

    @property
    def vacancies(self) -> int:
        return sum(not hand.busy for hand in self._hands)

    def send(self, batch: Batch) -> None:
        next(hand for hand in self._hands if not hand.busy).send(batch)

    def receive(self, timeout: float) -> list[Message]:
        ready: list[Any] = wait([hand for hand in self._hands if hand.busy], timeout)
        return [message for hand in ready for message in hand.receive()]
