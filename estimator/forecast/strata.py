"""One run of Chen's stratified estimator ("Heuristic Sampling", SIAM J. Comput., 1992).

Nodes with the same number of free variables form a stratum. Strata take their turns from the
most free variables down; each is thinned to `width` representatives, and both children of each
are entered. The weights of all entered nodes sum to an unbiased estimate of the tree's size, and
weighted by the time that each step took, to an estimate of the search's time.
"""

import math
from dataclasses import dataclass

import numpy as np

from estimator.forecast.population import (
    NOBODY,
    Population,
    admit,
    draw,
    halve,
    log_add,
    make_population,
    release,
)
from estimator.runtime.limit import Limit
from heuristics.native.jit import helper, kernel
from heuristics.native.machine import nanoseconds
from heuristics.native.structs import Float64s, Int8s, Struct
from heuristics.native.timer import SLICE, Timer, running, wind
from heuristics.node.snapshots import Snapshots, make_snapshots, restore, save
from heuristics.step import SATISFIED, Node, enter_child, enter_root
from heuristics.tree import Tree, Walker

_MEMORY = 192 << 20
_MOST_SLOTS = 1 << 16
_FEWEST_SLOTS = 4
_SLOTS_PER_MEMBER = 16  # children wait for their turn in many strata at once
_LONGEST_COST = 16  # times the usual one; beyond that the thread was not running


@dataclass(frozen=True, eq=False)
class Run:
    effort: float
    steps: int
    log_nodes: float  # natural logarithms
    log_seconds: float
    log_profile: Float64s  # depth -> nodes


class _Walk(Struct):
    node: Node
    snapshots: Snapshots
    population: Population
    width: int
    grain: int  # numbers of free variables that make one stratum
    stratum: int  # whose turn it is; -1 at the end
    turn: int  # counts the children of the drawn members, two each
    steps: int
    satisfied: int  # whether the last step found a model
    wants_model: int
    timer: Timer
    usual_cost: float
    first_cost: float
    log_cost: float  # nanoseconds
    log_profile: Float64s


class StratifiedSampler:
    """One thread's means to make runs on a tree."""

    def __init__(self, tree: Tree) -> None:
        self._walker = Walker(tree)
        self._levels = tree.clauses.variables + 1
        self.model: Int8s | None = None

    @property
    def node_bytes(self) -> int:
        return self._walker.node.layout.capacity

    def run(self, effort: float, seed: int, limit: Limit) -> Run | None:
        """A run, or None if the limit cuts it short.

        The effort is the width, as far as memory allows. Below 1, strata are joined instead, down
        to a single one, which makes the run about as cheap as one random path.
        """
        node = self._walker.node
        width, grain = max(1, round(effort)), max(1, round(1 / effort))
        wanted = min(_MOST_SLOTS, 2 * width * self._levels)
        snapshots = make_snapshots(node.layout, wanted, _MEMORY, _FEWEST_SLOTS)
        if snapshots.slots < 2 * width * self._levels:
            width = max(1, min(width, snapshots.slots // _SLOTS_PER_MEMBER))
        walk = _Walk(
            node=node,
            snapshots=snapshots,
            population=make_population(snapshots.slots, self._levels, seed),
            width=width,
            grain=grain,
            timer=Timer(),
            stratum=self._levels - 1,
            log_profile=np.full(self._levels, -math.inf),
        )
        while not limit.reached:
            walk.wants_model = self.model is None
            _advance(walk)
            self._walker.raise_pending()
            if walk.satisfied and self.model is None:
                self.model = self._walker.model()
            if walk.stratum < 0:
                profile = walk.log_profile[walk.log_profile > -math.inf]
                log_nodes = float(np.logaddexp.reduce(profile))
                return Run(
                    width / grain,
                    walk.steps,
                    log_nodes,
                    walk.log_cost + math.log(1e-9),
                    profile,
                )
        return None


@kernel
def _advance(walk: _Walk) -> None:
    wind(walk.timer, SLICE)
    walk.satisfied = False
    while walk.stratum >= 0 and running(walk.timer) and not (walk.satisfied and walk.wants_model):
        if walk.steps == 0:
            start = nanoseconds()
            outcome = enter_root(walk.node)
            walk.usual_cost = nanoseconds() - start + 1
            walk.log_cost = math.log(walk.usual_cost)
            _arrive(walk, outcome, 0, 0.0)
        elif walk.turn < 2 * walk.population.drawn_count:
            _enter_next_child(walk)
        else:
            _next_stratum(walk)


@helper
def _next_stratum(walk: _Walk) -> None:
    population = walk.population
    while walk.stratum >= 0 and population.first[walk.stratum] == NOBODY:
        walk.stratum -= 1
    if walk.stratum >= 0:
        draw(population, walk.stratum, walk.width)
        walk.turn = 0


@helper
def _enter_next_child(walk: _Walk) -> None:
    """Enter a child of a drawn member, and time what a depth-first search would also do.

    That search finds its snapshots in the processor's cache, so the first restore, which fetches
    the member from far away, is left out.
    """
    population = walk.population
    slot, second = population.drawn[walk.turn >> 1], walk.turn & 1
    depth, log_weight = population.depth[slot] + 1, population.log_weight[slot]
    walk.turn += 1
    before = nanoseconds()
    restore(walk.snapshots, slot)
    start = before if second else nanoseconds()
    outcome = enter_child(walk.node, population.literal[slot] ^ second)
    cost = min(nanoseconds() - start + 1, _LONGEST_COST * walk.usual_cost)
    walk.usual_cost += (cost - walk.usual_cost) / 16
    if second:
        walk.log_cost = log_add(walk.log_cost, log_weight + math.log(walk.first_cost + cost))
        release(population, slot)
    walk.first_cost = cost
    _arrive(walk, outcome, depth, log_weight)


@helper
def _arrive(walk: _Walk, outcome: int, depth: int, log_weight: float) -> None:
    """Count the node just entered, and if it branches, let it wait for its stratum's turn."""
    population = walk.population
    walk.steps += 1
    walk.satisfied = outcome == SATISFIED
    walk.log_profile[depth] = log_add(walk.log_profile[depth], log_weight)
    if outcome < 0:
        return
    if population.spare_count == 0:
        halve(population, walk.stratum + 1)
    slot = admit(population, walk.node.assignment.free // walk.grain)
    population.log_weight[slot] = log_weight
    population.literal[slot] = outcome
    population.depth[slot] = depth
    save(walk.snapshots, slot)
