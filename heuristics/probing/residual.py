"""The live clauses of a node without their false literals, packed by size.

Probing passes over the whole formula several times a node, so it gets flat arrays with nothing
to skip. A child filters its parent's arrays in place, and they shrink with depth.
"""

import numpy as np

from heuristics.native.arrays import Int32s, aligned
from heuristics.native.jit import helper
from heuristics.native.structs import Struct
from heuristics.node.assignment import FALSE, FREE, TRUE, Assignment
from heuristics.node.snapshots import LayoutBuilder


class Residual(Struct):
    assignment: Assignment
    free: int  # assignment.free when the arrays were last filtered

    # Each array is in use up to its `_end`.
    variables: Int32s  # the free variables, less some that no longer occur
    variables_end: int
    binaries: Int32s  # pairs
    binaries_end: int
    ternaries: Int32s  # triples
    ternaries_end: int
    longs: Int32s  # a size, then that many literals
    longs_end: int


def make_residual(assignment: Assignment, layout: LayoutBuilder) -> Residual:
    clauses = assignment.clauses
    long_count, ternary_count = len(clauses.bounds) - 1, len(clauses.ternaries) // 3
    residual = Residual(assignment=assignment, free=clauses.variables)
    # Room for the clauses that shrink into an array, and for one speculative write.
    for name, content, room in (
        ("variables", np.arange(clauses.variables), 0),
        ("binaries", clauses.binaries, 2 * (ternary_count + long_count + 1)),
        ("ternaries", clauses.ternaries, 3 * (long_count + 1)),
        ("longs", np.insert(clauses.longs, clauses.bounds[:-1], np.diff(clauses.bounds)), 0),
    ):
        array = aligned(len(content) + room, np.int32)
        array[: len(content)] = content
        setattr(residual, name, array)
        setattr(residual, f"{name}_end", len(content))
        layout.register_prefix(residual, name, f"{name}_end")
    layout.register(residual, "free")
    return residual


@helper
def refresh(residual: Residual) -> None:
    """Filter the arrays by the assignment, which must be propagated and free of conflict.

    The loops write every clause and advance only past those they keep, because whether a clause
    survives is a branch that the processor cannot predict.
    """
    if residual.free == residual.assignment.free:
        return
    residual.free = residual.assignment.free
    value, variables, binaries = residual.assignment.value, residual.variables, residual.binaries
    end = 0
    for position in range(residual.variables_end):
        var = variables[position]
        variables[end] = var
        end += value[2 * var] == FREE
    residual.variables_end = end
    end = 0
    for position in range(0, residual.binaries_end, 2):
        x, y = binaries[position], binaries[position + 1]
        binaries[end], binaries[end + 1] = x, y
        end += 2 * (value[x] | value[y] == FREE)
    residual.binaries_end = end
    _filter_ternaries(residual)
    _filter_longs(residual)


@helper
def _filter_ternaries(residual: Residual) -> None:
    value, binaries, ternaries = residual.assignment.value, residual.binaries, residual.ternaries
    end, binaries_end = 0, residual.binaries_end
    for position in range(0, residual.ternaries_end, 3):
        x, y, z = ternaries[position], ternaries[position + 1], ternaries[position + 2]
        x_value, z_value = value[x], value[z]
        state = x_value | value[y] | z_value
        ternaries[end], ternaries[end + 1], ternaries[end + 2] = x, y, z
        end += 3 * (state == FREE)
        binaries[binaries_end] = y if x_value else x
        binaries[binaries_end + 1] = y if z_value else z
        binaries_end += 2 * (state == FALSE)
    residual.ternaries_end, residual.binaries_end = end, binaries_end


@helper
def _filter_longs(residual: Residual) -> None:
    value, longs = residual.assignment.value, residual.longs
    binaries, binaries_end = residual.binaries, residual.binaries_end
    ternaries, ternaries_end = residual.ternaries, residual.ternaries_end
    position = end = 0
    while position < residual.longs_end:
        stop = position + 1 + longs[position]
        size = state = 0
        for source in range(position + 1, stop):
            lit = longs[source]
            longs[end + 1 + size] = lit
            size += value[lit] == FREE
            state |= value[lit]
        size *= state < TRUE
        x, y, z = longs[end + 1], longs[end + 2], longs[end + 3]
        binaries[binaries_end], binaries[binaries_end + 1] = x, y
        binaries_end += 2 * (size == 2)
        ternaries[ternaries_end], ternaries[ternaries_end + 1] = x, y
        ternaries[ternaries_end + 2] = z
        ternaries_end += 3 * (size == 3)
        longs[end] = size
        end += (size + 1) * (size > 3)
        position = stop
    residual.longs_end = end
    residual.binaries_end, residual.ternaries_end = binaries_end, ternaries_end
