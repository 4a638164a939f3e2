"""The policy: which candidate is sampled next, when sampling stops, and which candidate wins.

The method is successive halving, followed by a *final* in which real solving confirms the leader.
The *leader* has the lowest cost, after an allowance for its error. The *field* holds the
candidates that take part in the current round. A *turn* is one call of `Candidate.sample`.

- The next turn goes to the candidate that has had the least effort, among those in the field that
  the leader has not clearly beaten. After each round the field is halved. All candidates are
  ranked again for this, so one that has left can return.
- Sampling stops when the budget is spent, or when no candidate in the field wants another turn.
- The lowest of many forecasts is the likeliest to be wrong, so the leader goes to the final. If
  that raises its cost clearly above a rival's, the rival gets a final too, and the better one wins.

The caller does the sampling, and reports its *effort*. Effort and cost are both in CPU seconds.
"""

import logging
import math
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Sequence
from typing import Generic, NamedTuple, Protocol, TypeVar

from estimator import units
from estimator.forecast.intervals import MOST_TOO_HIGH, Mean, bounded_exp
from estimator.selection.candidate import Candidate


class Costed(Protocol):
    @property
    def cost(self) -> Mean | None: ...

    @property
    def finished(self) -> bool: ...


C = TypeVar("C", bound=Candidate)
T = TypeVar("T", bound=Costed)
# Maps the contenders, in the final only its winner, and the effort so far to the total one.
Budget = Callable[[Sequence[Candidate], float], float]
# Maps a candidate, and whether a rival's cost has proved far too low, to its finalist, if any.
Confirm = Callable[[C, bool], C | None]

_ROUNDS = 4  # enough to reduce twenty candidates to three. The final has as many again.
_FINAL_SHARE = 1 / 3  # the share of the budget that is kept for the final
_HOPELESS = math.log(100)  # A leader 100 times as cheap beats a rival, however wide its interval.
_CAUTION = 0.25  # Costs are compared at this share of the way to the top of their intervals.
COST_IN_SETUPS = 5  # A setup pays off once the budget and the leader's cost are so many times it.

_log = logging.getLogger(__name__)


class Turn(NamedTuple, Generic[C]):
    candidate: C
    effort: float  # the seconds that the turn may take, roughly


