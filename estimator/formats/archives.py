"""Reading a plain or compressed file in blocks. The content decides the format, never the name."""

import bz2
import functools
import itertools
import lzma
import re
import zlib
from collections.abc import Callable, Iterator
from typing import IO, Any

from estimator import limits
from estimator.errors import InputError

BLOCK = 1 << 20  # bytes

_DECOMPRESSORS: dict[str, Callable[[], Any]] = {
    "gzip": functools.partial(zlib.decompressobj, wbits=16 + zlib.MAX_WBITS),
    "bzip2": bz2.BZ2Decompressor,
    "xz": lzma.LZMADecompressor,
    "lzma": lzma.LZMADecompressor,
}
_SIGNATURES = {
    "gzip": rb"\x1f\x8b",
    "bzip2": rb"BZh[1-9]",
    "xz": rb"\xfd7zXZ",
    "lzma": rb"\x5d\x00\x00",
    "zip": rb"PK(\x03\x04|\x05\x06)",
    "zstd": rb"\x28\xb5\x2f\xfd",
    "7z": rb"7z\xbc\xaf",
    "rar": rb"Rar!\x1a",
    "lz4": rb"\x04\x22\x4d\x18",
    "lzip": rb"LZIP",
    "compress (.Z)": rb"\x1f\x9d",
    "tar": rb".{257}ustar(\x00|  \x00)",
}


def unpacked_blocks(stream: IO[bytes], source: str) -> Iterator[bytes]:
    """Yield a stream's decompressed content, in memory that does not grow with its size."""
    packed = _CountedBlocks(stream)
    kind, blocks = _identified(packed)
    if kind in _DECOMPRESSORS:
        kind, blocks = _identified(_decompressed(blocks, kind, source))
    if kind is not None:
        raise InputError(source, f"cannot look into this {kind} archive; unpack the formula first")
    size = 0
    for block in blocks:
        size += len(block)
        _check_size(size, packed.size, source)
        yield block


def peek(blocks: Iterator[bytes], size: int) -> tuple[bytes, Iterator[bytes]]:
    """Return the first `size` bytes, and an iterator over all blocks, those bytes included."""
    head = b""
    for block in blocks:
        head += block
        if len(head) >= size:
            break
    return head[:size], itertools.chain([head], blocks)


class _CountedBlocks(Iterator[bytes]):
    """A stream in small blocks, so that `size` stays close to what a decompressor has consumed."""

    def __init__(self, stream: IO[bytes]) -> None:
        self._stream = stream
        self._ended = False
        self.size = 0

    def __next__(self) -> bytes:
        wanted = BLOCK // 16
        block = b"" if self._ended else self._stream.read(wanted)
        if not block:
            raise StopIteration
        self._ended = len(block) < wanted  # A terminal signals its end only once.
        self.size += len(block)
        return block


def _identified(blocks: Iterator[bytes]) -> tuple[str | None, Iterator[bytes]]:
    head, blocks = peek(blocks, 512)
    kinds = (kind for kind, pattern in _SIGNATURES.items() if re.match(pattern, head, re.DOTALL))
    return next(kinds, None), blocks


def _decompressed(blocks: Iterator[bytes], kind: str, source: str) -> Iterator[bytes]:
    """Decompress all members. `bz2.open` and `lzma.open` would silently skip a later bad one."""
    member = None
    for data in blocks:
        while member is not None or (data := data.lstrip(b"\0")):  # Zeros may pad a member.
            member = member or _DECOMPRESSORS[kind]()
            try:
                block = member.decompress(data, BLOCK)
            except (OSError, zlib.error, lzma.LZMAError) as error:
                raise InputError(source, f"the {kind} archive is damaged ({error})") from None
            yield block
            if member.eof:
                data, member = member.unused_data, None
            elif not (data := getattr(member, "unconsumed_tail", b"")) and len(block) < BLOCK:
                break
    if member is not None:
        raise InputError(source, f"the {kind} archive is damaged: it is cut short")


def _check_size(size: int, packed_size: int, source: str) -> None:
    if size > limits.MAX_TEXT_BYTES:
        raise InputError(
            source, f"the text is above the limit of {limits.MAX_TEXT_BYTES >> 30} GiB"
        )
    if size > max(limits.FREELY_EXPANDED_BYTES, limits.MAX_EXPANSION * packed_size):
        raise InputError(
            source,
            f"the archive expands beyond the limit of {limits.MAX_EXPANSION} times its size; "
            "if it really is a formula, decompress it first",
        )
