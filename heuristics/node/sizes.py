"""Scores that sum a weight by size over the live clauses of a literal.

Sizes up to `_TALLIED` are tallied in fixed point. The weights of longer clauses fall below any
fixed point, yet their order still decides ties, so those few are added afresh at each node.
"""

from collections.abc import Callable

import numpy as np

from heuristics.native.jit import helper
from heuristics.native.structs import Float64s, Int32s, Struct
from heuristics.node.assignment import FREE, Assignment
from heuristics.node.choice import Choice, make_choice
from heuristics.node.counts import OccurrenceCounts, catch_up, make_counts
from heuristics.node.snapshots import LayoutBuilder

UNIT = 2**12 * 5**9  # a score of 1; powers of 1/2, 1/5 and 1/10 are whole multiples of 1 / UNIT

_TALLIED = 12
_LONGEST = 200  # longer clauses weigh as much as this one
_LIGHTEST = 1e-140  # a product of two scores must not underflow


class SizeScores(Struct):
    counts: OccurrenceCounts
    choice: Choice
    recounted: Int32s  # the long clauses that can exceed _TALLIED
    recounted_count: int
    weight: Float64s  # size -> weight, in UNITs


def make_size_scores(
    assignment: Assignment, layout: LayoutBuilder, weight: Callable[[int], float]
) -> SizeScores:
    clauses = assignment.clauses
    weights = np.array([max(weight(max(k, 2)) * UNIT, _LIGHTEST) for k in range(_LONGEST + 1)])
    table = [max(1, round(w)) for w in weights[1 : _TALLIED + 1]]
    uniform = bool((weights == weights[0]).all())  # Then sizes need no tracking at all.
    mark = np.full(len(assignment.value), not uniform, np.int8)
    recounted = np.flatnonzero((np.diff(clauses.bounds) > _TALLIED) & (not uniform))
    return SizeScores(
        counts=make_counts(assignment, layout, mark, table[:1] if uniform else [*table, 0]),
        choice=make_choice(clauses.variables),
        recounted=recounted.astype(np.int32),
        recounted_count=len(recounted),
        weight=weights,
    )


@helper
def score_by_size(scores: SizeScores) -> None:
    """Set choice.score, in UNITs. Assigned literals get 0."""
    counts = scores.counts
    catch_up(counts)
    clauses, value, score = counts.assignment.clauses, counts.assignment.value, scores.choice.score
    _score_tallied(scores, 0, clauses.variables)
    for index in range(scores.recounted_count):
        clause = scores.recounted[index]
        if counts.marks[clause] > _TALLIED:
            weight = scores.weight[min(counts.marks[clause], _LONGEST)]
            for position in range(clauses.bounds[clause], clauses.bounds[clause + 1]):
                lit = clauses.longs[position]
                score[lit] += weight * (value[lit] == FREE)


@helper
def score_span(scores: SizeScores, start: int, stop: int) -> None:
    """The same scores for some variables only, once the tally has caught up."""
    counts, clauses = scores.counts, scores.counts.assignment.clauses
    _score_tallied(scores, start, stop)
    if scores.recounted_count == 0:
        return
    for lit in range(2 * start, 2 * stop):
        for entry in range(clauses.long_starts[lit], clauses.long_starts[lit + 1]):
            size = counts.marks[clauses.long_holders[entry]]
            if size > _TALLIED and counts.assignment.value[lit] == FREE:
                scores.choice.score[lit] += scores.weight[min(size, _LONGEST)]


@helper
def _score_tallied(scores: SizeScores, start: int, stop: int) -> None:
    score, load, value = scores.choice.score, scores.counts.load, scores.counts.assignment.value
    for lit in range(2 * start, 2 * stop):
        score[lit] = load[lit] * (value[lit] == FREE)
