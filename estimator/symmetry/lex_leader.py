"""Lex-leader clauses: an assignment must be no less than its image under a symmetry.

Assignments are compared on an order of literals, where true is greater than false. See Crawford,
Ginsberg, Luks and Roy, "Symmetry-breaking predicates for search problems", 1996.
"""

from collections.abc import Iterator, Sequence

import numpy as np

from estimator.symmetry.group import Group

Pairs = tuple[tuple[int, int], ...]  # literals, each with its image

_MOST_PAIRS = 50  # of a comparison. Later ones hardly ever decide it.


def nearest(group: Group, order: Sequence[int]) -> Group:
    """Keep the generators that take their first literal out of its orbit under those kept so far.

    Those that begin latest in the order come first, and then those with the earliest image. Of all
    swaps of two rows, that leaves the swaps of neighbours, whose clauses imply most of the others'.
    """
    places = _places(group, order)
    firsts = np.where(group.moves, places, 2 * len(order)).argmin(axis=1)
    images = group.generators[np.arange(len(firsts)), firsts]
    kept = Group(group.literals, group.generators[:0])
    orbits = kept.orbits()
    for number in np.lexsort([places[images], -places[firsts]]):
        if orbits[firsts[number]] != orbits[images[number]]:
            kept = Group(group.literals, np.vstack([group.generators[number], kept.generators]))
            orbits = kept.orbits()
    return kept


def comparisons(group: Group, order: Sequence[int]) -> Iterator[Pairs]:
    """Yield for each generator the first pairs on which an assignment and its image may differ.

    Only two kinds of literal are passed over: one that stays, and the second of two that are
    swapped, as the first one's pair has shown them equal. To pass over any other would be unsound.
    """
    places = _places(group, order)
    ordered = np.argsort(places)[0::2]
    for generator in group.generators:
        images = generator[ordered]
        is_second = (generator[images] == ordered) & (places[images] // 2 < places[ordered] // 2)
        kept = ordered[(images != ordered) & ~is_second][:_MOST_PAIRS]
        literals, their_images = group.literals[kept], group.literals[generator[kept]]
        yield tuple(zip(literals.tolist(), their_images.tolist(), strict=True))


def lex_leader_clauses(pairs: Pairs, new_literals: Iterator[int]) -> Iterator[list[int]]:
    """Yield clauses that say: at the first pair that differs, the literal is true, not its image.

    A new variable after each pair is forced to be true if all pairs so far are equal.
    """
    unless: list[int] = []
    for count, (lit, image) in enumerate(pairs, 1):
        if image == lit ^ 1:  # They always differ, so the comparison ends here.
            yield [*unless, lit]
            return
        yield [*unless, lit, image ^ 1]
        if count < len(pairs):
            equal = next(new_literals)
            yield [*unless, lit, equal]
            yield [*unless, image ^ 1, equal]
            unless = [equal ^ 1]


def _places(group: Group, order: Sequence[int]) -> np.ndarray:
    """Return 2p for the group's literal at place p of the order, and 2p + 1 for its negation."""
    places = {lit ^ sign: 2 * place + sign for place, lit in enumerate(order) for sign in (0, 1)}
    return np.array([places[lit] for lit in group.literals.tolist()], np.int64)
