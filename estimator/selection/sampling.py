"""Runs the policy's turns on threads. A turn's effort is the seconds for which it holds a core."""

import threading
from collections.abc import Callable

from estimator.runtime.limit import Limit
from estimator.runtime.threads import Cores, Stopwatch, run_threads
from estimator.selection.policy import C, Policy


def follow(
    policy: Policy[C], limit: Limit, threads: int, cores: Cores, poll: Callable[[], None]
) -> None:
    """Run turns until the policy is done or the limit is reached, and call `poll` meanwhile."""
    recorded = threading.Condition()

    def take_turn(shared: Limit) -> None:
        with recorded:
            while not (turn := policy.next_turn()) and not (policy.done or shared.reached):
                recorded.wait()
        if turn is None:
            return shared.stop()
        stopwatch = Stopwatch()
        try:
            turn.candidate.sample(shared, turn.effort)
        finally:
            with recorded:
                policy.record(turn.candidate, stopwatch.seconds)
                recorded.notify_all()

    def work(shared: Limit) -> None:
        while not shared.reached:
            with cores.one(shared):
                take_turn(shared)

    run_threads(threads, work, limit, poll)
    with recorded:
        policy.stop()
