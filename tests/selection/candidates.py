"""Candidates with made-up figures, and turns with a made-up effort, so that no clock decides."""

import math
from types import SimpleNamespace

from estimator.forecast.intervals import Mean
from estimator.recipe import Recipe
from estimator.runtime import threads
from estimator.runtime.limit import Limit
from estimator.runtime.progress import SILENT
from estimator.selection.confirmation import Confirmation
from estimator.selection.method import Findings, Method, Setting
from estimator.selection.policy import Policy
from estimator.selection.session import Session
from heuristics.names import parse
from tests.forecast.priced import PricedWorkers


class Fixed(Method):
    """Its cost is `later` once it has had so many turns, and `real` after a turn of the final."""

    finished, model, findings = True, None, Findings()
    recipe = Recipe("lookahead", parse("jw"))

    def __init__(self, name, seconds, error=0.05, later=None, real=None, **attributes):
        self.name, self.seconds, self.error, self.turns = name, seconds, error, 0
        self._later, self._real = later, real
        vars(self).update(attributes)

    def __str__(self):
        return self.name

    def sample(self, limit, effort):
        self.turns += 1
        if self._later and self.turns == self._later[0]:
            _, self.seconds, self.error = self._later

    def finalist(self, is_doubted):
        later = (1, *(self._real or (self.seconds, self.error)))
        return Fixed(self.name, self.seconds, 1.0, later, is_doubted=is_doubted)

    @property
    def cost(self):
        return Mean(math.log(self.seconds), self.error) if self.seconds else None


def followed(candidates, turns, confirm=Fixed.finalist, effort=1.0, budget=None):
    """Run the policy for so many turns, or for as many as `budget(contenders)` allows."""

    def total(contenders, spent):
        return min(turns * effort, budget(contenders) if budget else math.inf)

    policy = Policy(candidates, total, confirm)
    while turn := policy.next_turn():
        turn.candidate.sample(Limit(), turn.effort)
        policy.record(turn.candidate, effort)
    return policy


def session_of(trees, workers=None, given=None, **fields):
    setting = Setting(trees, workers or PricedWorkers(None), given or Recipe("cube"), **fields)
    return Session(setting, SILENT)


def search_of(trees, name, seed=0, for_solving=False):
    session = session_of(trees, given=Recipe("cube", seed=seed))
    return session.add_searches([parse(name)], for_solving)[0]


def confirmed(candidate, turns):
    finalist = Confirmation(candidate, is_doubted=False)
    for _ in range(turns):
        if finalist.wants_turn:
            finalist.sample(Limit(), 1.0)
    return finalist


def tick(monkeypatch, seconds=0.05):
    """Let every stopwatch reading take so long."""
    now = [0.0]

    def clock():
        now[0] += seconds
        return now[0]

    monkeypatch.setattr(threads, "clock", clock)


def count_turns(monkeypatch, turns):
    """Give each run of the policy so many turns, however long they take, and CDCL no time.

    The job's time must be far longer than those turns, as that of a test is.
    """

    def policy(field, _, confirm=None):
        return Policy(field, lambda *_: 100 * turns, confirm)

    monkeypatch.setattr("estimator.selection.session.Policy", policy)
    stopwatch = SimpleNamespace(seconds=100)
    monkeypatch.setattr("estimator.selection.sampling.Stopwatch", lambda: stopwatch)
    monkeypatch.setattr("estimator.selection.budgets.CDCL_SHARE", 0.0)
    monkeypatch.setattr("estimator.cdcl.run.CdclRun.wait", lambda run, seconds: None)
