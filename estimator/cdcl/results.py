"""Taking in what workers send back, which names the variables by dense numbers."""

import numpy as np

from estimator.formats.drat import DELETE, END, ProofWriter
from estimator.formula import Formula
from heuristics.native.structs import Int8s

_DELETION = 2**31 - 1  # above every variable


def write_dense_lines(proof: ProofWriter, formula: Formula, text: bytes) -> None:
    names = formula.names
    if not len(names) or names[-1] == len(names):
        return proof.write_text(text)
    numbers = np.fromstring(text.replace(b"d", b"%d" % _DELETION), np.int64, sep=" ")
    literals = 2 * (np.abs(numbers) - 1) + (numbers < 0)
    records = np.select([numbers == 0, numbers == _DELETION], [END, DELETE], literals)
    proof.write_records(records.astype(np.int32))


def verified_truth(formula: Formula, truth: bytes) -> Int8s | None:
    """A worker's model, if it is one."""
    values = np.frombuffer(truth, np.int8)
    try:
        formula.checked_model(values)
    except AssertionError:
        return None
    return values
