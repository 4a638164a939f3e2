"""Adaptive double look-ahead (Heule and van Maaren, 2007): probe again under a promising probe.

A probe that implies much, and yet has not failed, is assumed in every lane. If the failed
literals found under it refute it, it has failed after all. The trigger says how much is
promising: it rises to each probe that disappoints, sinks a little at each node, and passes from
parent to child.
"""

import numpy as np

from heuristics.native.jit import Routine, helper
from heuristics.native.machine import lowest_bit
from heuristics.native.structs import Float32s, Struct, aligned
from heuristics.native.vectors import WORDS, lanes_of, put, row, word_of
from heuristics.node.assignment import FREE
from heuristics.node.deductions import LEMMA, record
from heuristics.node.heritage import Will
from heuristics.probing.lanes import Probes, has_lane, make_probes, newly_failed, sweep
from heuristics.probing.reasoning import Reasoner, force, reason
from heuristics.probing.reduction import implied_weight
from heuristics.probing.residual import refresh
from heuristics.probing.weights import Weights


class DoubleLook(Struct):
    reasoner: Reasoner
    weights: Weights
    inner: Probes
    promise: Float32s  # one of the first 64 lanes -> the weight of what it implies
    trigger: float
    sinking: float


def make_double_look(
    reasoner: Reasoner, weights: Weights, will: Will, sinking: float
) -> DoubleLook:
    inner = make_probes(weights.residual)
    inner.assumed = reasoner.probes.assumed
    double = DoubleLook(
        reasoner=reasoner,
        weights=weights,
        inner=inner,
        promise=aligned(64, np.float32),
        sinking=sinking,
    )
    will.leave(double, "trigger")
    return double


@Routine
def double_look(double: DoubleLook) -> int:
    """Assign what double look-ahead proves; return 0 at a conflict."""
    reasoner, probes = double.reasoner, double.reasoner.probes
    double.trigger *= double.sinking
    lane = _most_promising(double)
    while lane >= 0:
        if not _fails(double, lane):
            double.trigger = double.promise[lane]
            break
        if not (force(reasoner, probes.assumed[lane] ^ 1) and reason(reasoner)):
            return 0
        refresh(probes.residual)
        lane = _most_promising(double)
    return 1


@helper
def _most_promising(double: DoubleLook) -> int:
    probes = double.reasoner.probes
    put(double.promise, 0, implied_weight(probes, 0, double.weights.weight))
    best, highest = -1, double.trigger
    for lane in range(min(probes.count, 64)):
        free = probes.residual.assignment.value[probes.assumed[lane]] == FREE
        if free and double.promise[lane] > highest:
            best, highest = lane, double.promise[lane]
    return best


@helper
def _fails(double: DoubleLook, lane: int) -> bool:
    outer, inner, residual = double.reasoner.probes, double.inner, double.inner.residual
    for position in range(residual.variables_end):
        for lit in (2 * residual.variables[position], 2 * residual.variables[position] + 1):
            everywhere = lanes_of(-np.int64(has_lane(outer.truth, lit, lane)))
            put(inner.truth, lit, row(outer.truth, lit) | everywhere)
    put(inner.alive, 0, row(outer.alive, 0))
    for _ in range(double.reasoner.sweep_limit):
        changed = sweep(inner)
        failed = newly_failed(inner)
        if not has_lane(inner.alive, 0, lane):
            return True
        for word in range(WORDS):
            lanes = word_of(failed, word)
            while lanes:
                lit = inner.assumed[64 * word + lowest_bit(lanes)]
                lanes &= lanes - 1
                record(double.reasoner.log, LEMMA, outer.assumed[lane] ^ 1, lit ^ 1)
                put(inner.truth, lit ^ 1, lanes_of(-1))
                changed = True
        if not changed:
            break
    return False
