"""Sums over the live clauses of each literal, kept up to date instead of recounted.

Each free literal carries a mark of 0 or 1, and a live clause adds table[k] to the sum of its
literal l, where k is the number of marks on its *other* literals. With every free literal marked,
k + 1 is the clause's size; with only the positive ones marked, k tells whether it is Horn. One
routine, `set_mark`, serves both. Sums are integers, so they are exact in any order of updates.
The sum of an assigned literal is undefined.
"""

from collections.abc import Sequence

import numpy as np

from heuristics.native.arrays import Int8s, Int32s, Int64s, aligned
from heuristics.native.jit import helper, kernel
from heuristics.native.structs import Struct
from heuristics.node.assignment import Assignment
from heuristics.node.snapshots import LayoutBuilder

_TRUE_MARK = 16  # takes any sum of marks past the table's last entry for live clauses
DEAD = -1


class OccurrenceCounts(Struct):
    assignment: Assignment
    mark: Int8s  # literal -> 0 or 1 if free, 0 if false, _TRUE_MARK if true
    sums: Int64s
    marks: Int32s  # long clause -> the marks on its literals, or DEAD once it is satisfied
    table: Int64s
    change: Int64s  # mark of a ternary clause's third literal -> what `set_mark` adds to a sum
    flat: int  # the table is constant from this entry on


def make_counts(
    assignment: Assignment, layout: LayoutBuilder, mark: Int8s, table: Sequence[int]
) -> OccurrenceCounts:
    """The counts of the whole formula. The table's last entry also stands for all later ones."""
    clauses, flat = assignment.clauses, len(table) - 1
    entries = np.zeros(2 * _TRUE_MARK + 1, np.int64)
    entries[:_TRUE_MARK] = [table[min(k, flat)] for k in range(_TRUE_MARK)]
    counts = OccurrenceCounts(
        assignment=assignment,
        mark=mark,
        sums=np.zeros(len(mark), np.int64),
        table=entries,
        change=aligned(_TRUE_MARK + 1, np.int64),
        flat=flat,
    )
    for size, literals in ((2, clauses.binaries), (3, clauses.ternaries)):
        bounds = np.arange(0, len(literals) + 1, size, dtype=np.int32)
        _add_clauses(counts, literals, bounds, np.empty_like(bounds))
    counts.marks = np.empty(len(clauses.bounds) - 1, np.int32)
    _add_clauses(counts, clauses.longs, clauses.bounds, counts.marks)
    layout.register(counts, "mark", "sums", "marks")
    return counts


@kernel
def _add_clauses(counts: OccurrenceCounts, literals: Int32s, bounds: Int32s, marks: Int32s) -> None:
    for clause in range(len(bounds) - 1):
        total = 0
        for position in range(bounds[clause], bounds[clause + 1]):
            total += counts.mark[literals[position]]
        for position in range(bounds[clause], bounds[clause + 1]):
            lit = literals[position]
            counts.sums[lit] += counts.table[min(total - counts.mark[lit], counts.flat)]
        marks[clause] = total


@helper
def update_counts(counts: OccurrenceCounts) -> None:
    """Account for the literals of this step. Refuted nodes, half of all, never get here."""
    assignment = counts.assignment
    for position in range(assignment.size):
        set_mark(counts, assignment.trail[position], _TRUE_MARK, True)
    for position in range(assignment.size):
        false = assignment.trail[position] ^ 1
        if counts.mark[false]:
            # Its binary clauses have made their other literals true.
            set_mark(counts, false, 0, False)


@helper
def set_mark(counts: OccurrenceCounts, lit: int, new: int, with_binaries: bool) -> None:
    """Change the mark of a literal and the sums of the literals that share a clause with it."""
    clauses, mark, sums, table = counts.assignment.clauses, counts.mark, counts.sums, counts.table
    old, change = mark[lit], counts.change
    change[0], change[1] = table[new] - table[old], table[new + 1] - table[old + 1]
    if with_binaries:
        alone = change[0]
        for entry in range(clauses.binary_starts[lit], clauses.binary_starts[lit + 1]):
            sums[clauses.binary_others[entry]] += alone
    for entry in range(clauses.ternary_starts[lit], clauses.ternary_starts[lit + 1]):
        y, z = clauses.ternary_others[2 * entry], clauses.ternary_others[2 * entry + 1]
        sums[y] += change[mark[z]]
        sums[z] += change[mark[y]]
    own_sum = sums[lit]
    for entry in range(clauses.long_starts[lit], clauses.long_starts[lit + 1]):
        clause = clauses.long_occurrences[entry]
        if counts.marks[clause] != DEAD:
            _set_mark_in_long(counts, clause, old, new)
    sums[lit] = own_sum  # A literal's sum does not depend on its own mark.
    mark[lit] = new


@helper
def _set_mark_in_long(counts: OccurrenceCounts, clause: int, old: int, new: int) -> None:
    clauses, table, flat = counts.assignment.clauses, counts.table, counts.flat
    before = counts.marks[clause]
    after = DEAD if new == _TRUE_MARK else before + new - old
    counts.marks[clause] = after
    if min(before, after) > flat:
        return
    unmarked, marked = -table[min(before, flat)], -table[min(max(before - 1, 0), flat)]
    if after != DEAD:
        unmarked += table[min(after, flat)]
        marked += table[min(max(after - 1, 0), flat)]
    for position in range(clauses.bounds[clause], clauses.bounds[clause + 1]):
        y = clauses.longs[position]
        counts.sums[y] += marked if counts.mark[y] else unmarked
