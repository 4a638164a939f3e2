"""Whether a solver's proof has the form of DRAT. On other input a checker may say anything."""

import mmap
import re
from pathlib import Path

_BAD_LINE = re.compile(rb"^(?![ \t]*(?:c.*|(?:d[ \t]+)?(?:-?[1-9]\d*[ \t]+)*0)?[ \t\r]*$)", re.M)
# A binary step starts with `a` or `d`, and ends with its only zero byte.
_BAD_STEP = re.compile(rb"\x00[^ad]")


def first_fault(proof: Path) -> str:
    """In words; empty for DRAT in text or binary form."""
    if not proof.exists():
        return "the solver wrote no file; say where it takes one with {proof}"
    if not proof.stat().st_size:  # The formula may hold the empty clause.
        return ""
    with proof.open("rb") as file, mmap.mmap(file.fileno(), 0, prot=mmap.PROT_READ) as data:
        if data.find(b"\0") >= 0:
            is_whole = data[0] in b"ad" and data[-1] == 0 and not _BAD_STEP.search(data)
            return "" if is_whole else "it is neither text nor whole binary DRAT"
        if bad := _BAD_LINE.search(data):
            number = data[: bad.start()].count(b"\n") + 1
            return f"line {number} is not DRAT"
    return ""
