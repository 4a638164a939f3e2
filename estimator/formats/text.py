"""Normalising encodings, line ends and look-alike characters to the text that the scanner reads."""

import codecs
import re
from collections.abc import Iterator

from estimator.errors import InputError
from estimator.formats.archives import peek

# A piece ends at a line end unless the line has more bytes than this, so no header is split.
_LONGEST_CARRY = 4096
_OPERATOR = re.compile(rb"[<>]=\s*$")  # of a cardinality constraint; it stays with its bound

# A byte-order mark, or else the zero bytes of a first character that is ASCII.
_WIDE_ENCODINGS = {
    "utf-32-le": rb"\xff\xfe\0\0|[\t-~]\0\0\0",
    "utf-32-be": rb"\0\0\xfe\xff|\0\0\0[\t-~]",
    "utf-16-le": rb"\xff\xfe|[\t-~]\0",
    "utf-16-be": rb"\xfe\xff|\0[\t-~]",
}
_LOOK_ALIKES = {
    # \udca0 is the no-break space of Latin-1, which is not valid UTF-8.
    " ": re.compile("[\u00a0\udca0\u2000-\u200a\u202f\u205f\u3000]"),
    "-": re.compile("[\u2010-\u2014\u2212\ufe63\uff0d]"),
    "": re.compile("[\ufeff\u200b\u200e\u200f\u2060]"),
}


def plain_pieces(blocks: Iterator[bytes], source: str) -> Iterator[bytes]:
    """Yield UTF-8 with ASCII spaces and minus signs and LF line ends. No piece splits a number."""
    carried = b""
    for block in _with_line_feeds(_recoded(blocks, source)):
        text = carried + block
        cut = _last_boundary(text)
        carried = text[cut:]
        yield text[:cut]
    yield carried


def _recoded(blocks: Iterator[bytes], source: str) -> Iterator[bytes]:
    head, blocks = peek(blocks, 4)
    wide = next((name for name, start in _WIDE_ENCODINGS.items() if re.match(start, head)), None)
    # Comments come in any code page, so bytes that are not UTF-8 pass through as they are.
    decoder = codecs.getincrementaldecoder(wide or "utf-8")("strict" if wide else "surrogateescape")
    try:
        for block in blocks:
            plain = not wide and block.isascii() and not decoder.getstate()[0]
            yield block if plain else _without_look_alikes(decoder.decode(block))
        yield _without_look_alikes(decoder.decode(b"", final=True))
    except UnicodeDecodeError as error:
        cause = f"this is binary data or damaged {error.encoding.upper()} text ({error.reason})"
        raise InputError(source, cause) from None


def _without_look_alikes(text: str) -> bytes:
    if not text.isascii():
        for plain, pattern in _LOOK_ALIKES.items():
            text = pattern.sub(plain, text)
    return text.encode("utf-8", "surrogateescape")


def _with_line_feeds(blocks: Iterator[bytes]) -> Iterator[bytes]:
    after_return = False
    for block in filter(None, blocks):
        text = block.removeprefix(b"\n") if after_return else block
        after_return = block.endswith(b"\r")
        yield text.replace(b"\r\n", b"\n").replace(b"\r", b"\n") if b"\r" in text else text


def _last_boundary(text: bytes) -> int:
    start = max(0, len(text) - _LONGEST_CARRY)
    line_start = text.rfind(b"\n", start) + 1
    if line_start or start == 0:
        return line_start
    # A word that fills the whole window is a comment or an error, wherever it is cut.
    cut = max(text.rfind(blank, start) for blank in b" \t\v\f") + 1 or len(text)
    operator = _OPERATOR.search(text, start, cut)
    return operator.start() if operator else cut
