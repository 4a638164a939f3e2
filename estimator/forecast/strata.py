"""One run of Chen's stratified estimator ("Heuristic Sampling", SIAM J. Comput., 1992).

Nodes with the same number of free variables form a stratum. Strata take their turns from the
most free variables down; each is thinned to `width` representatives, and both children of each
are entered. The weights of all entered nodes sum to an unbiased estimate of the tree's size, and
weighted by the time that each step took, to an estimate of the search's time.
"""

import math
import time
from dataclasses import dataclass

import numpy as np

from estimator.forecast.population import (
    NO_SLOT,
    Population,
    add_member,
    draw,
    halve,
    log_add,
    make_population,
    release,
)
from estimator.options import CutOff
from estimator.runtime.limit import Limit
from heuristics.native.arrays import Float64s, Int8s, Int32s
from heuristics.native.jit import helper, kernel
from heuristics.native.machine import nanoseconds
from heuristics.native.structs import Struct
from heuristics.native.timer import SLICE, Timer, running, start_slice
from heuristics.node.snapshots import Snapshots, make_snapshots, restore, save
from heuristics.step import SATISFIED, Node, enter_child, enter_root
from heuristics.tree import Tree, Walker

_MEMORY = 192 << 20  # bytes for the snapshots of one run
_MOST_SLOTS = 1 << 16
_FEWEST_SLOTS = 4
_SLOTS_PER_MEMBER = 16  # slots per unit of width, as children wait in many strata at once
_LONGEST_COST = 16  # A step counts as at most so many usual ones; a longer one was descheduled.


# The columns of a run's record, which has a row for each node that was entered.
PARENT, DECISION, FREE, DEPTH, BRANCHES, NANOSECONDS = range(6)
_COLUMNS = 6
OUTSIDE = 2  # in the column BRANCHES: the node branches, but not on a variable of `--split-on`


@dataclass(frozen=True, eq=False)
class Run:
    effort: float
    steps: int
    log_nodes: float  # natural logarithms
    log_seconds: float
    log_profile: Float64s  # depth -> nodes
    model: Int8s | None
    record: Int32s  # empty, unless the run had a cut-off
    log_weights: Float64s  # by row of the record
    log_models: float = -math.inf  # in a tree of all models
    is_whole: bool = False  # whether nothing was thinned, so that its counts are exact


class _RunState(Struct):
    node: Node
    snapshots: Snapshots
    population: Population
    width: int
    grain: int  # how many consecutive numbers of free variables make one stratum
    stratum: int  # the stratum whose turn it is; -1 at the end
    turn: int  # counts the children of the drawn members, two each
    steps: int
    satisfied: int  # whether the last step found a model
    wants_model: int
    timer: Timer
    usual_cost: float
    first_cost: float
    log_cost: float  # the estimate of the whole search, in nanoseconds
    total_cost: float  # nanoseconds of the steps that were taken, without weights
    log_profile: Float64s
    log_models: float
    is_thinned: int

    least_free: int  # the cut-off
    deepest: int
    record: Int32s
    log_weights: Float64s
    rows: int  # the rows that `record` and `log_weights` can hold; -1 if nothing is recorded


