"""From scores to a branching literal."""

import numpy as np

from heuristics.native.jit import helper
from heuristics.native.structs import Float64s, Int64s, Struct, aligned

INELIGIBLE = -1.0


class Choice(Struct):
    variables: int
    score: Float64s  # literal -> how much the formula needs it; making it false reduces that much
    rating: Float64s  # variable -> its merit, or INELIGIBLE
    rating_bits: Int64s  # the same memory: LLVM vectorises the maximum of integers, not of floats


def make_choice(variables: int) -> Choice:
    rating = aligned(variables, np.float64)
    score = aligned(2 * variables, np.float64)
    return Choice(
        variables=variables, score=score, rating=rating, rating_bits=rating.view(np.int64)
    )


@helper
def rate_by_product(choice: Choice, start: int, stop: int) -> None:
    """Rate those of these variables that have any score by score(x) * score(-x)."""
    score, rating = choice.score, choice.rating
    for var in range(start, stop):
        positive, negative = score[2 * var], score[2 * var + 1]
        rating[var] = positive * negative if positive + negative > 0 else INELIGIBLE


@helper
def best_literal(choice: Choice) -> int:
    """Of the best-rated variable, the highest on a tie, the literal that reduces less."""
    return lesser_literal(choice, last_maximum(choice.rating_bits, 0, choice.variables))


@helper
def lesser_literal(choice: Choice, var: int) -> int:
    return 2 * var + (choice.score[2 * var + 1] > choice.score[2 * var])


@helper
def maximum(numbers: Int64s, start: int, stop: int) -> int:
    best = numbers[start]
    for position in range(start, stop):
        best = max(best, numbers[position])
    return best


@helper
def last_maximum(numbers: Int64s, start: int, stop: int) -> int:
    """Where the greatest of numbers[start:stop] stands last."""
    best, position = maximum(numbers, start, stop), stop - 1
    while numbers[position] != best:
        position -= 1
    return position