class Policy(Generic[C]):
    """Call `next_turn`, sample, and `record`, until `done`. Several turns may be open at once."""

    def __init__(
        self, candidates: Sequence[C], budget: Budget, confirm: Confirm[C] | None = None
    ) -> None:
        """List the most promising candidates first. Without `confirm` there is no final."""
        self._entered, self._budget, self._confirm = list(candidates), budget, confirm
        self._field = list(candidates)
        self._finalists: dict[C, C] = {}  # by the candidate that each confirms
        self._efforts: defaultdict[C, float] = defaultdict(float)
        self._open: Counter[C] = Counter()  # turns that were handed out and are not yet recorded
        self._round = 1
        self._efforts_before_round: dict[C, float] = {}
        self.done = False

    def next_turn(self) -> Turn[C] | None:
        """Return the next turn, or None if the policy is done or must wait for an open turn."""
        while not self.done:
            best = leader(self._entered)
            waiting = [c for c in self._field if c.wants_turn and not self._reason_to_skip(c, best)]
            if self.spent < (end := self._round_end()) and (waiting or self._open.total()):
                break
            self._end_round()
        if self.done or not waiting:
            return None
        candidate = min(waiting, key=lambda c: (self._open[c], self._efforts[c]))
        self._open[candidate] += 1
        share = end - sum(self._efforts_before_round.values())
        return Turn(candidate, max(share / len(waiting), self._efforts[candidate]))

    def record(self, candidate: C, effort: float) -> None:
        self._open[candidate] -= 1
        self._efforts[candidate] += effort

    def stop(self) -> None:
        """End the policy in the current round, because the caller cannot go on."""
        if not self.done:
            self.done = True
            self._log_round(self._field)

    @property
    def spent(self) -> float:
        return sum(self._efforts.values())

    @property
    def budget(self) -> float:
        winner = self.winner if self._finalists else None
        return self._budget([winner] if winner else self._entered, self.spent)

    @property
    def winner(self) -> C | None:
        """The leader, or the better finalist, even if its cost is only a lower bound."""
        if not self._finalists:
            return leader(self._entered)
        return min(self._finalists.values(), key=lambda c: (not c.exact, _cautious_log(c)))

    def _reason_to_skip(self, candidate: C, best: C | None) -> str:
        """Return why the candidate gets no turn at present, or "" if it may have one."""
        if candidate in self._finalists.values():
            return ""
        if self._is_too_dear_to_set_up(candidate, best):
            return "its setup would cost more than it could save"
        return "it is clearly beaten" if best and is_beaten(candidate, best) else ""

    def _is_too_dear_to_set_up(self, candidate: C, best: C | None) -> bool:
        """Return whether an unsampled candidate's setup would cost more than it could save."""
        if self._efforts[candidate] or not any(c.setup < candidate.setup for c in self._entered):
            return False
        worth = min(self.budget, cautious_cost(best)) if best else self.spent
        return worth < COST_IN_SETUPS * candidate.setup

    def _round_end(self) -> float:
        """Return the total effort at which this round ends. The remaining rounds share alike."""
        if self._finalists:
            end, last = self.budget, 2 * _ROUNDS
        else:
            end, last = self.budget * (1 - _FINAL_SHARE if self._confirm else 1), _ROUNDS
        start = sum(self._efforts_before_round.values())
        return start + (end - start) / (last - self._round + 1)

    def _end_round(self) -> None:
        """Halve the field, start or review the final, or finish."""
        earlier, best = self._field, leader(self._entered)
        if self._finalists:
            self._review_final()
        elif self._round < _ROUNDS and not self._is_alone(best):
            self._field = self._better_half(best)
        else:
            self.done = not (best and self._name_finalist(best, is_doubted=False))
        self._log_round(earlier)
        self._round = max(self._round, _ROUNDS if self._finalists else 0) + 1
        self._efforts_before_round = dict(self._efforts)

    def _better_half(self, best: C | None) -> list[C]:
        """Return the next field, by prospect.

        A missing prospect counts as the leader's cost. But a lower bound or a rough figure is no
        reason to drop a candidate that has had too little time for any, so then it comes first.
        """
        is_known = best and best.finished and best.cost and not best.cost.rough
        floor = best.cost.log if best and best.cost and is_known else -math.inf
        ranked = sorted(
            (c for c in self._entered if not self._is_too_dear_to_set_up(c, best)),
            key=lambda c: (
                c is not best,
                not c.is_favourite,
                c.prospect.log if c.prospect else floor,
            ),
        )
        return ranked[: max(2, math.ceil(len(ranked) / 2**self._round))]

    def _is_alone(self, best: C | None) -> bool:
        """Return whether `best` is settled and has no rival left, so the final can start early."""
        if not (self._confirm and best and best.settled) or best.searches_settings:
            return False
        return all(c is best or self._reason_to_skip(c, best) for c in self._entered)

    def _name_finalist(self, candidate: C, is_doubted: bool) -> bool:
        """Make the candidate's finalist the field. Return False if it needs or can get none."""
        # The candidate's cost is not confirmed, so no contender may shorten the budget here.
        if self._confirm is None or candidate.exact or self.spent >= self._budget([], self.spent):
            return False
        if finalist := self._confirm(candidate, is_doubted):
            self._finalists[candidate], self._field = finalist, [finalist]
        return finalist is not None

    def _review_final(self) -> None:
        """Give the next round to a rival that is now clearly cheaper, and else to the winner."""
        winner = self.winner
        assert winner is not None
        self._field = [winner]
        self.done = self._round == 2 * _ROUNDS or winner.exact
        rival = leader(c for c in self._entered if c not in self._finalists and c.finished)
        if self.done or len(self._finalists) > 1 or not (rival and rival.cost):
            return
        if rival.cost.high < _cautious_log(winner):
            self._name_finalist(rival, is_doubted=True)

    def _log_round(self, earlier: Sequence[C]) -> None:
        before = self._efforts_before_round
        if not _log.isEnabledFor(logging.INFO) or self.spent == sum(before.values()):
            return
        title = "final" if self._round > _ROUNDS else f"round {self._round}"
        _log.info("%s: %.3g of %.3g s spent", title, self.spent, self.budget)
        for c in dict.fromkeys([*earlier, *(c for c in self._field if c in self._entered)]):
            effort = self._efforts[c] - before.get(c, 0.0)
            if effort or not self._reason_to_skip(c, leader(self._entered)):
                _log.info("  %s: %.2g s, %s; %s", c, effort, figure(c), self._fate(c, earlier))

    def _fate(self, candidate: C, earlier: Sequence[C]) -> str:
        if candidate is self.winner and self.done:
            return "wins"
        if self._finalists.get(candidate) in self._field:
            return "goes to the final"
        if reason := self._reason_to_skip(candidate, leader(self._entered)):
            return f"leaves, as {reason}"
        if self.done or candidate not in self._field:
            return "leaves, as others rank higher"
        return "stays" if candidate in earlier else "returns"


def leader(candidates: Iterable[T]) -> T | None:
    """Return the candidate of lowest `cautious_cost`. Lower bounds rank behind all other costs."""
    known = (candidate for candidate in candidates if candidate.cost)
    return min(known, key=lambda c: (not c.finished, _cautious_log(c)), default=None)


def is_beaten(candidate: Candidate, best: Candidate) -> bool:
    """Return whether `best` is clearly cheaper than the prospect of `candidate`.

    A lower bound beats no candidate, and a candidate with a rough prospect is never beaten.
    """
    prospect, cost = candidate.prospect, best.cost
    if candidate is best or not (prospect and cost and best.finished) or prospect.rough:
        return False
    return prospect.low > min(cost.high, cost.log + _HOPELESS)


def _cautious_log(candidate: Costed | None) -> float:
    """Return the log of the cost, raised for its error: a noisy forecast is mostly too low."""
    cost = candidate.cost if candidate else None
    return cost.log + min(_CAUTION * (cost.high - cost.log), MOST_TOO_HIGH) if cost else math.inf


def cautious_cost(candidate: Candidate | None) -> float:
    """Return the CPU seconds at which candidates are compared; they are huge without a cost."""
    return bounded_exp(_cautious_log(candidate))


def figure(candidate: Candidate) -> str:
    """Return the candidate's cost as text, with its interval or as a lower bound."""
    if candidate.cost is None:
        return "no figure"
    interval = candidate.cost.interval()
    estimate, low, high = map(units.duration, (interval.estimate, interval.low, interval.high))
    return f"{estimate} ({low} to {high})" if candidate.finished else f"{estimate} or more"
