"""DRAT proofs in the text format that drat-trim reads."""

import threading
from collections.abc import Iterable
from typing import IO

import numpy as np

from heuristics.native.jit import helper, kernel
from heuristics.native.structs import Bytes, Int32s

END = -1  # closes a clause in a record stream
DELETE = -2  # before a clause's literals, makes it a deletion

_WIDEST = len("-2147483647 ")
_CHUNK = 1 << 18
_ZERO, _MINUS, _SPACE, _NEWLINE, _D = b"0- \nd"


class ProofWriter:
    """Appends lemmas to a stream. Several threads may share it; each call stays in one piece."""

    def __init__(self, stream: IO[bytes], names: Int32s) -> None:
        self._stream, self._names = stream, names
        self._text = np.empty(_CHUNK * _WIDEST, np.uint8)
        self._lock = threading.Lock()

    def write_records(self, records: Int32s) -> None:
        """Write whole clauses of internal literals, each closed by END."""
        with self._lock:
            for start in range(0, len(records), _CHUNK):
                size = _spell(records[start : start + _CHUNK], self._names, self._text)
                self._stream.write(self._text[:size].data)

    def write_lemma(self, literals: Iterable[int]) -> None:
        """Write one clause of internal literals."""
        self.write_records(np.array([*literals, END], np.int32))

    def write_text(self, lines: bytes) -> None:
        """Write whole lines that are DRAT already."""
        with self._lock:
            self._stream.write(lines)


@kernel
def _spell(records: Int32s, names: Int32s, text: Bytes) -> int:
    size = 0
    for record in records:
        if record == DELETE:
            text[size] = _D
            size += 1
        elif record == END:
            text[size] = _ZERO
            size += 1
        else:
            text[size] = _MINUS
            size = _spell_number(names[record >> 1], text, size + (record & 1))
        text[size] = _NEWLINE if record == END else _SPACE
        size += 1
    return size


@helper
def _spell_number(number: int, text: Bytes, start: int) -> int:
    end, power = start + 1, 10
    while power <= number:
        end += 1
        power *= 10
    for position in range(end - 1, start - 1, -1):
        text[position] = _ZERO + number % 10
        number //= 10
    return end
