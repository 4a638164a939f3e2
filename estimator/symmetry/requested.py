"""What `--break-symmetry` adds to a formula, and what a journal has recorded in its place."""

import numpy as np

from estimator.errors import EstimateError, InputError, UsageError
from estimator.formats.icnf import Cubes
from estimator.formats.journal import JournalReader, digest, read_journal
from estimator.formula import Formula
from estimator.options import SYMMETRY_SECONDS, ConquerOptions, SolveOptions, refusal_of_symmetry
from estimator.runtime.extras import require_extra
from estimator.runtime.limit import Limit
from estimator.symmetry.addition import SymmetryBreaking
from estimator.symmetry.search import SymmetrySearch


class SearchUnfinished(EstimateError):
    """The search for symmetry had no result, and the job cannot go on without one."""


def as_requested(
    formula: Formula, cubes: Cubes | None, options: ConquerOptions, limit: Limit
) -> Formula:
    """Return the formula with the symmetry-breaking clauses of the flag, or of the journal."""
    if cubes and options.break_symmetry:
        raise refusal_of_symmetry("another tool's cubes")
    journal = options.journal if isinstance(options, SolveOptions) else None
    if isinstance(options, SolveOptions) and (resumed := _resumed(formula, options)):
        return resumed
    if not options.break_symmetry:
        return formula
    try:
        found = search(formula, limit.within(min(SYMMETRY_SECONDS, limit.remaining / 2)))
    except SearchUnfinished as error:
        if journal:  # It would bind the whole run to the formula without the clauses.
            raise
        return formula.with_warnings(f"{formula.source}: {error}, so none is broken")
    return formula.extended(found) if found.clauses else formula


def search(formula: Formula, limit: Limit) -> SymmetryBreaking:
    require_extra("igraph", "symmetry", "The search for symmetry")
    with SymmetrySearch(formula) as running:
        if found := running.finish(limit):
            return found
        raise SearchUnfinished(running.without_result)


def as_recorded(formula: Formula, reader: JournalReader) -> Formula:
    """Return the formula with the journal's clauses.

    Those are sound only for the formula that they were found for. The journal's digest covers the
    two together, so whoever reads its entries must compare that with the digest of the result.
    """
    if not reader.breaking:
        return formula
    return formula.extended(SymmetryBreaking(written=np.array(reader.breaking, np.int32)))


def _resumed(formula: Formula, options: SolveOptions) -> Formula | None:
    """Return the formula that the journal was begun on; None if the run is new."""
    if options.journal is None:
        return None
    try:
        with read_journal(options.journal) as reader:
            recorded = as_recorded(formula, reader) if reader.scope == formula.scope else formula
    except InputError:  # It does not exist, or else `open_journal` says what is wrong.
        return None
    if reader.digest is None:
        return None
    if recorded is formula and not options.break_symmetry:
        return formula
    if reader.digest != digest(recorded):
        return formula  # `open_journal` refuses it, and says why.
    if recorded is formula:
        begun = f"{options.journal} was begun without symmetry-breaking clauses"
        return formula.with_warnings(f"{begun}, and goes on without them")
    if obstacle := options.against_symmetry:
        raise UsageError(f"{options.journal}: {refusal_of_symmetry(obstacle)}")
    return recorded
