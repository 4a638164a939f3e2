"""`wbh`: the weight of the binary clauses that a literal creates (Li and Anbulagan).

w(x) sums base^(3 - size) over the live clauses that hold x. The score of l sums w(-y) + w(-z)
over the live ternary clauses (-l, y, z).
"""

from heuristics.kit import Kit
from heuristics.native.jit import Closure, Routine, helper
from heuristics.node.assignment import FREE
from heuristics.node.choice import INELIGIBLE, best_literal
from heuristics.node.sizes import SizeScores, score_by_size


def wbh(kit: Kit, base: float) -> Closure:
    return _choose.bind(kit.size_scores(lambda size: base ** (3 - size)))


@Routine
def _choose(scores: SizeScores) -> int:
    score_by_size(scores)
    choice, starts = scores.choice, scores.tally.assignment.clauses.ternary_starts
    for var in range(choice.variables):
        lit = 2 * var
        if choice.score[lit] + choice.score[lit + 1] == 0:
            choice.rating[var] = INELIGIBLE
            continue
        # The side in fewer clauses goes first: it often scores 0, which settles the product.
        lit += starts[lit + 2] - starts[lit + 1] < starts[lit + 1] - starts[lit]
        first = _created_weight(scores, lit)
        choice.rating[var] = first * _created_weight(scores, lit ^ 1) if first else 0.0
    return best_literal(choice)


@helper
def _created_weight(scores: SizeScores, false: int) -> float:
    tally, weight = scores.tally, scores.choice.score
    clauses, value = tally.assignment.clauses, tally.assignment.value
    total = 0.0
    for entry in range(clauses.ternary_starts[false], clauses.ternary_starts[false + 1]):
        y, z = clauses.ternary_others[2 * entry], clauses.ternary_others[2 * entry + 1]
        total += (weight[y ^ 1] + weight[z ^ 1]) * (value[y] | value[z] == FREE)
    for entry in range(clauses.long_starts[false], clauses.long_starts[false + 1]):
        clause = clauses.long_holders[entry]
        if tally.marks[clause] == 3:
            for position in range(clauses.bounds[clause], clauses.bounds[clause + 1]):
                y = clauses.longs[position]
                total += weight[y ^ 1] * (y != false)  # Assigned literals weigh 0.
    return total
