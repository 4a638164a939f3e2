"""A run by cubes: take or make the first split, conquer it, and conclude for the whole formula."""

import contextlib
import os
import time
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace

import numpy as np

from estimator.cdcl.checker import Checker, NoVerdict, ProofRejected
from estimator.cdcl.problem import Cube
from estimator.cdcl.programs import close_idle_guards
from estimator.cubes import summary
from estimator.cubes.checking import check_cover, try_at_start, try_checker_here
from estimator.cubes.cover import covers, joins
from estimator.cubes.order import cubes_of_part
from estimator.cubes.pool import Workers
from estimator.cubes.schedule import Scheduler
from estimator.cubes.settings import RunSettings, naming_first_arguments
from estimator.cubes.splitter import Splitter, work_shares
from estimator.cubes.store import REST, CubeStore, OpenCube, model_values
from estimator.cubes.tasks import SolverConfig
from estimator.errors import OutputError, UsageError
from estimator.formats.icnf import Cubes
from estimator.formats.journal import Entry, Journal, digest, open_journal
from estimator.options import CutOff, heuristic_named
from estimator.recipe import Recipe
from estimator.runtime.limit import Limit
from estimator.runtime.threads import Stopwatch
from estimator.search.answer import Answer, joined, tallied
from estimator.search.exact_count import count_nodes
from estimator.search.job import Job
from estimator.units import plural
from heuristics.names import Heuristic
from heuristics.native.arrays import Int8s

_FIRST_CUBES = 64  # The first split is made before any worker starts, so it is small.
_CUBES_A_PART = 256  # in the first split of a job array, so that its parts get equal work
_QUICK_SPLIT = 8192  # cubes in all, beyond which a part gets fewer, so that splitting stays quick
_FEWEST_A_PART = 16  # cubes, however many parts there are
_REST_IN_WORDS = {
    "UNSAT": "cubes are {}, and so is whatever they leave uncovered",
    "SAT": "cubes are {}; the model lies outside them",
    "UNKNOWN": "cubes are {}, but what they leave uncovered is undecided",
}


