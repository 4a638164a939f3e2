import csv
import math
import statistics
from collections import Counter

import numpy as np
import pytest
from scipy.stats import chisquare

import estimator
from benchmarks import families
from estimator.forecast import strata
from estimator.forecast.intervals import mean_of_runs
from estimator.forecast.knuth import knuth_nodes, path_statistics
from estimator.forecast.paths import PathSample, sample_paths
from estimator.forecast.runs import RunMaker
from estimator.forecast.tree_size import TreeSizeEstimator
from estimator.runtime.limit import Limit
from estimator.search.trees import TreeFactory
from heuristics.names import parse
from tests import reference
from tests.oracles import formula_of, satisfies
from tests.walking import nodes_of, threshold_clauses, tree_of

SKEWED = families.pigeonhole(6)  # under occ, 2 * 6! - 1 nodes


@pytest.mark.parametrize("clauses", [families.pigeonhole(4), threshold_clauses(3, 20)])
def test_path_lengths_have_the_trees_distribution(clauses):
    leaves = reference.leaf_depths(clauses, "jw")
    lengths = sample_paths(tree_of(clauses, "jw"), 50_000, Limit(), jobs=2).lengths
    assert lengths.keys() == leaves.keys()
    expected = [50_000 * count / 2**depth for depth, count in leaves.items()]
    assert chisquare([lengths[depth] for depth in leaves], expected).pvalue > 0.001


@pytest.mark.parametrize("name", ["occ", "mrh", "w3"])
def test_paths_depend_on_the_seed_and_not_on_the_threads(name):
    tree = tree_of(families.pigeonhole(9), name)
    first, second, other = (
        sample_paths(tree, 3000, Limit(), seed=seed, jobs=jobs).lengths
        for seed, jobs in ((7, 1), (7, 5), (8, 1))
    )
    assert first == second != other
    assert first.total() == 3000


def test_coins_stay_fair_past_the_first_64():
    # Under occ, each of the n - 1 pigeons that must be placed takes two tosses on average.
    mean = path_statistics(
        sample_paths(tree_of(families.pigeonhole(45), "occ"), 1000, Limit())
    ).mean
    assert mean == pytest.approx(2 * 45 - 4, rel=0.02)


def test_a_path_that_meets_a_model_keeps_it():
    clauses = families.queens(6)
    sample = sample_paths(tree_of(clauses, "jw"), 2000, Limit())
    assert satisfies(formula_of(clauses).checked_model(sample.model), clauses)
    assert sample.count == 2000


def test_path_statistics():
    paths = path_statistics(PathSample(Counter({5: 2, 1: 1, 2: 1})))
    assert (paths.count, paths.min, paths.max, paths.mean, paths.median) == (4, 1, 5, 3.25, 3.5)
    assert 10**paths.log10_knuth_nodes == pytest.approx((63 + 63 + 3 + 7) / 4)


def test_knuths_estimate_is_unbiased():
    tree = tree_of(families.pigeonhole(4), "occ")
    assert math.exp(knuth_nodes(sample_paths(tree, 400_000, Limit())).log) == pytest.approx(
        47, rel=0.01
    )


def assert_unbiased(tree, truth, effort):
    sampler = strata.StratifiedSampler(tree)
    sizes = [math.exp(sampler.run(effort, seed << 32, Limit()).log_nodes) for seed in range(2000)]
    error = statistics.stdev(sizes) / math.sqrt(len(sizes))
    assert 0 < error < 0.05 * truth
    assert statistics.fmean(sizes) == pytest.approx(truth, abs=3.5 * error)


@pytest.mark.parametrize("effort", [0.1, 1, 3])
def test_the_stratified_estimate_is_unbiased(effort):
    assert_unbiased(tree_of(SKEWED, "occ"), 1439, effort)


@pytest.mark.parametrize("name", ["jw", "w3"])
def test_it_stays_unbiased_when_memory_runs_out(name, monkeypatch):
    monkeypatch.setattr(strata, "_MEMORY", 0)
    clauses = families.random_ksat(3, 60 if name == "jw" else 150, 330 if name == "jw" else 660)
    assert_unbiased(tree_of(clauses, name), sum(1 for _ in nodes_of(clauses, name)), 2)


def test_a_run_that_thins_nothing_is_exact():
    run = strata.StratifiedSampler(tree_of(SKEWED, "occ")).run(2000, 0, Limit())
    assert (run.steps, math.exp(run.log_nodes)) == (1439, pytest.approx(1439))
    leaves = reference.leaf_depths(SKEWED, "occ")
    assert np.exp(run.log_profile[-1]) == pytest.approx(leaves[max(leaves)])


def test_intervals_hold_the_truth_of_a_skewed_tree():
    trees, truth, held = (
        TreeFactory(formula_of(families.pigeonhole(12))),
        math.log(2 * math.factorial(12) - 1),
        0,
    )
    for seed in range(100):
        size = TreeSizeEstimator(RunMaker(trees, parse("occ"), seed))
        for _ in range(10):
            size.refine(Limit())
        held += size.nodes.low <= truth <= size.nodes.high
    assert held >= 82


def test_an_interval_reaches_further_up_than_down_and_never_overflows():
    mean = mean_of_runs([5000.0, 5001.0, 4998.0], [1, 2, 3])
    assert 4998 < mean.log < 5001
    assert mean.high - mean.log > mean.log - mean.low > 0


@pytest.mark.parametrize(
    "formula", ["add16", "mulcom006", "ph12", "tph05", "udiv7prop", "uniqinv5prop"]
)
def test_means_agree_with_the_published_ones(shared, formula):
    with open(shared / "cnf/table1.csv") as file:
        published = {
            r["heuristic"]: float(r["mean"])
            for r in csv.DictReader(file)
            if r["instance"] == formula
        }
    path = shared / f"cnf/table1/{formula}.cnf.xz"
    result = estimator.estimate(
        path, heuristics="occ,jw-floor,crh,wbh", samples=10_000, size="knuth"
    )
    for forecast in result.heuristics:
        tolerance = 0.06 if forecast.name == "jw-floor" else 0.03
        assert forecast.paths.mean == pytest.approx(published[forecast.name], rel=tolerance)
