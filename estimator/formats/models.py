"""Checking batches of models against the input, and formatting them as `v` lines."""

import functools
import threading
import time
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from estimator.formula import Formula
from heuristics.native.arrays import Int8s, Int32s, Int64s
from heuristics.native.jit import kernel
from heuristics.native.machine import move

_PIECE = 1 << 18  # variable values that are checked and formatted in one batch
_TRIAL = 1 << 15  # variable values in the trial of `model_seconds`
_WORD = 16  # bytes for the text of one literal, with its sign and a blank
_END = -1  # closes a clause


class Searched(NamedTuple):
    """The assignments that a depth-first search has left behind, told by the path that it is on."""

    path: Int32s  # literals of projected variables
    # k -> whether it has finished those that first differ from the path at position k. The last
    # entry is for those that follow the whole path.
    finished: Int8s


class ModelWriter:
    """Checks every listed model against the input, and passes it to `take`. Any thread may write.

    A model is a row with 1 or 0 for each variable. `take` receives `v` lines, or rows of DIMACS
    literals if `as_text` is false. Both hold only the projected variables.
    """

    def __init__(
        self, formula: Formula, take: Callable[..., object] | None = None, as_text: bool = True
    ) -> None:
        self._source, self._take, self._as_text = formula.source, take, as_text
        written, self._check_constraints = formula.written, formula.check_constraints
        self._clauses = np.where(written == 0, _END, formula.from_dimacs(written)).astype(np.int32)
        self._shown = np.flatnonzero(formula.among(formula.scope.shown)).astype(np.int32)
        self._names = formula.names[self._shown]
        self._lock, self._is_open = threading.Lock(), True
        self._lists, self._written = formula.scope.goal == "all", 0
        self._skipped: list[Searched] = []

    @property
    def known(self) -> int:
        """How many different models have been written. Searches that only count may repeat one."""
        return self._written if self._lists else min(1, self._written)

    def write(self, rows: Int8s) -> None:
        step = max(64, _PIECE // (rows.shape[1] + 1))
        for start in range(0, len(rows), step):
            piece = self._new(rows[start : start + step])
            if (clause := self._falsified(piece)) >= 0:
                raise AssertionError(f"{self._source}: a model falsifies clause {clause + 1}")
            self._check_constraints(piece)
            converted = self._converted(piece) if self._take else None
            with self._lock:
                if not self._is_open:
                    return
                if self._take and len(piece):
                    self._take(converted)
                self._written += len(piece)

    def write_ahead(self, model: Int8s) -> None:
        """Write a model that was met outside the search, and skip it when the search gets there."""
        self.write(model[np.newaxis])
        path = 2 * self._shown + (model[self._shown] == 0)
        self.skip(Searched(path, np.append(np.zeros(len(path), np.int8), np.int8(1))))

    def skip(self, searched: Searched) -> None:
        """From now on, ignore the models that an earlier search has written."""
        self._skipped.append(searched)

    def close(self) -> None:
        """Ignore later writes, which may come from a thread that was abandoned at a time limit."""
        with self._lock:
            self._is_open = False

    def model_seconds(self, variables: int) -> float:
        """Return the CPU seconds to check and format one model, measured on random values."""
        shape = max(64, _TRIAL // (variables + 1)), variables
        rows, times = np.random.default_rng(0).integers(0, 2, shape, np.int8), []
        for _ in range(2):  # The first round also loads the compiled code.
            start = time.thread_time()
            self._falsified(rows)
            self._lines(rows)
            times.append(time.thread_time() - start)
        return min(times) / len(rows)

    @functools.cached_property
    def _words(self) -> np.ndarray:
        words = [b" %d" % lit for name in self._names.tolist() for lit in (name, -name)]
        return np.array([*words, b"v", b" 0\n"], f"S{_WORD}")

    @functools.cached_property
    def _sizes(self) -> Int32s:
        return np.char.str_len(self._words).astype(np.int32)

    def _new(self, rows: Int8s) -> Int8s:
        for path, finished in self._skipped:
            places = np.empty(len(rows), np.int32)
            _find_first_differences(rows.ravel(), rows.shape[1], path, places)
            if (is_old := finished[places]).any():
                rows = rows[is_old == 0]
        return rows

    def _converted(self, rows: Int8s) -> memoryview | Int32s:
        return self._lines(rows) if self._as_text else self._literals(rows)

    def _falsified(self, rows: Int8s) -> int:
        words = np.empty(rows.shape[1], np.int64)
        return _falsified_clause(rows.ravel(), len(rows), self._clauses, words)

    def _shown_values(self, rows: Int8s) -> Int8s:
        return rows if len(self._shown) == rows.shape[1] else rows.take(self._shown, axis=1)

    def _literals(self, rows: Int8s) -> Int32s:
        return np.where(self._shown_values(rows), self._names, -self._names)

    def _lines(self, rows: Int8s) -> memoryview:
        text = np.empty(len(rows) * (int(self._sizes[1::2].sum()) + 1) + _WORD, np.uint8)
        values, words = self._shown_values(rows).ravel(), self._words
        size = _format_models(values, len(rows), self._sizes, words.ctypes.data, text.ctypes.data)
        return text[:size].data


@kernel
def _find_first_differences(rows: Int8s, variables: int, path: Int32s, places: Int32s) -> None:
    """Set each model's place to the number of the path's leading literals that it satisfies."""
    for row in range(len(places)):
        place = 0
        while place < len(path) and rows[row * variables + (path[place] >> 1)] != path[place] & 1:
            place += 1
        places[row] = place


@kernel
def _falsified_clause(rows: Int8s, count: int, clauses: Int32s, words: Int64s) -> int:
    """Return a clause that some model falsifies, or -1. `words[var]` packs `var` of 64 models."""
    variables, falsified = len(words), -1
    for first in range(0, count, 64):
        for var in range(variables):
            words[var] = 0
        present = 0
        for bit in range(min(64, count - first)):
            present |= 1 << bit
            start = np.uint64((first + bit) * variables)
            for var in range(variables):
                words[var] |= np.int64(rows[start + np.uint64(var)]) << bit
        clause = satisfied = 0
        for lit in clauses:
            if lit != _END:
                satisfied |= words[lit >> 1] ^ -(lit & 1)
                continue
            if present & ~satisfied:
                falsified = clause
            clause, satisfied = clause + 1, 0
    return falsified


@kernel
def _format_models(values: Int8s, count: int, sizes: Int32s, words: int, text: int) -> int:
    """Write a `v` line for each model at the address `text`, and return the size of the text.

    `words` is the address of the literals' texts, each padded to _WORD bytes. A word is copied with
    its padding, which the next one overwrites, so copying needs no branch.
    """
    variables, end = len(sizes) // 2 - 1, text
    for row in range(count):
        move(end, words + _WORD * 2 * variables, _WORD)
        end += sizes[2 * variables]
        for var in range(variables):
            lit = np.uint64(2 * var + 1 - values[np.uint64(row * variables + var)])
            move(end, words + _WORD * np.int64(lit), _WORD)
            end += sizes[lit]
        move(end, words + _WORD * (2 * variables + 1), _WORD)
        end += sizes[2 * variables + 1]
    return end - text
