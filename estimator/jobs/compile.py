"""Filling the compile cache by running each component on a tiny formula, for `estimate compile`."""

import contextlib
import io
import itertools
import tempfile
from collections.abc import Iterator, Sequence
from multiprocessing.connection import Connection

import numpy as np

from estimator.cdcl.proof_file import write_proof
from estimator.cdcl.proof_formats import ProofFormat
from estimator.cdcl.steps import read_steps
from estimator.cdcl.trimming import trimmed
from estimator.cubes.splitter import Splitter
from estimator.engines.solve import run
from estimator.forecast.paths import sample_paths
from estimator.forecast.strata import StratifiedSampler
from estimator.formats.drat import ProofWriter
from estimator.formats.models import ModelWriter
from estimator.formats.rows import write_rows
from estimator.formats.source import load
from estimator.formula import Formula
from estimator.options import CutOff, SolveOptions
from estimator.results import Engine
from estimator.runtime.limit import Limit
from estimator.runtime.processes import WorkerLost, WorkerProcess
from estimator.runtime.progress import Progress
from estimator.scope import ModelScope
from estimator.search.exact_count import count_nodes
from estimator.search.job import new_job
from estimator.search.trees import TreeFactory
from heuristics.names import Heuristic, parse
from heuristics.native.clock import on_compiling
from heuristics.table import TABLE

_ENGINES: tuple[Engine, ...] = ("hybrid", "chsat", "slur")
_TINY = list(itertools.product((1, -1), (2, -2), (3, -3), (4, -4)))
_MANY_VARIABLES = 5000  # With this many variables, some heuristics use other kernels.


def compile_all(limit: Limit, progress: Progress) -> None:
    with tempfile.NamedTemporaryFile(suffix=".cnf") as file:
        write_rows(file, load(_TINY).written)  # A file with no header needs the compiled scanner.
        file.flush()
        formula = load(file.name)
    proof = read_steps(b"", formula.written, formula.variables, 0)  # as a checked run does
    write_proof(io.BytesIO(), proof, trimmed(proof), np.arange(5), ProofFormat.LRAT)
    large = load([*_TINY, range(1, _MANY_VARIABLES)])
    names = [*TABLE, "w3:autarky=1:candidates=all:scored=all"]
    steps = [(formula, SolveOptions(heuristic=parse(name), jobs=1)) for name in names]
    steps += [(large, SolveOptions(heuristic=parse(name), jobs=1)) for name in ("occ", "w3")]
    steps += [(formula, SolveOptions(engine=engine, jobs=1)) for engine in _ENGINES]
    listed = Formula.of(formula.given, ModelScope(goal="all", shown=((1, 4),)))
    steps += [(listed, SolveOptions(heuristic=parse("occ"), all=True, jobs=1))]
    for done, (source, options) in enumerate(steps):
        progress.update("compiling", done / len(steps))
        lemmas = ProofWriter(io.BytesIO(), source.names)
        job = new_job(source, options, limit, lemmas, models=ModelWriter(source))
        run(job)
        if options.heuristic:
            tree = job.trees.tree(options.heuristic)
            sample_paths(tree, 1, limit)
            StratifiedSampler(tree).run(1, 0, limit)
            Splitter(job.trees, options.heuristic).split(CutOff(depth=1), limit)
        if limit.reached:
            return


@contextlib.contextmanager
def compiling_ahead(heuristics: Sequence[Heuristic], limit: Limit) -> Iterator[None]:
    """If this process has to compile, let a second one compile the probing heuristics meanwhile.

    Those take as long to compile as everything else. So this process starts with the sampler and
    the node counter, which a comparison would otherwise compile after the heuristics.
    """
    probing = [heuristic for heuristic in heuristics if heuristic.probes]
    workers: list[WorkerProcess] = []
    has_started = False

    def start() -> None:
        nonlocal has_started
        if probing and not has_started:
            has_started = True
            with contextlib.suppress(WorkerLost):
                workers.append(WorkerProcess(_compile_heuristics, probing))

    on_compiling.append(start)
    try:
        if probing and len(probing) < len(heuristics):
            tree = TreeFactory(load(_TINY)).tree(min(heuristics, key=lambda h: h.step_cost))
            StratifiedSampler(tree).run(1, 0, limit)
            count_nodes(tree, limit)
        yield
    finally:
        on_compiling.remove(start)
        for worker in workers:
            worker.close()


def _compile_heuristics(_: Connection, heuristics: Sequence[Heuristic]) -> None:
    trees = TreeFactory(load(_TINY))
    for heuristic in heuristics:
        count_nodes(trees.tree(heuristic), Limit())
