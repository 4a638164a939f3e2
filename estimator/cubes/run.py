"""A run by cubes: take or make the first split, conquer it, and conclude for the whole formula."""

import contextlib
import os
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from estimator.cdcl.problem import Cube, lines
from estimator.cdcl.programs import Checker, ProofRejected, workspace
from estimator.cdcl.run import CdclRun
from estimator.cubes.batches import check
from estimator.cubes.cover import covers, joins, negated
from estimator.cubes.order import cubes_of_part
from estimator.cubes.pool import Workers
from estimator.cubes.schedule import Scheduler
from estimator.cubes.settings import RunSettings
from estimator.cubes.splitter import Splitter, work_shares
from estimator.cubes.store import CubeStore, model_values, solvers_in_words
from estimator.cubes.tasks import SolverConfig
from estimator.errors import UsageError
from estimator.formats.drat import END, ProofWriter
from estimator.formats.icnf import Cubes
from estimator.formats.journal import Entry, Journal, digest, open_journal
from estimator.formats.output import reported
from estimator.options import CutOff, SolveOptions, heuristic_named
from estimator.runtime.limit import Limit
from estimator.runtime.threads import Stopwatch
from estimator.search.answer import Answer, joined
from estimator.search.exact_count import count_nodes
from estimator.search.job import Job
from heuristics.names import Heuristic, parse
from heuristics.native.structs import Int8s

# For another tool's cubes that have to be split again. A split has few nodes, so it can afford to
# score more probes than a search does.
SPLITTING_HEURISTIC = parse("w3:gamma=6:scored=128")

# The first split is made before any worker starts, so it is small. Parts need more cubes, for
# their shares to be about equal: so many each while the split stays quick, and a few at least.
_FIRST_CUBES = 64
_CUBES_A_PART, _QUICK_SPLIT, _FEWEST_A_PART = 256, 8192, 16
_REST_SECONDS = 10.0  # at least, for what given cubes leave uncovered
_NAMED_OPEN = 3


