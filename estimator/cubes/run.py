"""A run by cubes: take or make the first split, conquer it, and conclude for the whole formula."""

import contextlib
import os
import time
from collections.abc import Iterator, Sequence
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
from estimator.options import CUBE_SOLVERS, CutOff, SolveOptions, heuristic_named
from estimator.runtime.limit import Limit
from estimator.runtime.threads import Stopwatch
from estimator.search.answer import Answer, joined, tallied
from estimator.search.exact_count import count_nodes
from estimator.search.job import Job
from estimator.units import plural
from heuristics.names import Heuristic, parse
from heuristics.native.arrays import Int8s

# The default heuristic for splitting, as when another tool's cubes are split again. A split has few
# nodes, so it can afford to score more probes than a search does.
SPLITTING_HEURISTIC = parse("w3:gamma=6:scored=128")

_FIRST_CUBES = 64  # The first split is made before any worker starts, so it is small.
_CUBES_A_PART = 256  # in the first split of a job array, so that its parts get equal work
_QUICK_SPLIT = 8192  # cubes in all, beyond which a part gets fewer, so that splitting stays quick
_FEWEST_A_PART = 16  # cubes, however many parts there are
_REST_IN_WORDS = {
    "UNSAT": "cubes are refuted, and so is whatever they leave uncovered",
    "SAT": "cubes are refuted; the model lies outside them",
    "UNKNOWN": "cubes are refuted, but what they leave uncovered is undecided",
}


