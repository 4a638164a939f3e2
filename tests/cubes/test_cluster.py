import json
import socket

import pytest

from benchmarks import families
from tests.conquering import (
    all_ended,
    descendants,
    eventually,
    refuted_in,
    solved,
    started,
    written,
)
from tests.oracles import refutes, satisfies

distributed = pytest.importorskip("distributed")


@pytest.fixture(scope="module")
def cluster():
    with distributed.LocalCluster(
        n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None
    ) as cluster:
        yield cluster


@pytest.fixture
def flags(cluster):
    return ("--scheduler", cluster.scheduler_address, "--heuristic=jw")


def solvers_of(cluster):
    return [child for nanny in cluster.workers.values() for child in descendants(nanny)]


def is_clean(cluster):
    plugins = cluster.scheduler.worker_plugins
    return not solvers_of(cluster) and not any(name.startswith("sat-estimate") for name in plugins)


def test_cubes_are_conquered_with_one_proof(run, tmp_path, cluster, flags):
    clauses, proof = families.pigeonhole(5), tmp_path / "proof"
    solution = solved(run, written(tmp_path, clauses), *flags, "--cubes=12", "--proof", proof)
    assert (solution["status"], solution["statistics"]["cubes_refuted"]) == ("UNSAT", 12)
    assert refutes(proof.read_text(), clauses)
    clauses = families.queens(8)
    assert satisfies(solved(run, written(tmp_path, clauses), *flags, "--cubes=2")["model"], clauses)
    assert eventually(lambda: is_clean(cluster))


def test_files_are_sampled_as_on_one_machine(run, flags):
    files = ("bench/pigeonhole-8.cnf", "missing.cnf", "bench/parity-13.cnf")
    arguments = (*files, "--samples=50", "--size=knuth", "--json")
    remote, local = (json.loads(run(*arguments, *more).out)["files"] for more in (flags, flags[2:]))
    assert "error" in remote[1]
    for index in (0, 2):
        assert remote[index]["heuristics"][0]["paths"] == local[index]["heuristics"][0]["paths"]


def test_a_killed_client_leaves_nothing_on_the_cluster(tmp_path, cluster, flags):
    with started("solve", written(tmp_path, families.pigeonhole(20)), *flags, "--cubes=8") as main:
        solvers = eventually(lambda: solvers_of(cluster))
        main.kill()
    assert all_ended(solvers)
    assert eventually(lambda: is_clean(cluster))


def test_a_killed_dask_worker_changes_no_answer(tmp_path, cluster, flags):
    import psutil

    path, journal = written(tmp_path, families.pigeonhole(8)), tmp_path / "journal"
    with started("solve", path, *flags, "--cubes=300", "--journal", journal) as main:
        eventually(lambda: refuted_in(journal))
        psutil.Process(cluster.workers[0].pid).kill()
        assert "s UNSATISFIABLE" in main.communicate()[0]
    assert sorted(refuted_in(journal)) == list(range(300))


def test_an_absent_scheduler_gets_a_message(run, monkeypatch):
    monkeypatch.setattr("estimator.cubes.cluster._CONNECT_SECONDS", 0.2)
    with socket.socket() as unused:
        unused.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{unused.getsockname()[1]}"
        done = run("solve", "bench/pigeonhole-8.cnf", "--scheduler", address)
    assert (done.code, "cannot be reached" in done.err) == (1, True)
