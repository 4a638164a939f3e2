"""PySAT's encodings of cardinality constraints, and their sizes. This module loads quickly."""

import math
from collections.abc import Callable


def _network(inputs: int, width: int) -> float:
    """Return about how many clauses sort the inputs, in blocks of a power of two above `width`."""
    levels = width.bit_length()
    return 0.75 * math.ceil(inputs / 2**levels) * 2**levels * (levels + 2) ** 2


# PySAT's name -> about how many clauses say that at most k of n literals are false
ENCODINGS: dict[str, Callable[[int, int], float]] = {
    "seqcounter": lambda n, k: 2 * k * (n - k) + n,
    "sortnetwrk": lambda n, k: _network(n, n - 1),
    "cardnetwrk": _network,
    "totalizer": lambda n, k: n * n / 2 + n * math.log2(n),
    "mtotalizer": lambda n, k: n * (1.5 * math.sqrt(n) + 6),
    "kmtotalizer": lambda n, k: n * (2 * math.sqrt(k) + 6),
}