class CubeRun:
    def __init__(self, job: Job, journal: Journal | None = None) -> None:
        """Take over what the journal has recorded."""
        self._job, self._journal = job, journal
        formula, options = job.formula, job.options
        self._store = store = CubeStore(formula, set(formula.names.tolist()), self._write_joins)
        self._checker = None
        if options.check:
            beside = os.path.dirname(os.path.abspath(options.journal or "journal"))
            self._checker = Checker(options.check, beside)
        if journal:
            store.on_closed = None
            store.replay(journal)
            store.on_closed = self._write_joins
        self._resumed = store.leaves
        if job.proof and store.root and (store.leaves or store.count > len(store.root.parts)):
            raise UsageError(
                "a resumed run cannot give a proof, as a journal keeps no lemmas; "
                "leave out --proof, use --check, or start a new journal"
            )
        if store.root and (part := RunSettings.of(store.settings).part) != options.part:
            whose = "part {}/{}".format(*part) if part else "a run without --part"
            raise UsageError(f"{options.journal} is the journal of {whose}; name a new file")

    @property
    def has_cubes(self) -> bool:
        return bool(self._store.root or self._job.cubes) or self._store.true is not None

    @property
    def heuristic(self) -> Heuristic | None:
        """The one that the journal's cubes were made with."""
        return heuristic_named(self._store.heuristic) if self._store.heuristic else None

    def finish(self, options: SolveOptions, workers: Workers) -> Answer:
        """`options` name a heuristic and a cut-off, unless there are cubes already."""
        stopwatch, resumes = Stopwatch(), self._store.root is not None
        heuristic = self.heuristic or options.heuristic or SPLITTING_HEURISTIC
        try:
            answer = self._conquer(options, heuristic, workers)
        except ProofRejected as error:
            answer = Answer(
                "UNKNOWN", reason=f"the cubes are not shown to cover the space: {error}"
            )
        except InterruptedError:
            answer = Answer("UNKNOWN")
        origin = (
            "resumed from the journal" if resumes else "the file's cubes" * bool(self._job.cubes)
        )
        return replace(
            answer,
            engine="lookahead" if options.engine == "lookahead" else "cube",
            heuristic=self._store.heuristic or (None if self._job.cubes else heuristic.name),
            reason=joined(origin, answer.reason),
            seconds=stopwatch.seconds,
        )

    def record_model(self, model: Int8s, reason: str = "") -> Answer:
        self._record(Entry("satisfied", None, true=self._job.formula.names[model != 0].tolist()))
        return Answer("SAT", model, reason=reason, engine="cube")

    def _conquer(self, options: SolveOptions, heuristic: Heuristic, workers: Workers) -> Answer:
        job, store = self._job, self._store
        if store.root is None and store.true is not None:
            return Answer("SAT", model_values(job.formula, store.true))
        if store.root is None and (early := self._split(options, heuristic)):
            return early
        settings = RunSettings.of(store.settings)
        assert store.root is not None
        if options.part:
            store.keep_only(cubes_of_part(len(store.root.parts), *options.part))
        named_solver = options.solver or options.conquer
        config = SolverConfig(
            heuristic,
            settings.cut_off,
            lookahead=_searches(options) or (settings.lookahead and not named_solver),
            command=options.solver,
            proves=bool(job.proof or options.check),
            checker=self._checker,
        )
        if config.lookahead and not workers.remote:
            count_nodes(job.trees.tree(heuristic), Limit(0))  # The workers need not all compile it.
        timeout = options.cube_timeout or settings.cube_timeout
        scheduler = Scheduler(job, store, self._journal, config, timeout)
        stopwatch = Stopwatch()
        scheduler.run(workers)
        rest = ""
        if store.true is None and not (store.open or store.covered):
            self._write_joins(store.root.parts)
            rest = self._search_rest(max(stopwatch.seconds, _REST_SECONDS))
        answer = self._conclusion(scheduler)
        nodes = max(0, 2 * store.leaves - 1) if options.engine == "lookahead" else store.count
        return replace(
            answer,
            nodes=max(nodes, store.leaves),
            statistics=self._statistics(scheduler, config),
            reason=joined(answer.reason, rest, self._basis(config)),
        )

    def _split(self, options: SolveOptions, heuristic: Heuristic) -> Answer | None:
        """Make and record the first split. Return an answer if the run ends with that."""
        job, stopwatch = self._job, Stopwatch()
        cut_off = None if job.cubes else options.cut_off
        local = cut_off if cut_off and cut_off.cubes is None else None
        settings = RunSettings(
            digest(job.formula), local, _searches(options), options.cube_timeout, options.part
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
        cubes = [tuple(cube) for cube in entry.into]
        if self._checker and covers(cubes):
            with reported("the proof of the cover"), workspace() as space:
                space.proof.write_bytes(lines(negated(joins(cubes))))
                check(self._checker, space, job.formula, (), cubes, job.limit)
            entry.checked = True
        entry.seconds = round(stopwatch.seconds, 6)
        self._record(entry)
        return None

    def _search_rest(self, seconds: float) -> str:
        """Have CDCL decide what given cubes leave uncovered. In a job array, part 1 does."""
        job, root, part = self._job, self._store.root, self._job.options.part
        if part and part[0] > 1:
            return ""
        assert root is not None
        with contextlib.ExitStack() as stack:
            proof = job.proof
            if self._checker:
                stack.enter_context(reported("the proof of the cover"))
                space = stack.enter_context(workspace())
                file = stack.enter_context(space.proof.open("wb"))
                proof = ProofWriter(file, job.formula.names)
            with CdclRun(job.formula, proof, outside=root.parts) as cdcl:
                answer = cdcl.finish(job.limit.within(seconds), job.progress)
            if self._checker and answer.status == "UNSAT":
                file.close()
                check(self._checker, space, job.formula, (), root.parts, job.limit)
        if answer.model is not None:
            self.record_model(answer.model)
        elif answer.status == "UNSAT":
            self._record(
                Entry("refuted", None, seconds=answer.seconds, checked=bool(self._checker))
            )
        return ("its" if part else "all") + {
            "UNSAT": " cubes are refuted, and so is whatever they leave uncovered",
            "SAT": " cubes are refuted; the model lies outside them",
            "UNKNOWN": " cubes are refuted, but what they leave uncovered is undecided",
        }[answer.status]

    def _conclusion(self, scheduler: Scheduler) -> Answer:
        job, store = self._job, self._store
        assert store.root is not None
        if store.true is not None:
            return Answer("SAT", model_values(job.formula, store.true))
        if store.open:
            return Answer("UNKNOWN", reason=self._open_cubes(scheduler))
        if len(store.closed) == len(store.root.parts) and store.covered:
            self._write_joins(store.root.parts)
            return Answer("UNSAT")
        if not job.options.part:
            return Answer("UNKNOWN")
        reason = "all cubes of part {}/{} are refuted; `estimate status` adds the parts up"
        return Answer("UNKNOWN", reason=reason.format(*job.options.part))

    def _open_cubes(self, scheduler: Scheduler) -> str:
        """Name the cubes that were given up."""
        given_up, store = scheduler.given_up, self._store
        named = [
            f"cube {number} {list(store.open[number].literals)} stays open, as {why}"
            for number, why in list(given_up.items())[:_NAMED_OPEN]
        ]
        if more := list(given_up)[_NAMED_OPEN:]:
            named.append(f"so do the cubes {', '.join(map(str, more))}")
        if scheduler.failures and not given_up:
            named.append(f"the last failure was that {scheduler.last_failure}")
        return joined(*named)

    def _basis(self, config: SolverConfig) -> str:
        """The solvers that the answer rests on, if it is not just on this run's built-in ones."""
        store = self._store
        assert store.root is not None
        rests_on = f"the refutations rest on {solvers_in_words(store.solvers)}"
        cover_checked = store.cover_checked or not store.covered
        checked = cover_checked and all(checked for *_, checked in store.closed.values())
        checking = (
            "the checker has accepted all of them" if checked else "not all of them were checked"
        )
        return joined(
            rests_on * bool(store.leaves and (self._resumed or config.command)),
            checking * bool(self._checker and not store.open and store.true is None),
        )

    def _statistics(self, scheduler: Scheduler, config: SolverConfig) -> dict[str, int | float]:
        store = self._store
        assert store.root is not None
        two_levels = config.cut_off and not config.lookahead
        return {
            "cubes": store.leaves + len(store.open) if two_levels else len(store.root.parts),
            "cubes_refuted": store.leaves
            if not config.lookahead
            else store.count - len(store.open),
            "cubes_resumed": self._resumed,
            "cubes_split_again": scheduler.timeouts,
            "cubes_open": len(store.open),
            "failures": scheduler.failures,
            "conquer_cpu_seconds": scheduler.seconds,
        }

    def _record(self, entry: Entry) -> None:
        self._store.apply(entry)
        if self._journal:
            self._journal.append(entry)

    def _write_joins(self, parts: list[Cube]) -> None:
        """From the lemmas of a split's parts, derive that of the cube that was split."""
        if proof := self._job.proof:
            for cube in joins(parts):
                proof.write_records(
                    np.append(self._job.formula.from_dimacs(list(cube)) ^ 1, np.int32(END))
                )


@contextlib.contextmanager
def open_run(job: Job) -> Iterator[CubeRun]:
    if job.options.journal is None:
        yield CubeRun(job)
    else:
        with open_journal(job.options.journal, job.formula, job.cubes) as journal:
            yield CubeRun(job, journal)


def usable_cubes(cubes: Cubes) -> list[Cube]:
    """Without repeated literals. One with a literal in both signs holds no assignment."""
    distinct = (tuple(dict.fromkeys(cube)) for cube in cubes)
    return [cube for cube in distinct if len(set(map(abs, cube))) == len(cube)]


def _searches(options: SolveOptions) -> bool:
    return "lookahead" in (options.engine, options.conquer)


def _first_split_size(part: tuple[int, int] | None) -> int:
    if part is None:
        return _FIRST_CUBES
    return max(min(_CUBES_A_PART * part[1], _QUICK_SPLIT), _FEWEST_A_PART * part[1])
