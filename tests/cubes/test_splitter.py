import shutil
import subprocess

import pytest
from hypothesis import given
from hypothesis import strategies as st

import estimator
from benchmarks import families
from estimator.cubes.cover import covers
from estimator.cubes.splitter import Leaf, Splitter, work_shares
from estimator.options import CutOff, heuristic_named
from estimator.runtime.limit import Limit
from estimator.search.trees import TreeFactory
from heuristics.node.snapshots import make_snapshots
from tests.conquering import written
from tests.oracles import formula_of, satisfiable, small_formulas


def splitter_of(clauses, name="jw"):
    return Splitter(TreeFactory(formula_of(clauses)), heuristic_named(name))


def is_partition(cubes):
    covering = not satisfiable([[-lit for lit in cube] for cube in cubes])
    return covering and sum(2.0 ** -len(cube) for cube in cubes) == 1


@given(small_formulas(), st.sampled_from(["cubes", "depth", "free"]), st.integers(1, 9))
def test_cubes_partition_the_space(clauses, rule, value):
    assert is_partition(estimator.cube(clauses, heuristic="jw", **{rule: value}).cubes)


@pytest.mark.parametrize("name", ["jw", "w3:autarky=1"])
@pytest.mark.parametrize("count", [1, 2, 77])
def test_the_number_of_cubes_is_exact(name, count):
    cubes = estimator.cube(families.random_ksat(3, 300, 1300), heuristic=name, cubes=count).cubes
    assert (len(cubes), is_partition(cubes)) == (count, True)


def test_a_small_tree_gives_all_its_leaves():
    assert len(estimator.cube(families.pigeonhole(5), heuristic="jw", cubes=999).cubes) == 120


def test_depth_and_free_variables_end_a_split():
    clauses = families.random_ksat(5, 60, 1300)
    assert {len(cube) for cube in estimator.cube(clauses, heuristic="jw", depth=5).cubes} == {5}
    assert len(estimator.cube(clauses, heuristic="jw", free=57).cubes) == 8


def test_a_split_is_the_same_with_hardly_any_snapshots(monkeypatch):
    clauses, cut_off = families.random_ksat(3, 200, 900), CutOff(cubes=100)
    expected = splitter_of(clauses, "w3").split(cut_off, Limit())
    for slots in (1, 7):
        monkeypatch.setattr(
            "heuristics.cursor.make_snapshots",
            lambda layout, *_, n=slots: make_snapshots(layout, n, 1 << 30),
        )
        assert splitter_of(clauses, "w3").split(cut_off, Limit()) == expected


def test_cubes_with_a_gap_are_no_cover():
    cubes = list(estimator.cube(families.pigeonhole(5), heuristic="jw", cubes=20).cubes)
    assert covers(cubes)
    assert not any(covers(cubes[:gap] + cubes[gap + 1 :]) for gap in range(20))


def test_a_cube_that_is_no_path_of_the_tree_is_split_as_a_formula_of_its_own():
    clauses = families.random_ksat(3, 40, 150)
    splitter = splitter_of(clauses)
    for cube in [(1,), (), (1, -2), (-1,), (1,), ()]:
        leaves = splitter.split(CutOff(cubes=12), Limit(), cube)
        assert leaves == splitter_of(clauses).split(CutOff(cubes=12), Limit(), cube)
        assert covers([leaf.cube for leaf in leaves], cube)


def test_the_shares_of_work_add_up_and_favour_free_variables():
    shares = work_shares(20, [Leaf((1,), 19, 2), Leaf((-1, 2), 15, 3), Leaf((-1, -2), 12, 3)])
    assert sum(shares) == pytest.approx(1, abs=0.02)
    assert shares == sorted(shares, reverse=True)


def test_cadical_reads_the_file(run, tmp_path):
    cadical = shutil.which("cadical") or pytest.skip("cadical is not on PATH")
    for clauses, code in ((families.pigeonhole(6), 20), (families.queens(8), 10)):
        run("cube", written(tmp_path, clauses), "-o", tmp_path / "f.icnf", "--heuristic=jw")
        assert subprocess.run([cadical, "-q", tmp_path / "f.icnf"]).returncode == code


def test_cubes_alone_can_go_to_standard_output(run):
    done = run(
        "cube", "bench/pigeonhole-8.cnf", "-o-", "--cubes-only", "--cubes=9", "--heuristic=jw"
    )
    assert [line[:2] for line in done.out.splitlines()] == ["a "] * 9


@pytest.mark.parametrize(
    ("flags", "code", "message"),
    [
        ([], 2, "give -o FILE"),
        (["--forecast", "--cubes=0"], 2, "cubes takes a whole number"),
        (["--forecast", "--cubes=5", "--depth=2"], 2, "only one of"),
        (["-o", "no/such/folder"], 1, "cannot be written"),
    ],
)
def test_bad_usage(run, flags, code, message):
    done = run("cube", "bench/pigeonhole-8.cnf", *flags)
    assert (done.code, message in done.err) == (code, True)
