"""The job of `estimator.models`: a search on another thread, which pauses until models are read."""

import contextlib
import queue
import sys
import threading
from collections.abc import Generator

from estimator.engines.solve import run
from estimator.errors import EstimateError
from estimator.formats.icnf import Cubes
from estimator.formats.models import ModelWriter
from estimator.formula import Formula
from estimator.options import SolveOptions
from estimator.runtime.limit import Limit
from estimator.search.job import new_job
from heuristics.native.arrays import Int32s

_POLL = 0.05  # seconds


class OutOfTime(EstimateError, TimeoutError):
    """The time limit was reached before all models were listed."""


def iterate_models(
    formula: Formula, cubes: Cubes | None, options: SolveOptions, limit: Limit
) -> Generator[tuple[int, ...], None, None]:
    # The queue carries blocks of models, and finally None or the search's exception.
    found: queue.Queue[Int32s | BaseException | None] = queue.Queue(2)

    def hand_over(item: Int32s | BaseException | None) -> None:
        while not limit.reached:
            with contextlib.suppress(queue.Full):
                return found.put(item, timeout=_POLL)

    def search() -> None:
        try:
            writer = ModelWriter(formula, hand_over, as_text=False)
            solution = run(new_job(formula, options, limit, cubes=cubes, models=writer))
            if not solution.complete:
                raise EstimateError(f"not all models could be listed: {solution.reason}")
            hand_over(None)
        except BaseException as error:
            hand_over(error)

    def check_time() -> None:
        if limit.reached:
            raise OutOfTime(f"not all models were listed in {options.timeout:g} seconds")

    def receive() -> Int32s | BaseException | None:
        while True:
            with contextlib.suppress(queue.Empty):
                return found.get(timeout=_POLL)
            check_time()

    thread = threading.Thread(target=search, daemon=True)
    thread.start()
    try:
        while (item := receive()) is not None:
            if isinstance(item, BaseException):
                raise item
            for model in item.tolist():
                if options.timeout is not None:
                    check_time()
                yield tuple(model)
    finally:
        limit.stop()
        if not (sys.is_finalizing() or thread is threading.current_thread()):
            thread.join()
