"""What the tests of the hybrid, CH-SAT and SLUR have in common."""

import io

from estimator.formats.drat import ProofWriter
from estimator.runtime.limit import Limit
from tests import oracles

TRIVIAL_FORMULAS = [[], [[]], [[1]], [[1], [-1]], [[1, -1]], [[1], [1], [-1, 2]], [[1, 2], []]]


class FewPolls:
    """A limit that is reached when it has been asked a few times."""

    def __init__(self, polls=3):
        self.polls = polls

    @property
    def reached(self):
        self.polls -= 1
        return self.polls < 0


def solved(engine, clauses, **options):
    """The answer and its proof. A model is checked here."""
    formula, stream = oracles.formula_of(clauses), io.BytesIO()
    answer = engine(formula, Limit(), proof=ProofWriter(stream, formula.names), **options)
    if answer.status == "SAT":
        assert oracles.satisfies(formula.checked_model(answer.model), clauses)
    return answer, stream.getvalue().decode()


def assert_decides(engine, clauses, **options):
    answer, proof = solved(engine, clauses, **options)
    assert answer.status == ("SAT" if oracles.satisfiable(clauses) else "UNSAT")
    assert answer.status == "SAT" or oracles.refutes(proof, clauses)
