"""Variable activities, and a binary heap that keeps the most active variable on top."""

import numpy as np

from heuristics.native.arrays import Float64s, Int32s
from heuristics.native.jit import helper
from heuristics.native.structs import Struct

_DECAY = 0.95
_RESCALE_AT = 1e100
_ABSENT = -1


class VariableHeap(Struct):
    """The heap holds every free variable. Assigned ones leave it when they reach the top."""

    variables: int
    activity: Float64s
    increment: float  # grows with each conflict, which stands in for decaying all activities
    heap: Int32s
    size: int
    position: Int32s  # variable -> its place in the heap, or _ABSENT


def new_heap(variables: int) -> VariableHeap:
    return VariableHeap(
        variables=variables,
        activity=np.zeros(variables),
        increment=1.0,
        heap=np.arange(variables, dtype=np.int32),
        size=variables,
        position=np.arange(variables, dtype=np.int32),
    )


@helper
def bump_variable(order: VariableHeap, var: int) -> None:
    order.activity[var] += order.increment
    if order.position[var] != _ABSENT:
        _sift_up(order, var, order.position[var])


@helper
def decay_variables(order: VariableHeap) -> None:
    order.increment /= _DECAY
    if order.increment > _RESCALE_AT:
        order.increment /= _RESCALE_AT
        for var in range(order.variables):
            order.activity[var] /= _RESCALE_AT


@helper
def reinsert(order: VariableHeap, var: int) -> None:
    if order.position[var] == _ABSENT:
        order.size += 1
        _sift_up(order, var, order.size - 1)


@helper
def pop_most_active(order: VariableHeap) -> int:
    heap, activity = order.heap, order.activity
    order.size -= 1
    top, last, size = heap[0], heap[order.size], order.size
    place, child = 0, 1
    while child < size:
        # heap[size] is still `last`, which never wins against itself, so it can be read.
        child += activity[heap[child + 1]] > activity[heap[child]]
        if activity[heap[child]] <= activity[last]:
            break
        heap[place] = heap[child]
        order.position[heap[place]] = place
        place, child = child, 2 * child + 1
    heap[place] = last
    order.position[last] = place
    order.position[top] = _ABSENT
    return top


@helper
def _sift_up(order: VariableHeap, var: int, place: int) -> None:
    while place > 0:
        above = (place - 1) >> 1
        parent = order.heap[above]
        if order.activity[parent] >= order.activity[var]:
            break
        order.heap[place] = parent
        order.position[parent] = place
        place = above
    order.heap[place] = var
    order.position[var] = place