class StratifiedSampler:
    """One thread's buffers for stratified runs on a tree."""

    def __init__(self, tree: Tree) -> None:
        self._walker = Walker(tree)
        self._model_seconds = tree.enumeration.model_seconds if tree.enumeration else 0.0
        self._levels = tree.clauses.variables + 1
        self.model: Int8s | None = None

    @property
    def node_bytes(self) -> int:
        return self._walker.node.layout.capacity

    def run(
        self, effort: float, seed: int, limit: Limit, cut_off: CutOff | None = None
    ) -> Run | None:
        """Return a run, or None if the limit cuts it short. With a cut-off, nodes are recorded.

        The effort is the width, as far as memory allows. Below 1, strata are joined instead, down
        to a single one, which makes the run about as cheap as one random path.
        """
        node = self._walker.node
        width, grain = max(1, round(effort)), max(1, round(1 / effort))
        wanted = min(_MOST_SLOTS, 2 * width * self._levels)
        snapshots = make_snapshots(node.layout, wanted, _MEMORY, _FEWEST_SLOTS)
        if snapshots.slots < 2 * width * self._levels:
            width = max(1, min(width, snapshots.slots // _SLOTS_PER_MEMBER))
        state = _RunState(
            node=node,
            snapshots=snapshots,
            population=make_population(snapshots.slots, self._levels, seed),
            width=width,
            grain=grain,
            timer=Timer(),
            stratum=self._levels - 1,
            log_profile=np.full(self._levels, -math.inf),
            log_models=-math.inf,
            least_free=-1 if cut_off is None or cut_off.free is None else cut_off.free,
            deepest=-1 if cut_off is None or cut_off.depth is None else cut_off.depth,
            record=np.zeros(0, np.int32),
            log_weights=np.zeros(0),
            rows=0 if cut_off else -1,
        )
        start = time.thread_time()
        while state.stratum >= 0:
            if limit.reached:
                return None
            if state.steps == state.rows:
                state.rows = 2 * state.rows + 256
                state.record = np.resize(state.record, state.rows * _COLUMNS)
                state.log_weights = np.resize(state.log_weights, state.rows)
            state.wants_model = self.model is None
            _advance(state)
            self._walker.raise_pending()
            if state.satisfied and self.model is None:
                self.model = self._walker.model()
        # Steps are timed by the wall clock, which goes on while other programs have the core.
        core_share = min(1.0, (time.thread_time() - start) * 1e9 / state.total_cost)
        profile = state.log_profile[state.log_profile > -math.inf]
        log_seconds = state.log_cost + math.log(1e-9 * max(core_share, 0.01))
        if self._model_seconds:
            log_printing = state.log_models + math.log(self._model_seconds)
            log_seconds = float(np.logaddexp(log_seconds, log_printing))
        return Run(
            effort=width / grain,
            steps=state.steps,
            log_nodes=float(np.logaddexp.reduce(profile)),
            log_seconds=log_seconds,
            log_models=state.log_models,
            is_whole=not state.is_thinned,
            log_profile=profile,
            model=self.model,
            record=state.record.reshape(-1, _COLUMNS)[: state.steps],
            log_weights=state.log_weights[: state.steps],
        )


@kernel
def _advance(state: _RunState) -> None:
    start_slice(state.timer, SLICE)
    state.satisfied = False
    while state.stratum >= 0 and state.steps != state.rows and running(state.timer):
        if state.satisfied and state.wants_model:
            return
        if state.steps == 0:
            start = nanoseconds()
            outcome = enter_root(state.node)
            state.usual_cost = state.total_cost = nanoseconds() - start + 1
            state.log_cost = math.log(state.usual_cost)
            _record_edge(state, 0, 0, state.usual_cost)
            _arrive(state, outcome, 0, 0.0)
        elif state.turn < 2 * state.population.drawn_count:
            _enter_next_child(state)
        else:
            _next_stratum(state)


@helper
def _next_stratum(state: _RunState) -> None:
    population = state.population
    while state.stratum >= 0 and population.first[state.stratum] == NO_SLOT:
        state.stratum -= 1
    if state.stratum >= 0:
        draw(population, state.stratum, state.width)
        state.turn = 0


@helper
def _enter_next_child(state: _RunState) -> None:
    """Enter a child of a drawn member, and time what a depth-first search would also do.

    That search finds its snapshots in the processor's cache, so the first restore, which fetches
    the member from far away, is left out.
    """
    population = state.population
    slot, second = population.drawn[state.turn >> 1], state.turn & 1
    depth, log_weight = population.depth[slot] + 1, population.log_weight[slot]
    state.turn += 1
    before = nanoseconds()
    restore(state.snapshots, slot)
    start = before if second else nanoseconds()
    outcome = enter_child(state.node, population.literal[slot] ^ second)
    cost = min(nanoseconds() - start + 1, _LONGEST_COST * state.usual_cost)
    state.usual_cost += (cost - state.usual_cost) / 16
    state.total_cost += cost
    _record_edge(state, population.step[slot], population.literal[slot] ^ second, cost)
    if second:
        state.log_cost = log_add(state.log_cost, log_weight + math.log(state.first_cost + cost))
        release(population, slot)
    state.first_cost = cost
    _arrive(state, outcome, depth, log_weight)


@helper
def _record_edge(state: _RunState, parent: int, decision: int, cost: float) -> None:
    if state.rows > 0:
        row = state.steps * _COLUMNS
        state.record[row + PARENT], state.record[row + DECISION] = parent, decision
        state.record[row + NANOSECONDS] = min(cost, 2e9)


@helper
def _count_split_leaf(state: _RunState, depth: int, log_weight: float) -> None:
    """Count the nodes below a leaf that is split to list its models. They form a complete tree.

    Their steps take next to no time, beside the checking and printing of those models.
    """
    leaves, profile = state.node.leaves, state.log_profile
    for level in range(1, leaves.free_count - leaves.most_free + 1):
        profile[depth + level] = log_add(profile[depth + level], log_weight + level * math.log(2))


@helper
def _arrive(state: _RunState, outcome: int, depth: int, log_weight: float) -> None:
    """Count the node just entered, and if it branches, let it wait for its stratum's turn."""
    population, free, step = state.population, state.node.assignment.free, state.steps
    is_outside = state.rows > 0 and outcome >= 0 and not state.node.split.allowed[outcome >> 1]
    if state.rows > 0:
        row = step * _COLUMNS
        state.record[row + FREE], state.record[row + DEPTH] = free, depth
        state.record[row + BRANCHES] = OUTSIDE if is_outside else int(outcome >= 0)
        state.log_weights[step] = log_weight
    state.steps += 1
    state.is_thinned |= log_weight > 0
    if state.node.leaves.is_split and state.rows < 0:
        _count_split_leaf(state, depth, log_weight)
        outcome = SATISFIED
    state.satisfied = outcome == SATISFIED
    if state.satisfied and state.node.leaves.enumerates:
        log_models = log_weight + state.node.leaves.free_count * math.log(2)
        state.log_models = log_add(state.log_models, log_models)
    state.log_profile[depth] = log_add(state.log_profile[depth], log_weight)
    if outcome < 0 or is_outside or free <= state.least_free or depth == state.deepest:
        return
    if population.spare_count == 0:
        halve(population, state.stratum + 1)
    slot = add_member(population, free // state.grain)
    population.log_weight[slot] = log_weight
    population.literal[slot] = outcome
    population.depth[slot], population.step[slot] = depth, step
    save(state.snapshots, slot)