class CubeRun:
    def __init__(self, job: Job, journal: Journal | None = None) -> None:
        """Start a run, or resume the one that `journal` has recorded."""
        self._job, self._journal = job, journal
        formula, options = job.formula, job.options
        self._store = store = CubeStore(formula, set(formula.names.tolist()))
        self.checker = None
        if options.check:
            beside = os.path.dirname(os.path.abspath(options.journal or "journal"))
            self.checker = Checker(options.check, beside)
        if journal:
            store.replay(journal)
        store.on_closed, self._resumed = self._write_joins, store.leaves
        if store.root:
            self._refuse_other_options()
            self._warn_of_other_options()
        if journal and options.all:
            self._resume_listing()

    def _resume_listing(self) -> None:
        job, store = self._job, self._store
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
        options, store, cubes = self._job.options, self._store, self._store.first_split
        is_begun = store.leaves or store.count > len(cubes) or store.covered != covers(cubes)
        if self._job.proof and is_begun:
            raise UsageError(
                "a resumed run cannot give a proof, as a journal keeps no lemmas; "
                "leave out --proof, use --check, or start a new journal"
            )
        if (part := RunSettings.of(store.settings).part) != options.part:
            whose = "part {}/{}".format(*part) if part else "a run without --part"
            raise UsageError(f"{options.journal} is the journal of {whose}; name a new file")

    def _warn_of_other_options(self) -> None:
        options, store = self._job.options, self._store
        settings = RunSettings.of(store.settings)
        if options.part and not self._job.cubes and self._would_split_otherwise(settings):
            self._job.warn(
                f"{options.journal} was {store.begun_with}, and keeps those cubes; "
                "parts that begin with other arguments cannot be added to it"
            )
        was_checked = store.was_checked or settings.check
        if was_checked and not options.check and store.open and store.true is None:
            self._job.warn(
                f"{options.journal}: this run was checked, and now goes on without --check; "
                "a later run with --check will do again what this one does"
            )

    def _would_split_otherwise(self, settings: RunSettings) -> bool:
        options = self._job.options
        cut_off = options.cut_off or CutOff()
        if cut_off.cubes:  # A journal need not record `cube_count`.
            cut_off = CutOff() if settings.cube_count in (None, cut_off.cubes) else cut_off
        return options.heuristic != self.heuristic or cut_off != (settings.cut_off or CutOff())

    @property
    def has_cubes(self) -> bool:
        return bool(self._store.root or self._job.cubes) or self._store.true is not None

    @property
    def heuristic(self) -> Heuristic | None:
        """The heuristic that made the run's cubes, or None if there is none yet."""
        name, settings = self._store.heuristic, RunSettings.of(self._store.settings)
        return heuristic_named(name).on(settings.split_on) if name else None

    def try_checker(self) -> None:
        if self.checker:
            try_at_start(self.checker, self._job.options.solver, self._job.limit)

    def finish(self, options: SolveOptions, workers: Workers) -> Answer:
        """Split and conquer. Unless `has_cubes`, `options` must name a heuristic and a cut-off."""
        stopwatch, resumes = Stopwatch(), self._store.root is not None
        named = options.heuristic or SPLITTING_HEURISTIC
        split_on = options.split_on or RunSettings.of(self._store.settings).split_on
        heuristic = self.heuristic or named.on(split_on or named.split_on)
        try:
            answer = self._conquer(options, heuristic, workers)
        except (ProofRejected, NoVerdict) as error:
            if isinstance(error, ProofRejected):
                self._record(Entry("rejected", None, reason=str(error)))
            answer = Answer(
                "UNKNOWN", reason=f"the cubes are not shown to cover the space: {error}"
            )
        except InterruptedError:
            answer = Answer("UNKNOWN")
        except OutputError as error:
            if (true := self._store.true) is None:
                raise
            answer = Answer("SAT", model_values(self._job.formula, true), reason=str(error))
        if self._job.formula.scope.goal:
            answer = self._with_models(answer)
        origin = "the file's cubes" if self._job.cubes else ""
        return replace(
            answer,
            engine="lookahead" if options.engine == "lookahead" else "cube",
            heuristic=self._store.heuristic or (None if self._job.cubes else heuristic.name),
            reason=joined("resumed from the journal" if resumes else origin, answer.reason),
            seconds=stopwatch.seconds,
        )

    def _with_models(self, answer: Answer) -> Answer:
        """Return the answer with the count of models. UNSAT in `answer` means no cube is open."""
        tally = tallied(self._store.models.total(), answer.status == "UNSAT")
        reason = answer.reason.replace("are refuted", "are searched")
        return replace(tally, nodes=answer.nodes, statistics=answer.statistics, reason=reason)

    def record_model(self, model: Int8s, reason: str = "") -> Answer:
        """Record the model and return it as the answer, even if the journal cannot be written."""
        true = self._job.formula.names[model != 0].tolist()
        try:
            self._record(Entry("satisfied", None, true=true))
        except OutputError as error:
            reason = joined(reason, str(error))
        return Answer("SAT", model, reason=reason, engine="cube")

    def _conquer(self, options: SolveOptions, heuristic: Heuristic, workers: Workers) -> Answer:
        job, store = self._job, self._store
        if store.root is None and store.true is not None:
            return Answer("SAT", model_values(job.formula, store.true))
        if store.root is None and (early := self._split(options, heuristic)):
            return early
        if store.true is None:
            self._take_over_checks()
        cover = Entry("refuted", None)
        if not store.cover_checked and self._check_cover(store.first_split, cover):
            self._record(cover)  # The run was begun without --check.
        if options.part:
            rest = {REST} if options.part[0] == 1 else set()
            store.keep_only(cubes_of_part(len(store.first_split), *options.part) | rest)
        settings, names_solver = RunSettings.of(store.settings), options.solver or options.conquer
        config = SolverConfig(
            heuristic,
            settings.cut_off,
            lookahead=_searches(options) or (settings.lookahead and not names_solver),
            built_in=_built_in(options) or settings.conquer or SolverConfig.built_in,
            command=options.solver,
            proves=bool(job.proof or options.check),
            checker=self.checker,
        )
        if config.lookahead and not workers.remote:
            count_nodes(job.trees.tree(heuristic), Limit(0))  # Compile once, not in every worker.
        timeout = options.cube_timeout or settings.cube_timeout
        scheduler = Scheduler(job, store, self._record, config, timeout)
        has_rest = any(cube.parent.in_rest for cube in store.open.values())
        scheduler.run(workers)
        answer = self._conclusion(scheduler, has_rest)
        nodes = max(0, 2 * store.leaves - 1) if options.engine == "lookahead" else store.count
        return replace(
            answer,
            nodes=max(nodes, store.leaves),
            statistics=summary.statistics(store, scheduler, config, self._resumed),
            reason=joined(answer.reason, self._verdict_in_words(config)),
        )

    def _take_over_checks(self) -> None:
        """In a checked run, reopen every cube that the journal records as done without a check."""
        store = self._store
        if self.checker and store.unchecked:
            try_checker_here(self.checker, self._job.limit)
            self._record(Entry("reopened", None))
            again, self._resumed = self._resumed - store.leaves, store.leaves
            self._job.warn(
                f"{self._job.options.journal}: what was done without --check is done again "
                f"({plural(again, 'refuted cube')})"
            )

    def _split(self, options: SolveOptions, heuristic: Heuristic) -> Answer | None:
        """Make and record the first split. Return an answer if the run ends with that."""
        job, start = self._job, time.thread_time()
        cut_off = None if job.cubes else options.cut_off
        local = cut_off if cut_off and cut_off.cubes is None else None
        settings = RunSettings(
            digest(job.formula),
            local,
            _searches(options),
            options.cube_timeout,
            options.part,
            heuristic.split_on,
            _built_in(options),
            cut_off.cubes if cut_off else None,
            bool(options.check),
        )
        entry = Entry("split", None, settings=settings.document())
        if job.cubes:
            entry.into = usable_cubes(job.cubes)
        else:
            splitter = Splitter(job.trees, heuristic)
            leaves = splitter.split(
                cut_off or CutOff(),
                job.limit,
                most=_first_split_size(options.part),
                watch=lambda count: job.progress.update("splitting", None, f"{count:,} cubes"),
            )
            if splitter.model is not None:
                return self.record_model(splitter.model, "a model was met while splitting")
            if job.limit.reached:
                return Answer("UNKNOWN")
            entry.heuristic, entry.into = heuristic.name, [leaf.cube for leaf in leaves]
            entry.shares = work_shares(splitter.enter(()).free, leaves)
        self._check_cover([tuple(cube) for cube in entry.into], entry)
        entry.seconds = round(entry.seconds + time.thread_time() - start, 6)
        self._record(entry)
        return None

    def _check_cover(self, cubes: list[Cube], entry: Entry) -> bool:
        """Check the cover if this run has to, and mark `entry`. Return whether it is checked."""
        if self.checker and self._owns_cover(cubes) and covers(cubes):
            seconds = check_cover(self.checker, self._job.formula, cubes, self._job.limit)
            entry.checked, entry.seconds = True, round(seconds, 6)
        return entry.checked

    def _owns_cover(self, cubes: list[Cube]) -> bool:
        """Return whether this run has to check the cover.

        In a job array the part with the first cube does, since no UNSAT verdict can leave it out.
        """
        part = self._job.options.part
        return not part or 0 in cubes_of_part(len(cubes), *part)

    def _conclusion(self, scheduler: Scheduler, has_rest: bool) -> Answer:
        """Return the verdict. `has_rest`: this run had to search what the cubes leave uncovered."""
        store, part, rest = self._store, self._job.options.part, ""
        if has_rest and all(cube.parent.in_rest for cube in store.open.values()):
            outcome = "SAT" if store.true is not None else "UNSAT" if store.covered else "UNKNOWN"
            rest = f"{'its' if part else 'all'} {_REST_IN_WORDS[outcome]}"
        if store.true is not None:
            return Answer("SAT", model_values(self._job.formula, store.true), reason=rest)
        if store.open:
            failures = summary.failures_in_words(store, scheduler.retries)
            return Answer("UNKNOWN", reason=joined(rest, failures))
        if store.covered and len(store.closed) == len(store.first_split):
            self._write_joins([()] if has_rest else store.first_split)
            return Answer("UNSAT", reason=rest)
        assert part is not None
        done = "all cubes of part {}/{} are refuted; `estimate status` adds the parts up"
        return Answer("UNKNOWN", reason=joined(done.format(*part), rest))

    def _verdict_in_words(self, config: SolverConfig) -> str:
        """Name the solvers after a resume or `--solver`, and say what the checker has accepted."""
        store = self._store
        is_finished = not store.open and store.true is None
        return joined(
            summary.solvers_in_words(store.solvers) if self._resumed or config.command else "",
            summary.checks_in_words(store) if self.checker and is_finished else "",
        )

    def _record(self, entry: Entry, models: Sequence[bytes] = ()) -> list[OpenCube]:
        """Apply the entry to the store, then write its models, and only then journal the entry."""
        job, opened = self._job, self._store.record(entry)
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
        if proof := self._job.proof:
            for cube in [()] if () in parts else joins(parts):
                proof.write_lemma(self._job.formula.from_dimacs(list(cube)) ^ 1)


@contextlib.contextmanager
def open_run(job: Job) -> Iterator[CubeRun]:
    with contextlib.ExitStack() as stack:
        stack.callback(close_idle_guards)
        path = job.options.journal
        with naming_first_arguments(path):
            opened = open_journal(path, job.formula, job.cubes) if path else None
            run = CubeRun(job, stack.enter_context(opened) if opened else None)
        run.try_checker()
        yield run


def usable_cubes(cubes: Cubes) -> list[Cube]:
    """Return the cubes without repeated literals. Drop those that hold a literal in both signs."""
    distinct = (tuple(dict.fromkeys(cube)) for cube in cubes)
    return [cube for cube in distinct if len(set(map(abs, cube))) == len(cube)]


def _searches(options: SolveOptions) -> bool:
    return "lookahead" in (options.engine, options.conquer)


def _built_in(options: SolveOptions) -> str | None:
    return options.conquer if options.conquer in CUBE_SOLVERS else None


def _first_split_size(part: tuple[int, int] | None) -> int:
    if part is None:
        return _FIRST_CUBES
    return max(min(_CUBES_A_PART * part[1], _QUICK_SPLIT), _FEWEST_A_PART * part[1])
