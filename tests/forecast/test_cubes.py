import csv
import lzma
import math
from collections import Counter

import numpy as np
import pytest
from scipy.stats import chisquare

from benchmarks import families
from estimator.cubes.splitter import Splitter
from estimator.cubes.tasks import SolverConfig
from estimator.forecast.cubes import CubeSampler
from estimator.forecast.frontiers import Frontiers, GivenCubes, TreeCubes
from estimator.forecast.intervals import mean_of_costs
from estimator.forecast.runs import RunMaker
from estimator.formats.journal import Entry
from estimator.options import CutOff
from estimator.runtime.limit import Limit
from estimator.search.trees import TreeFactory
from heuristics.names import parse
from tests.forecast.priced import PricedWorkers
from tests.oracles import formula_of

JW = parse("jw")
TREES = TreeFactory(formula_of(families.pigeonhole(8)))


def frontiers_of(runs, level=0, by_depth=False, seed=0):
    frontiers = Frontiers(TREES.formula, RunMaker(TREES, JW, seed), by_depth)
    for _ in range(runs):
        frontiers.refine(level, Limit(), math.inf)
    return frontiers


def split_at(cut_off):
    return Splitter(TREES, JW).split(cut_off, Limit())


def sampled(source, price, turns):
    sampler = CubeSampler(source, SolverConfig(JW), 1.0, PricedWorkers(price), 0)
    for _ in range(turns):
        sampler.refine(Limit(), math.inf)
    return sampler


@pytest.mark.parametrize("free", [60, 40, 20])
def test_one_series_of_runs_counts_the_cubes_of_every_cut_off(free):
    frontiers, leaves = frontiers_of(16), split_at(CutOff(free=free))
    count = frontiers.frontier(-free).cubes
    assert math.exp(count.log) == pytest.approx(sum(leaf.branch != 0 for leaf in leaves), rel=0.15)
    assert math.exp(frontiers.log_nodes(-free)) == pytest.approx(2 * len(leaves) - 1, rel=0.15)


def test_a_frontier_that_nothing_was_thinned_for_is_exact():
    count = frontiers_of(8, level=3, by_depth=True).frontier(3).cubes
    assert (math.exp(count.log), count.error) == (pytest.approx(8), 0)


def test_each_cube_of_the_real_split_is_drawn_equally_often():
    cubes = {leaf.cube for leaf in split_at(CutOff(free=52)) if leaf.branch}
    drawn = Counter(frontiers_of(25, -52).draw(-52, 50 * len(cubes), np.random.default_rng(0)))
    assert drawn.keys() == cubes
    assert chisquare(list(drawn.values())).pvalue > 1e-4


def test_the_total_is_that_of_the_whole_split_whatever_the_size_of_the_sampled_subtrees():
    leaves = [leaf.cube for leaf in split_at(CutOff(free=24)) if leaf.branch]
    below = Counter(cube[:depth] for cube in leaves for depth in range(len(cube) + 1))
    source = TreeCubes(frontiers_of(16), -24)
    sampler = sampled(source, lambda _, task: 0.002 * below[task.cube], 40)
    assert sampler._leaves > 1
    assert math.exp(sampler.cost.conquering.log) == pytest.approx(0.002 * len(leaves), rel=0.2)


def test_an_unfinished_sample_is_a_lower_bound_until_its_parts_are_sampled():
    def price(_, task):
        if task.doublings:
            return 30.0 if task.cube[-1] > 0 else 10.0
        parts = [(*task.cube, 9000), (*task.cube, -9000)]
        return Entry("split", 0, into=parts, shares=[0.75, 0.25], doublings=[1, 1], seconds=1.0)

    sampler = sampled(GivenCubes([(n,) for n in range(1, 5001)]), price, 1)
    assert sampler.cost.unfinished == sampler.cost.samples
    assert math.exp(sampler.cost.total.log) == pytest.approx(5000, rel=0.01)
    sampler.refine(Limit(), math.inf)
    assert sampler.cost.unfinished == 0
    assert math.exp(sampler.cost.total.log) == pytest.approx(5000 * 41, rel=0.01)


def test_intervals_hold_on_the_heavy_tailed_keller_cubes(shared):
    with lzma.open(shared / "cnf/real/keller-7-3.seconds.csv.xz", "rt") as file:
        logs = np.log([max(float(row["seconds"]), 0.01) for row in csv.DictReader(file)])
    truth, random = math.log(np.exp(logs).mean()), np.random.default_rng(0)
    means = [mean_of_costs(random.choice(logs, 300), np.ones(300)) for _ in range(400)]
    assert sum(mean.low <= truth <= mean.high for mean in means) >= 0.85 * 400
