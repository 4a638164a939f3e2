import threading

from estimator.runtime.limit import Limit
from estimator.runtime.threads import Cores, run_threads
from tests.conquering import eventually


def test_no_more_threads_work_than_there_are_cores():
    cores, seen = Cores(2), []

    def work(limit):
        for _ in range(200):
            with cores.one(limit):
                seen.append(cores.busy)

    run_threads(5, work, Limit())
    assert (len(seen), max(seen) <= 2) == (1000, True)


def test_a_thread_waits_until_a_core_is_added():
    cores, counts = Cores(0), []

    def work():
        with cores.one(Limit()):
            counts.append(cores.count)

    thread = threading.Thread(target=work)
    thread.start()
    eventually(lambda: cores._waiting)
    cores.count = 1
    thread.join()
    assert counts == [1]
