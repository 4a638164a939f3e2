"""Which open cube comes next, and which cubes belong to which part of a job array.

Most cubes are drawn at random in proportion to their shares of the work, so that large ones come
early. When a cube is split, one of its subcubes comes next, so few cubes are open at a time.

A *sample* is drawn from the stratum that has had the fewest, whatever its share. It finds a
cube with few free variables and most of the work, which the other order would leave to the end.
"""

import hashlib
import heapq
import random
from collections import defaultdict, deque
from collections.abc import Iterable, Sequence

from estimator.cubes.store import REST, CubeStore, OpenCube
from estimator.cubes.strata import Stratum

_MOST_OPEN = 200_000  # With more cubes waiting, all subcubes of a split come next, not just one.


class CubeQueue:
    def __init__(self, store: CubeStore, seed: int) -> None:
        self._store, self._random = store, random.Random(seed)
        self._urgent: deque[OpenCube] = deque()
        self.waiting = set(store.open) - {REST}  # The scheduler queues the rest last.
        self._heap = [self._ranked(cube) for cube in store.open.values() if cube.number != REST]
        heapq.heapify(self._heap)
        # The waiting cubes. One that has been taken in another way is skipped when it is drawn.
        self._strata: defaultdict[Stratum, list[int]] = defaultdict(list)
        self._sampled: defaultdict[Stratum, float] = defaultdict(
            float
        )  # samples, times their limits
        for number in self.waiting:
            self._strata[store.open[number].stratum].append(number)

    def add_subcubes(self, subcubes: Sequence[OpenCube]) -> None:
        ranked = sorted(map(self._ranked, subcubes))
        urgent = len(ranked) if len(self.waiting) > _MOST_OPEN else 1
        self.put_back(self._store.open[number] for _, number in ranked[:urgent])
        for item in ranked[urgent:]:
            heapq.heappush(self._heap, item)
            self._add(self._store.open[item[1]])

    def put_back(self, cubes: Iterable[OpenCube]) -> None:
        """Queue the cubes at the front, in the given order."""
        for cube in reversed(list(cubes)):
            self._urgent.appendleft(cube)
            self._add(cube)

    def restore(self, cube: OpenCube) -> None:
        """Queue the cube again, at a newly drawn random place."""
        heapq.heappush(self._heap, self._ranked(cube))
        self._add(cube)

    def take(self) -> OpenCube:
        """Remove and return the next cube. The queue must not be empty."""
        while True:
            number = self._urgent.popleft().number if self._urgent else heapq.heappop(self._heap)[1]
            if number in self.waiting:
                return self._remove(self._store.open[number])

    def take_sample(self, growth: float) -> OpenCube:
        """Remove and return a random cube of the stratum that has had the fewest samples.

        One whose time limit has grown counts so much more. The time that samples took must not
        decide, or a stratum would be left just when its mean is too high.
        """
        while True:
            stratum = min(self._strata, key=lambda each: (self._sampled[each], each))
            numbers = self._strata[stratum]
            index = self._random.randrange(len(numbers))
            numbers[index], numbers[-1] = numbers[-1], numbers[index]
            number = numbers.pop()
            if not numbers:
                del self._strata[stratum]
            if number in self.waiting:
                self._sampled[stratum] += growth**stratum.doublings
                return self._remove(self._store.open[number])

    def take_neighbour(self, cube: OpenCube) -> OpenCube | None:
        """Remove and return the cube that follows `cube` in the same split, if it is waiting."""
        following = self._store.open[cube.number + 1] if cube.number + 1 in self.waiting else None
        return self._remove(following) if following and following.parent is cube.parent else None

    def _add(self, cube: OpenCube) -> None:
        self.waiting.add(cube.number)
        self._strata[cube.stratum].append(cube.number)

    def _remove(self, cube: OpenCube) -> OpenCube:
        self.waiting.remove(cube.number)
        return cube

    def _ranked(self, cube: OpenCube) -> tuple[float, int]:
        share, above = cube.share, cube.parent.cube
        while above:
            share, above = share * above.share, above.parent.cube
        return self._random.expovariate(1) / max(share, 1e-300), cube.number


def cubes_of_part(count: int, part: int, parts: int) -> set[int]:
    """Return the numbers of the cubes, out of `count`, that a part gets. Parts count from 1.

    Neighbouring cubes are alike in cost, so each group of `parts` neighbours gives one cube to each
    part. A hash rotates the order within a group, in the same way on every machine.
    """

    def rotation(start: int) -> int:
        return int.from_bytes(hashlib.sha256(b"%d" % start).digest()[:8])

    dealt = (start + (part + rotation(start)) % parts for start in range(0, count, parts))
    return {number for number in dealt if number < count}
