"""Runs by cubes with the real scheduler, on a tree whose leaves have made-up times."""

import functools

from benchmarks import families
from estimator.formats.journal import Entry
from estimator.options import CutOff
from estimator.recipe import Recipe
from estimator.search.trees import TreeFactory
from heuristics.names import parse
from tests.forecast.priced import PricedWorkers
from tests.oracles import formula_of
from tests.selection.candidates import Fixed, confirmed, session_of

# With clauses this long, the first split is a complete tree of depth 6.
TREES = TreeFactory(formula_of(families.random_ksat(7, 60, 5000)))
_TOP = 6  # the depth of the first split


def regular(signs):
    """The seconds of a leaf, or None for an inner node. `signs` are those below the first split."""
    return 0.02 if len(signs) == 11 else None


def lopsided(signs):
    """For eight levels one branch is trivial. All the work is under the others: 1 path in 256."""
    if len(signs) <= 8:
        return 0.001 if signs and signs[-1] != len(signs) % 2 else None
    return regular(signs[8:])


class MadeUpTree:
    def __init__(self, leaf_seconds):
        self._leaf_seconds = leaf_seconds

    @functools.cached_property
    def total(self):
        def below(signs):
            own = self._leaf_seconds(signs)
            return below((*signs, True)) + below((*signs, False)) if own is None else own

        return 2**_TOP * below(())

    def price(self, _, task):
        """Walk the cube's subtree for the task's span, as a worker does."""
        waiting, closed, seconds = [task.cube], [], 0.0
        while waiting and seconds <= task.span:
            cube = waiting.pop()
            if (own := self._leaf_seconds(tuple(lit > 0 for lit in cube[_TOP:]))) is None:
                branch = max(set(range(1, 61)) - set(map(abs, cube)))
                waiting += [(*cube, -branch), (*cube, branch)]
            else:
                closed, seconds = [*closed, cube], seconds + own
        if not waiting:
            return seconds
        into, refuted = [*closed, *reversed(waiting)], list(range(len(closed)))
        return Entry("split", task.number, into=into, refuted=refuted, seconds=seconds)


def screened(tree, seconds, error=0.05, seed=0, **attributes):
    """A candidate on the tree, whose samples gave so many seconds."""
    recipe = Recipe("cube", parse("jw"), CutOff(free=0), cube_timeout=1.0, seed=seed)
    setting = session_of(TREES, PricedWorkers(tree.price), recipe).setting
    return Fixed("cubes", seconds, error, recipe=recipe, setting=setting, **attributes)


def sampled_run(tree, seconds, seed):
    finalist = confirmed(screened(tree, 1.0, seed=seed), 1)
    while finalist._run.store.seconds < seconds:
        finalist.sample(finalist._run.job.limit, 1.0)
    return finalist._run.store
