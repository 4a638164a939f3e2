"""Classifying an existing file, to decide whether an output may replace it."""

import re
from collections.abc import Iterator
from enum import Enum

from estimator.errors import InputError
from estimator.formats.archives import peek, unpacked_blocks
from estimator.formats.text import plain_pieces


class Content(Enum):
    """Kinds of file that only an output of the same kind may replace. Messages show the values."""

    DIMACS = "a formula"
    RENAMED = "a renamed formula"
    BROKEN = "a formula with symmetry-breaking clauses"
    ENCODED = "an encoded formula"
    CLAUSES = "a formula without a header"
    CUBES = "iCNF or cubes"
    WCNF = "a MaxSAT formula"
    PROOF = "a proof, or a formula without a header"
    JOURNAL = "a journal"
    ARCHIVE = "an archive that cannot be looked into"


_HEAD = 1 << 16  # bytes that decide a file's kind, not counting comments
_COMMENT = re.compile(rb"^[ \t]*c.*|(?<=0)[ \t]*c.*", re.I | re.MULTILINE)
_STARTS = {
    Content.DIMACS: rb"p\s*(cnf\+?|knf)\s|k\s+\d+\s",
    Content.CUBES: rb"p\s*inccnf|a\s+-?\d+(\s|$)",
    Content.WCNF: rb"p\s*wcnf\s|h\s+-?\d+\s",
    Content.JOURNAL: rb'\{[^\n]*"kind": ?"[\w-]*journal"',
}
_CLAUSE = re.compile(rb"([-+]?0*[1-9]\d*\s+)*0+(\s|$)")
_FORMULA_NAME = re.compile(r".*\.(cnf|knf|dimacs)(\.\w+)?", re.I | re.DOTALL)
ENCODED_TITLE = "Encoded by `estimate solve`"
RENAMED_TITLE = "Renamed by `estimate horn`"
BROKEN_TITLE = "Symmetry broken by `estimate symmetry`"
_TITLES = {
    b"c Maximum renamable Horn": Content.WCNF,  # Without hard clauses, weights look like literals.
    f"c {ENCODED_TITLE}".encode(): Content.ENCODED,
    f"c {RENAMED_TITLE}".encode(): Content.RENAMED,
    f"c {BROKEN_TITLE}".encode(): Content.BROKEN,
}


def content_of(path: str) -> Content | None:
    """Return the kind of file at `path`, or None if it is absent, unreadable or of no such kind."""
    try:
        with open(path, "rb") as file:
            try:
                start, blocks = peek(unpacked_blocks(file, path), max(map(len, _TITLES)))
            except InputError:
                return Content.ARCHIVE
            titled = (content for title, content in _TITLES.items() if start.startswith(title))
            return next(titled, None) or _classify(blocks, path)
    except OSError:
        return None


def _classify(blocks: Iterator[bytes], path: str) -> Content | None:
    head, pieces = peek(_without_comments(blocks, path), _HEAD)
    head, is_cut = head.lstrip().removesuffix(b"-"), len(head) == _HEAD
    for content, start in _STARTS.items():
        if re.match(start, head, re.I):
            return content
    if not _CLAUSE.match(head + b" 0" if is_cut else head):
        return None
    # Unlike a formula, a DRAT proof deletes clauses or ends with the empty one.
    tail = b"0 "
    for piece in pieces:
        if b"\nd " in tail + piece:
            return None
        tail = (tail + piece)[-64:]
    is_proof = tail.split()[-2:] == [b"0", b"0"] and not _FORMULA_NAME.fullmatch(path)
    return Content.PROOF if is_proof else Content.CLAUSES


def _without_comments(blocks: Iterator[bytes], path: str) -> Iterator[bytes]:
    """Yield the text without comments or blank pieces. Stop silently where it cannot be read."""
    unfinished = b""  # a comment that continues in the next piece
    try:
        for piece in plain_pieces(blocks, path):
            text = unfinished + piece
            unfinished = b"c" if _COMMENT.search(text, text.rfind(b"\n") + 1) else b""
            text = _COMMENT.sub(b"", text) if b"c" in text.lower() else text
            if text.strip():
                yield text
    except InputError:
        return
