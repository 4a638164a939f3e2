"""Candidates with made-up figures, and turns with a made-up effort, so that no clock decides."""

import math

from estimator.forecast.intervals import Mean
from estimator.runtime import threads
from estimator.runtime.limit import Limit
from estimator.selection.candidate import Candidate
from estimator.selection.policy import Policy
from heuristics.names import parse


class Fixed(Candidate):
    """Its cost is `later` once it has had so many turns, and `fresh` in a final."""

    finished, model, heuristic = True, None, parse("jw")

    def __init__(self, name, seconds, error=0.05, later=None, fresh=None, **attributes):
        self.name, self.seconds, self.error, self.turns = name, seconds, error, 0
        self._later, self._fresh = later, fresh
        vars(self).update(attributes)

    def __str__(self):
        return self.name

    def sample(self, limit, effort):
        self.turns += 1
        if self._later and self.turns == self._later[0]:
            _, self.seconds, self.error = self._later

    def afresh(self):
        return Fixed(self.name, *self._fresh or (self.seconds, self.error))

    @property
    def cost(self):
        return Mean(math.log(self.seconds), self.error) if self.seconds else None


def followed(candidates, turns, final=True, effort=1.0):
    policy = Policy(candidates, lambda cost, spent: turns * effort, final)
    while turn := policy.next_turn():
        turn.candidate.sample(Limit(), turn.effort)
        policy.record(turn.candidate, effort)
    return policy


def tick(monkeypatch, seconds=0.05):
    """Let every stopwatch reading take so long."""
    now = [0.0]

    def clock():
        now[0] += seconds
        return now[0]

    monkeypatch.setattr(threads, "clock", clock)
