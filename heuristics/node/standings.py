"""The best variable of a large formula, found without a pass over all of them.

A step changes the scores of the variables that share a clause with one that it has assigned.
Variables lie in blocks, each block's best rating is inherited, and only blocks that hold such a
variable are rated again.
"""

import numpy as np

from heuristics.native.jit import helper
from heuristics.native.structs import Int8s, Int32s, Int64s, Struct, aligned
from heuristics.node.choice import last_maximum, lesser_literal, maximum, rate_by_product
from heuristics.node.heritage import Will
from heuristics.node.sizes import SizeScores, score_span
from heuristics.node.tally import DEAD, catch_up

BLOCK = 32


class Standings(Struct):
    scores: SizeScores
    blocks: int
    best: Int64s  # block -> the bits of its best rating
    rated: int  # whether `best` holds for the parent, as it does below the root
    is_stale: Int8s
    stale: Int32s  # those blocks
    stale_count: int


def make_standings(scores: SizeScores, will: Will) -> Standings:
    blocks = -(-scores.choice.variables // BLOCK)
    standings = Standings(
        scores=scores,
        blocks=blocks,
        best=aligned(blocks, np.int64),
        is_stale=aligned(blocks, np.int8),
        stale=aligned(blocks + 1, np.int32),
    )
    will.leave(standings, "best", "rated")
    return standings


@helper
def leading_literal(standings: Standings) -> int:
    """What `best_literal` would return after all variables had been rated by their products."""
    tally, choice = standings.scores.tally, standings.scores.choice
    if not (standings.rated and _mark_neighbours(standings)):
        for block in range(standings.blocks):
            _mark(standings, 2 * BLOCK * block)
    catch_up(tally)
    for position in range(standings.stale_count):
        block = standings.stale[position]
        standings.best[block] = maximum(choice.rating_bits, BLOCK * block, _rate(standings, block))
        standings.is_stale[block] = False
    standings.stale_count, standings.rated = 0, True
    block = last_maximum(standings.best, 0, standings.blocks)
    stop = _rate(standings, block)  # Its scores may be those of another node.
    return lesser_literal(choice, last_maximum(choice.rating_bits, BLOCK * block, stop))


@helper
def _rate(standings: Standings, block: int) -> int:
    """Rate a block's variables, and return where they end."""
    choice = standings.scores.choice
    stop = min(BLOCK * block + BLOCK, choice.variables)
    score_span(standings.scores, BLOCK * block, stop)
    rate_by_product(choice, BLOCK * block, stop)
    return stop


@helper
def _mark_neighbours(standings: Standings) -> bool:
    """Return False on giving up, because long clauses make it dearer than marking every block."""
    tally = standings.scores.tally
    assignment, clauses = tally.assignment, tally.assignment.clauses
    budget = clauses.variables
    for position in range(assignment.size):
        first = assignment.trail[position] & ~1  # The lists of its two literals are adjacent.
        _mark(standings, first)
        for entry in range(clauses.binary_starts[first], clauses.binary_starts[first + 2]):
            _mark(standings, clauses.binary_others[entry])
        ternary_starts = clauses.ternary_starts
        for entry in range(2 * ternary_starts[first], 2 * ternary_starts[first + 2]):
            _mark(standings, clauses.ternary_others[entry])
        for entry in range(clauses.long_starts[first], clauses.long_starts[first + 2]):
            clause = clauses.long_holders[entry]
            if tally.marks[clause] != DEAD:
                budget -= clauses.bounds[clause + 1] - clauses.bounds[clause]
                if budget < 0:
                    return False
                for at in range(clauses.bounds[clause], clauses.bounds[clause + 1]):
                    _mark(standings, clauses.longs[at])
    return True


@helper
def _mark(standings: Standings, lit: int) -> None:
    block = lit // (2 * BLOCK)
    standings.stale[standings.stale_count] = block
    standings.stale_count += 1 - standings.is_stale[block]
    standings.is_stale[block] = True
