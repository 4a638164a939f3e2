"""The complete assignment I, the clauses that it leaves unsatisfied, and what each flip gains."""

from estimator.literature.chsat.lists import Lists, push, reserve
from heuristics.native.jit import helper
from heuristics.native.structs import Int8s, Int32s, Int64s, Struct


class Cost(Struct):
    is_true: Int8s  # literal -> its value in I
    gain: Int32s  # variable -> how many fewer clauses are unsatisfied once it is flipped
    unsatisfied: int  # the paper's cost(I)

    clauses: int  # the input's, then the nogoods
    literals: Int32s  # clause c is literals[starts[c] : starts[c + 1]]
    starts: Int64s
    ranks: Int32s  # clause -> its turn under the clause rule, lowest first
    true_count: Int32s  # clause -> its true literals
    true_xor: Int32s  # clause -> the xor of their variables, which names a sole one
    holders: Lists  # literal -> its clauses

    by_rank: Lists  # rank -> its unsatisfied clauses
    places: Int32s  # unsatisfied clause -> its offset in that list
    lowest_rank: int  # no lower rank has an unsatisfied clause

    crowded: int  # whether some list has no room for another clause
    work: int  # clauses and literals visited


@helper
def enter_clause(cost: Cost, clause: int) -> None:
    """Count in a clause whose literals and rank are stored."""
    count = xor = 0
    for position in range(cost.starts[clause], cost.starts[clause + 1]):
        lit = cost.literals[position]
        push(cost.holders, lit, clause)
        cost.crowded |= reserve(cost.holders, lit)
        count += cost.is_true[lit]
        xor ^= (lit >> 1) * cost.is_true[lit]
    cost.crowded |= reserve(cost.by_rank, cost.ranks[clause])
    cost.true_count[clause], cost.true_xor[clause] = count, xor
    if count == 0:
        _now_unsatisfied(cost, clause)
    elif count == 1:
        cost.gain[xor] -= 1


@helper
def flip(cost: Cost, lit: int) -> None:
    """Make a false literal true."""
    holders, var = cost.holders, lit >> 1
    cost.is_true[lit], cost.is_true[lit ^ 1] = True, False
    for entry in range(holders.starts[lit], holders.ends[lit]):
        clause = holders.items[entry]
        if cost.true_count[clause] == 0:
            _now_satisfied(cost, clause)
            cost.gain[var] -= 1
        elif cost.true_count[clause] == 1:
            cost.gain[cost.true_xor[clause]] += 1
        cost.true_count[clause] += 1
        cost.true_xor[clause] ^= var
    for entry in range(holders.starts[lit ^ 1], holders.ends[lit ^ 1]):
        clause = holders.items[entry]
        cost.true_count[clause] -= 1
        cost.true_xor[clause] ^= var
        if cost.true_count[clause] == 0:
            _now_unsatisfied(cost, clause)
            cost.gain[var] += 1
        elif cost.true_count[clause] == 1:
            cost.gain[cost.true_xor[clause]] -= 1
    cost.work += holders.ends[lit] - holders.starts[lit]


@helper
def _now_unsatisfied(cost: Cost, clause: int) -> None:
    by_rank, rank = cost.by_rank, cost.ranks[clause]
    cost.places[clause] = by_rank.ends[rank] - by_rank.starts[rank]
    push(by_rank, rank, clause)
    cost.lowest_rank = min(cost.lowest_rank, rank)
    _change_cost(cost, clause, 1)


@helper
def _now_satisfied(cost: Cost, clause: int) -> None:
    by_rank, rank = cost.by_rank, cost.ranks[clause]
    by_rank.ends[rank] -= 1
    last = by_rank.items[by_rank.ends[rank]]
    by_rank.items[by_rank.starts[rank] + cost.places[clause]] = last
    cost.places[last] = cost.places[clause]
    _change_cost(cost, clause, -1)


@helper
def _change_cost(cost: Cost, clause: int, change: int) -> None:
    cost.unsatisfied += change
    for position in range(cost.starts[clause], cost.starts[clause + 1]):
        cost.gain[cost.literals[position] >> 1] += change
    cost.work += cost.starts[clause + 1] - cost.starts[clause]