class CubeRun:
    def __init__(
        self, job: Job, journal: Journal | None = None, checker: Checker | None = None
    ) -> None:
        """Prepare a run, or resume the one that `journal` has recorded."""
        self.job, self._journal, self.checker = job, journal, checker
        formula, options = job.formula, job.options
        self.store = store = CubeStore(formula, set(formula.names.tolist()))
        self.scheduler: Scheduler | None = None  # once the first split is made
        self._met_model = ""  # the reason to give if splitting meets a model
        self._has_rest = False  # whether this run has to search what the cubes leave uncovered
        if journal:
            store.replay(journal)
        store.on_closed, self._resumed = self._write_joins, store.leaves
        if store.root:
            self._refuse_other_options()
            self._warn_of_other_options()
        if journal and options.all:
            self._resume_listing()

    def _resume_listing(self) -> None:
        job, store = self.job, self.store
        if store.models and bool(store.listed.size) != bool(job.model_file):
            how = (
                "in a file; name it with -o"
                if store.listed.size
                else "without -o; go on without it"
            )
            raise UsageError(f"{job.options.journal}: this run has listed its models {how}")
        if job.model_file:
            job.model_file.resume(store.listed, has_open_cubes=bool(store.open))
            job.model_file.announce = self._announce_models
        else:
            job.warn("without -o, a run that is killed may print its last models again on resuming")

    def _announce_models(self, first_line: tuple[int, int]) -> None:
        assert self._journal is not None
        self._journal.append(Entry("listing", None, listed=first_line))
        self._journal.sync()

    def _refuse_other_options(self) -> None:
        options, store, cubes = self.job.options, self.store, self.store.first_split
        is_begun = store.leaves or store.count > len(cubes) or store.covered != covers(cubes)
        if self.job.proof and is_begun:
            raise UsageError(
                "a resumed run cannot give a proof, as a journal keeps no lemmas; "
                "leave out --proof, use --check, or start a new journal"
            )
        if (part := store.settings.part) != options.part:
            whose = "part {}/{}".format(*part) if part else "a run without --part"
            raise UsageError(f"{options.journal} is the journal of {whose}; name a new file")

    def _warn_of_other_options(self) -> None:
        options, store = self.job.options, self.store
        if options.part and not self.job.cubes and self._would_split_otherwise():
            self.job.warn(
                f"{options.journal} was {store.settings.begun_with}, and keeps those cubes; "
                "parts that begin with other arguments cannot be added to it"
            )
        was_checked = store.was_checked or store.settings.checked
        if was_checked and not options.check and store.open and store.true is None:
            self.job.warn(
                f"{options.journal}: this run was checked, and now goes on without --check; "
                "a later run with --check will do again what this one does"
            )

    def _would_split_otherwise(self) -> bool:
        options, begun = self.job.options, self.store.settings.recipe
        cut_off = options.cut_off
        if cut_off and cut_off.cubes and not begun.cut_off:  # A journal need not record the number.
            cut_off = None
        return options.heuristic != self.heuristic or cut_off != begun.cut_off

    @property
    def has_cubes(self) -> bool:
        return bool(self.store.root or self.job.cubes) or self.store.true is not None

    @property
    def heuristic(self) -> Heuristic | None:
        """The heuristic that made the run's cubes, or None if there is none yet."""
        name, begun = self.store.heuristic, self.store.settings.recipe
        return heuristic_named(name).on(begun.split_on) if name else None

    def finish(
        self, recipe: Recipe, workers: Workers, watch: Callable[[Scheduler], None]
    ) -> Answer:
        """Split and conquer. Unless `has_cubes`, the recipe must name a heuristic and a cut-off."""
        stopwatch, resumes = Stopwatch(), self.store.root is not None
        try:
            self.start(recipe, workers)
            if scheduler := self.scheduler:
                scheduler.run(workers, lambda: watch(scheduler))
            answer = self._answer(scheduler)
        except (ProofRejected, NoVerdict) as error:
            if isinstance(error, ProofRejected):
                self._record(Entry("rejected", None, reason=str(error)))
            answer = Answer(
                "UNKNOWN", reason=f"the cubes are not shown to cover the space: {error}"
            )
        except InterruptedError:
            answer = self._answer(None)
        except OutputError as error:
            if self.store.true is None:
                raise
            answer = replace(self._answer(None), reason=str(error))
        origin = "the file's cubes" if self.job.cubes else ""
        store = self.store
        if recipe.engine == "lookahead":
            answer = replace(answer, nodes=max(0, 2 * store.leaves - 1))
        return replace(
            answer,
            engine=recipe.engine,
            heuristic=store.heuristic or (None if self.job.cubes else recipe.branching.name),
            reason=joined("resumed from the journal" if resumes else origin, answer.reason),
            seconds=stopwatch.seconds,
        )

    def start(self, recipe: Recipe, workers: Workers) -> None:
        """Make the first split if there is none, and then the scheduler."""
        job, store = self.job, self.store
        if store.root is None and store.true is None:
            self._split(recipe)
        if store.root is None:
            return
        if store.true is None:
            self._take_over_checks()
        cover = Entry("refuted", None)
        if not store.cover_checked and self._check_cover(store.first_split, cover):
            self._record(cover)  # The run was begun without --check.
        if part := job.options.part:
            rest = {REST} if part[0] == 1 else set()
            store.keep_only(cubes_of_part(len(store.first_split), *part) | rest)
        recipe = recipe.resuming(replace(store.settings.recipe, heuristic=self.heuristic))
        config = SolverConfig.of(recipe, self.checker, has_proof=job.proof is not None)
        if config.lookahead and not workers.remote:  # Compile once, not in every worker.
            count_nodes(job.trees.tree(config.heuristic), Limit(0))
        self._has_rest = any(cube.parent.in_rest for cube in store.open.values())
        self.scheduler = Scheduler(job, store, self._record, config, recipe.cube_timeout)

    def _answer(self, scheduler: Scheduler | None) -> Answer:
        """Return what the run has shown so far. In a search for all models, that is their count."""
        store, formula = self.store, self.job.formula
        if scheduler:
            answer = self._conclusion(scheduler)
            answer = replace(
                answer,
                nodes=max(store.count, store.leaves),
                statistics=summary.statistics(store, scheduler, self._resumed),
                reason=joined(answer.reason, self._verdict_in_words(scheduler.config)),
            )
        elif store.true is not None:
            answer = Answer("SAT", model_values(formula, store.true), reason=self._met_model)
        else:
            answer = Answer("UNKNOWN")
        if not formula.scope.goal:
            return answer
        tally = tallied(store.models.total(), complete=answer.status == "UNSAT")
        return replace(
            tally, nodes=answer.nodes, statistics=answer.statistics, reason=answer.reason
        )

    def record_model(self, model: Int8s, reason: str = "") -> Answer:
        """Record the model and return it as the answer, even if the journal cannot be written."""
        true = self.job.formula.names[model != 0].tolist()
        try:
            self._record(Entry("satisfied", None, true=true))
        except OutputError as error:
            reason = joined(reason, str(error))
        return Answer("SAT", model, reason=reason, engine="cube")

    def _take_over_checks(self) -> None:
        """In a checked run, reopen every cube that the journal records as done without a check."""
        store = self.store
        if self.checker and store.unchecked:
            try_checker_here(self.checker, self.job.limit)
            self._record(Entry("reopened", None))
            again, self._resumed = self._resumed - store.leaves, store.leaves
            self.job.warn(
                f"{self.job.options.journal}: what was done without --check is done again "
                f"({plural(again, 'refuted cube')})"
            )

    def _split(self, recipe: Recipe) -> None:
        """Make and record the first split, unless a model or the limit comes first."""
        job, start, heuristic = self.job, time.thread_time(), recipe.branching
        if job.cubes:
            recipe = replace(recipe, cut_off=None)
        settings = RunSettings(recipe, digest(job.formula), job.options.part, bool(self.checker))
        entry = Entry("split", None, settings=settings.document())
        if job.cubes:
            entry.into = usable_cubes(job.cubes)
        else:
            splitter = Splitter(job.trees, heuristic)
            leaves = splitter.split(
                recipe.cut_off or CutOff(),
                job.limit,
                most=_first_split_size(job.options.part),
                watch=lambda count: job.progress.update("splitting", None, f"{count:,} cubes"),
            )
            if splitter.model is not None:
                met = self.record_model(splitter.model, "a model was met while splitting")
                self._met_model = met.reason
            if splitter.model is not None or job.limit.reached:
                return
            entry.heuristic, entry.into = heuristic.name, [leaf.cube for leaf in leaves]
            entry.shares = work_shares(splitter.enter(()).free, leaves)
        self._check_cover([tuple(cube) for cube in entry.into], entry)
        entry.seconds = round(entry.seconds + time.thread_time() - start, 6)
        self._record(entry)

    def _check_cover(self, cubes: list[Cube], entry: Entry) -> bool:
        """Check the cover if this run has to, and mark `entry`. Return whether it is checked."""
        if self.checker and self._owns_cover(cubes) and covers(cubes):
            seconds = check_cover(self.checker, self.job.formula, cubes, self.job.limit)
            entry.checked, entry.seconds = True, round(seconds, 6)
        return entry.checked

    def _owns_cover(self, cubes: list[Cube]) -> bool:
        """Return whether this run has to check the cover.

        In a job array the part with the first cube does, since no UNSAT verdict can leave it out.
        """
        part = self.job.options.part
        return not part or 0 in cubes_of_part(len(cubes), *part)

    def _conclusion(self, scheduler: Scheduler) -> Answer:
        """Return the verdict. In a search for all models, UNSAT means that no cube is open."""
        store, part, rest = self.store, self.job.options.part, ""
        done = "searched" if self.job.formula.scope.goal else "refuted"
        if self._has_rest and all(cube.parent.in_rest for cube in store.open.values()):
            outcome = "SAT" if store.true is not None else "UNSAT" if store.covered else "UNKNOWN"
            rest = f"{'its' if part else 'all'} {_REST_IN_WORDS[outcome].format(done)}"
        if store.true is not None:
            return Answer("SAT", model_values(self.job.formula, store.true), reason=rest)
        if store.open:
            failures = summary.failures_in_words(store, scheduler.retries)
            return Answer("UNKNOWN", reason=joined(rest, failures))
        if store.is_refuted:
            self._write_joins([()] if self._has_rest else store.first_split)
            return Answer("UNSAT", reason=rest)
        assert part is not None
        own = f"all cubes of part {part[0]}/{part[1]} are {done}"
        return Answer("UNKNOWN", reason=joined(own, "`estimate status` adds the parts up", rest))

    def _verdict_in_words(self, config: SolverConfig) -> str:
        """Name the solvers after a resume or `--solver`, and say what the checker has accepted."""
        store = self.store
        is_finished = not store.open and store.true is None
        return joined(
            summary.solvers_in_words(store.solvers) if self._resumed or config.command else "",
            summary.checks_in_words(store) if self.checker and is_finished else "",
        )

    def _record(self, entry: Entry, models: Sequence[bytes] = ()) -> list[OpenCube]:
        """Apply the entry to the store, then write its models, and only then journal the entry."""
        job, opened = self.job, self.store.record(entry)
        variables = len(job.formula.names)
        for block in models:
            assert job.models is not None
            packed = np.frombuffer(block, np.uint8).reshape(-1, variables // 8 + 1)
            job.models.write(np.unpackbits(packed, 1, variables).view(np.int8))
        if models and job.model_file:
            entry.listed = job.model_file.commit()
        if self._journal:
            self._journal.append(entry)
        return opened

    def _write_joins(self, parts: list[Cube]) -> None:
        """Write the lemmas that refute a split cube, given those that refute its subcubes."""
        if proof := self.job.proof:
            for cube in [()] if () in parts else joins(parts):
                proof.write_lemma(self.job.formula.from_dimacs(list(cube)) ^ 1)


@contextlib.contextmanager
def open_run(job: Job) -> Iterator[CubeRun]:
    with contextlib.ExitStack() as stack:
        stack.callback(close_idle_guards)
        path, checker = job.options.journal, None
        if job.options.check:
            checker = Checker(
                job.options.check, os.path.dirname(os.path.abspath(path or "journal"))
            )
        with naming_first_arguments(path):
            opened = open_journal(path, job.formula, job.cubes) if path else None
            run = CubeRun(job, stack.enter_context(opened) if opened else None, checker)
        if checker:
            try_at_start(checker, job.options.solver, job.limit)
        yield run


def usable_cubes(cubes: Cubes) -> list[Cube]:
    """Return the cubes without repeated literals. Drop those that hold a literal in both signs."""
    distinct = (tuple(dict.fromkeys(cube)) for cube in cubes)
    return [cube for cube in distinct if len(set(map(abs, cube))) == len(cube)]


def _first_split_size(part: tuple[int, int] | None) -> int:
    if part is None:
        return _FIRST_CUBES
    return max(min(_CUBES_A_PART * part[1], _QUICK_SPLIT), _FEWEST_A_PART * part[1])
