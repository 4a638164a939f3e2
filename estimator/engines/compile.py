"""The job of `estimate compile`: fill the compile cache, by using each part on a tiny formula."""

import io
import itertools
import tempfile

from estimator.cubes.splitter import Splitter
from estimator.engines.solve import run
from estimator.forecast.paths import sample_paths
from estimator.forecast.strata import StratifiedSampler
from estimator.formats.dimacs import write_dimacs
from estimator.formats.drat import ProofWriter
from estimator.formats.source import load
from estimator.options import CutOff, SolveOptions
from estimator.runtime.limit import Limit
from estimator.runtime.progress import Progress
from estimator.search.job import new_job
from heuristics.names import parse
from heuristics.table import TABLE

_ENGINES = ("hybrid", "chsat", "slur")
_MANY_VARIABLES = 5000  # Counting heuristics have code of their own for so many.


def compile_all(limit: Limit, progress: Progress) -> None:
    with tempfile.NamedTemporaryFile(suffix=".cnf") as file:
        clauses = load(itertools.product((1, -1), (2, -2), (3, -3), (4, -4)))
        write_dimacs(file, clauses.written, clauses.variables)
        file.flush()
        formula = load(file.name)
    large = load([*formula.dimacs_clauses(), range(1, _MANY_VARIABLES)])
    names = [*TABLE, "w3:autarky=1"]
    steps = [(formula, SolveOptions(heuristic=parse(name), jobs=1)) for name in names]
    steps += [(large, SolveOptions(heuristic=parse("occ"), jobs=1))]
    steps += [(formula, SolveOptions(engine=engine, jobs=1)) for engine in _ENGINES]
    for done, (source, options) in enumerate(steps):
        progress.update("compiling", done / len(steps))
        job = new_job(source, options, limit, ProofWriter(io.BytesIO(), source.names))
        run(job)
        if options.heuristic:
            tree = job.trees.tree(options.heuristic)
            sample_paths(tree, 1, limit)
            StratifiedSampler(tree).run(1, 0, limit)
            Splitter(job.trees, options.heuristic).split(CutOff(depth=1), limit)
        if limit.reached:
            return
