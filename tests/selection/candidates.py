"""Candidates with made-up samples, so that no test of the race depends on the clock."""

import math
import random

from estimator.forecast.intervals import Mean, mean_of_costs
from estimator.runtime import threads
from estimator.selection.candidate import Candidate


class Simulated(Candidate):
    """Each turn adds one log-normal sample whose mean is `truth`."""

    arguments, seconds = (), None

    def __init__(self, name, truth, spread=0.5, engine="lookahead", seed=0):
        self.name, self.engine, self.truth, self.spread = name, engine, truth, spread
        self.logs, self._random = [], random.Random(f"{name}{seed}")

    def sample(self, limit, seconds):
        middle = math.log(self.truth) - self.spread**2 / 2
        self.logs.append(self._random.gauss(middle, self.spread))
        self.seconds = mean_of_costs(self.logs, [1.0] * len(self.logs))

    @property
    def trusted(self):
        return len(self.logs) >= 8

    def run(self, job):
        raise NotImplementedError


class Fixed(Simulated):
    comparable = trusted = True

    def __init__(self, name, seconds, error=0.05, comparable=True, heuristic=None):
        super().__init__(name, seconds)
        self.error, self.comparable, self.heuristic = error, comparable, heuristic

    @property
    def seconds(self):
        return Mean(math.log(self.truth), self.error) if self.truth else None


def tick(monkeypatch, seconds=0.05):
    """Let every stopwatch reading take so long."""
    now = [0.0]

    def clock():
        now[0] += seconds
        return now[0]

    monkeypatch.setattr(threads, "clock", clock)
