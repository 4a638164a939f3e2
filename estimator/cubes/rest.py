"""Deciding, by CDCL, the assignments that another tool's cubes leave uncovered."""

from collections.abc import Sequence

from estimator.cdcl.checker import Checker
from estimator.cdcl.problem import Cube
from estimator.cdcl.run import CdclRun
from estimator.cubes.checking import check, cover_workspace
from estimator.formats.drat import ProofWriter
from estimator.search.answer import Answer
from estimator.search.job import Job


def search_rest(job: Job, cubes: Sequence[Cube], checker: Checker | None, seconds: float) -> Answer:
    """With a checker, UNSAT is returned only if it accepts the proof."""

    def search(proof: ProofWriter | None) -> Answer:
        with CdclRun(job.formula, proof, outside=cubes) as cdcl:
            return cdcl.finish(job.limit.within(seconds), job.progress)

    if checker is None:
        return search(job.proof)
    with cover_workspace() as space:
        with space.proof.open("wb") as file:
            answer = search(ProofWriter(file, job.formula.names))
        if answer.status == "UNSAT":
            check(checker, space, job.formula, (), cubes, job.limit)
    return answer
