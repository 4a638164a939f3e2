"""DRAT proofs in the text format that drat-trim reads."""

import threading
from collections.abc import Iterable
from typing import IO

import numpy as np

from estimator.formats.rows import CHUNK, WIDEST, format_number
from heuristics.native.jit import kernel
from heuristics.native.structs import Bytes, Int32s

END = -1  # closes a clause in a record stream
DELETE = -2  # before a clause's literals, makes it a deletion

_ZERO, _MINUS, _SPACE, _NEWLINE, _D = b"0- \nd"


class ProofWriter:
    """Appends lemmas to a stream. Several threads may share it; each call stays in one piece."""

    def __init__(self, stream: IO[bytes], names: Int32s) -> None:
        self._stream, self._names = stream, names
        self.folder: str | None = getattr(stream, "folder", None)  # where there is room to spool
        self._text = np.empty(CHUNK * WIDEST, np.uint8)
        self._lock = threading.Lock()

    def write_records(self, records: Int32s) -> None:
        """Write whole clauses of internal literals, each closed by END."""
        with self._lock:
            for start in range(0, len(records), CHUNK):
                size = _spell(records[start : start + CHUNK], self._names, self._text)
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
            size = format_number(names[record >> 1], text, size + (record & 1))
        text[size] = _NEWLINE if record == END else _SPACE
        size += 1
    return size
