import array
import os
from concurrent.futures import ThreadPoolExecutor
from multiprocessing.connection import wait

from estimator.cdcl import whole
from estimator.cdcl.problem import Problem
from tests.conquering import solved, written
from tests.oracles import satisfiable


def test_kissat_agrees_on_trivial_formulas(run, tmp_path):
    for clauses in ([], [[]], [[1], [-1]], [[5, -5]], [[90, 2], [-2]]):
        solution = solved(run, written(tmp_path, clauses), "--engine=cdcl")
        assert solution["status"] == ("SAT" if satisfiable(clauses) else "UNSAT")


def test_cdcl_is_not_paused_in_the_middle_of_a_message():
    problem = Problem(array.array("i", range(1, 3_000_000)), array.array("i", [1, 0]))
    with whole.take_process() as worker:
        worker.send((problem, False))
        assert wait(
            [worker._channel]
        )  # The model has begun to come, and is more than a pipe holds.
        os.kill(worker.pid, whole.PAUSE)
        with ThreadPoolExecutor() as pool:
            try:
                assert pool.submit(worker.receive).result(60)[0][:2] == b"\1\0"
            finally:
                os.kill(worker.pid, whole.RESUME)
