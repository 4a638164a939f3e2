import bz2
import csv
import gzip
import io
import lzma
import random
import re
import sys
import tarfile
import zipfile
from types import SimpleNamespace

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from estimator import limits
from estimator.errors import InputError
from estimator.formats import archives, usual
from estimator.loading import load_for
from estimator.options import Options, SolveOptions
from tests.oracles import clauses_of, dimacs_of, random_clauses, satisfiable, small_formulas

CLEAN = "c Erdős\np cnf 12 3\n1 -12 0\n-1 3 0\n2 0\n"
WRITTEN = [1, -12, 0, -1, 3, 0, 2, 0]
BYTES = CLEAN.encode()
PACKERS = {
    "gzip": gzip.compress,
    "bzip2": bz2.compress,
    "xz": lzma.compress,
    "lzma": lambda data: lzma.compress(data, lzma.FORMAT_ALONE),
}


def read_dimacs(path, strict=False):
    return load_for(path, Options(strict=strict))[0]


def read_icnf_or_dimacs(path, strict=False):
    return load_for(path, SolveOptions(strict=strict))


def read(data, reader=read_dimacs, block=archives.BLOCK, **options):
    """Read through standard input, in blocks of a chosen size."""
    data = data.encode() if isinstance(data, str) else data
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(sys, "stdin", SimpleNamespace(buffer=io.BytesIO(data)))
        if block < archives.BLOCK:
            patch.setattr(usual, "LARGEST", 0)
        patch.setattr(archives, "BLOCK", block)
        return reader("-", **options)


def zipped(data):
    with zipfile.ZipFile(stream := io.BytesIO(), "w") as archive:
        archive.writestr("a.cnf", data)
    return stream.getvalue()


def tarred(data):
    member = tarfile.TarInfo("c.cnf")
    member.size = len(data)
    with tarfile.open(fileobj=(stream := io.BytesIO()), mode="w") as archive:
        archive.addfile(member, io.BytesIO(data))
    return stream.getvalue()


SAME_AS_CLEAN = {
    **{
        f"{encoding}{' with mark' * len(mark)}": (mark + CLEAN).encode(encoding)
        for encoding in ("utf-8", "utf-16-le", "utf-16-be", "utf-32-le", "utf-32-be")
        for mark in ("", "\ufeff")
    },
    **{kind: pack(BYTES) for kind, pack in PACKERS.items()},
    **{f"{kind} twice": pack(BYTES[:25]) + pack(BYTES[25:]) for kind, pack in PACKERS.items()},
    "padded xz": lzma.compress(BYTES[:25]) + bytes(8) + lzma.compress(BYTES[25:]) + bytes(4),
    "packed utf-16": gzip.compress(CLEAN.encode("utf-16")),
    "code page": CLEAN.replace(" ", "\xa0").encode("cp1250"),
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "no-break spaces": CLEAN.replace(" ", "\xa0"),
    "unicode minus": CLEAN.replace("-", "\u2212"),
    "upper case": CLEAN.upper(),
    "indented": CLEAN.replace("\n", "\n\n \t"),
    "trailing comments": CLEAN.replace("\n", " c 7 0\n"),
    "comments without a space": CLEAN.replace(" 0\n", " 0c 7 0\n"),
    "comments within clauses": CLEAN.replace(" 0\n", " cx 7 0\n0\n"),
    "comments straight after literals": CLEAN.replace(" 0\n", "c7\n0\n"),
    "plus and leading zeros": CLEAN.replace("\n2 0", "\n+002 00"),
    "ctrl-z": CLEAN.rstrip() + "\x1a" * 20,
    "satlib": CLEAN + "%\n0\n\n\x1a",
    "long comment": "c" + "1" * 9000 + " 0 " * 3000 + "\n" + CLEAN,
}


@pytest.mark.parametrize("case", SAME_AS_CLEAN)
def test_files_as_people_save_them(case):
    for block in (16, 48, archives.BLOCK):
        formula = read(SAME_AS_CLEAN[case], block=block, strict=True)
        assert (formula.written.tolist(), formula.variables, formula.clauses) == (WRITTEN, 12, 3)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
@pytest.mark.parametrize("line_end", ["\r\n", "\r", "\u00a0"])
def test_blocks_may_end_anywhere(encoding, line_end):
    clauses = random_clauses(random.Random(0), 999, 600)
    header, body = dimacs_of(clauses).replace("-", "\u2212").split("\n", 1)
    text = header + "\n" + body.replace("\n", line_end)
    assert clauses_of(read(text.encode(encoding), block=48, strict=True)) == clauses
    with pytest.raises(InputError) as error:
        read((text + "?").encode(encoding), block=48)
    assert error.value.line == (602 if "\r" in line_end else 2)


@pytest.mark.parametrize(
    ("text", "written", "warning"),
    [
        ("1 2 0\n", [1, 2, 0], "line 1: there is no header"),
        ("p cnf 2 1\n1\n2", [1, 2, 0], "line 2: the last clause does not end in 0"),
        ("p cnf 2 1\n1 2\n%\n0\n", [1, 2, 0], "line 2: the last clause does not end in 0"),
        ("p cnf 1 1\n\n1 2 3 0", [1, 2, 3, 0], "line 3: variable 2 is above the header's 1"),
        ("p cnf 2 1\n1 0 2 0", [1, 0, 2, 0], "line 1: .* 1 clauses but the file has 2$"),
        ("p cnf 2 2\n1\n2 0", [1, 2, 0], "line 1: .*cut short, or line 2 may lack its 0"),
    ],
)
def test_a_warning_is_an_error_when_strict(text, written, warning):
    formula = read(text)
    assert formula.written.tolist() == written
    assert [bool(re.match(f"standard input: {warning}", w)) for w in formula.warnings] == [True]
    with pytest.raises(InputError, match=warning):
        read(text, strict=True)


REFUSED = {
    "empty": ["", "c only a comment\n", "\ufeff", gzip.compress(b"")],
    "line 7: a second header": [CLEAN + CLEAN],
    "line 2: the header comes after": ["1 0\np cnf 1 1\n"],
    "header must be": ["p cnf 3\n", "p cnf -1 1\n", "p cnf 1 1 1 0\n", "p\n"],
    "must end in 0": ["p cnf 2 2\n1 2\n-1 2\n", "1 2\n-1 2\n", "p cnf 2 2\n1 2 -1 2"],
    "cut short": ["p cnf 3 5\n1 2 0\n-1", *(pack(BYTES)[:-3] for pack in PACKERS.values())],
    "archive is damaged": [pack(BYTES) + b"1 0 and more\n" * 3 for pack in PACKERS.values()],
    "text follows a %": [CLEAN + "%\n0\n1 0\n", CLEAN + "%\n0\n0\n", "% comment\n" + CLEAN],
    "text follows a Ctrl-Z": [CLEAN + "\x1a1 0\n"],
    "line 6: .* is not a literal": [CLEAN + w for w in ("1.0", "-0", "--1", "1-2", "-", "1 x 0")],
    "line 2: a `c` makes a comment": [
        "p cnf 3 2\n1 c2 0\n3 0\n",
        "p cnf 3 1\n1 2c3 0\n",
        "p cnf 3 2\n1 0c2 0\n",
        "\n1 c 0\n2 0\n",
    ],
    "separate literals by spaces": ["1,2,0\n"],
    r"'\\x1b\[2J' is not": ["\x1b[2J"],
    "limit of 100,000,000": ["100000001 0", "-" + "9" * 5000 + " 0", "p cnf 100000001 0"],
    "limit of 2,000,000,000": ["p cnf 1 2000000001\n"],
    "binary data": [b"\x7fELF\x02\x01", bytes(600), BYTES + bytes(9), CLEAN.encode("utf-16")[:-1]],
    "zip archive": [zipped(BYTES)],
    "tar archive": [tarred(BYTES), gzip.compress(tarred(BYTES))],
    "zstd archive": [b"\x28\xb5\x2f\xfd\x00"],
    "xz archive; unpack": [gzip.compress(lzma.compress(BYTES))],
    "line 6: XOR": [CLEAN + "x1 2 0\n", CLEAN + "x -1 2 0\n"],
    "WCNF": ["p wcnf 1 1 5\n5 1 0\n", "1 -1 0\nh 1 0\n"],
    "QDIMACS": ["p cnf 2 1\ne 1 0\n1 2 0\n", "p cnf 2 1\na 1 2 0\n"],
    "graph": ["p edge 2 1\ne 1 2\n", "p col 2 1\n", "e 1 2\n"],
    "cardinality": ["p knf 2 1\nk 0\n", "p cnf+ 2 1\n1 2 = 1\n"],
    "iCNF": ["p inccnf\n1 0\n"],
}


@pytest.mark.parametrize("cause", REFUSED)
def test_a_refusal_names_its_cause(cause):
    for data in REFUSED[cause]:
        with pytest.raises(InputError, match=cause):
            read(data)


def test_a_comment_may_follow_a_literal_that_is_above_the_header():
    assert read("p cnf 1 1\n1 -2c note\n3 0").written.tolist() == [1, -2, 3, 0]


def test_paths_that_cannot_be_read(tmp_path):
    (tmp_path / "soft.wcnf").write_text("1 -1 0\n")
    causes = {"absent": "No such file", "": "folder", "a\0": "null", "soft.wcnf": "WCNF"}
    for name, cause in causes.items():
        with pytest.raises(InputError, match=cause) as error:
            read_dimacs(tmp_path / name)
        assert error.value.source == str(tmp_path / name)


@pytest.mark.parametrize(
    ("limit", "cause"),
    [("FREELY_EXPANDED_BYTES", "expands"), ("MAX_TEXT_BYTES", "GiB"), ("MAX_NUMBERS", "literals")],
)
def test_a_bomb_is_refused_before_its_end_is_reached(monkeypatch, limit, cause):
    monkeypatch.setattr(limits, limit, 100_000)
    with pytest.raises(InputError, match=cause):
        read(lzma.compress(b"1 0\n" * 1_000_000 + b"never read"))


def test_cubes_may_be_empty_and_name_new_variables():
    formula, cubes = read("p inccnf\n1 5 0\na -5\n3 0\nc x\nA 0 a 9 0\n", read_icnf_or_dimacs)
    assert (clauses_of(formula), formula.variables) == ([[1, 5]], 9)
    assert (list(cubes), len(cubes), cubes[-1]) == ([[-5, 3], [], [9]], 3, [9])
    assert formula.to_dimacs(formula.from_dimacs(cubes[0])).tolist() == [-5, 3]
    assert read("p inccnf\n1 0\n", read_icnf_or_dimacs)[1] is None


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("p inccnf\na 1 0\n2 0\n", "line 3: a clause follows a cube"),
        ("p inccnf\na 1 0\n0\n", "line 3: a clause follows a cube"),
        ("p inccnf\n1 0\na 1", "line 3: the last cube does not end in 0"),
        ("p inccnf\n1\na 1 0\n", "line 3: a cube begins before a 0 has ended line 2"),
        ("a -1 0\n", "line 1: .*p inccnf"),
    ],
)
def test_cubes_that_cannot_be_honoured(text, cause):
    with pytest.raises(InputError, match=cause):
        read(text, read_icnf_or_dimacs)


def reference(text):
    """Clauses and cubes by the strict grammar, or None. Plain Python, a line at a time."""
    lines = [re.sub(r"^\s*c.*", "", line) for line in re.split("[\r\n]", text)]
    header, *body = [line.split() for line in lines if line.strip()] or [[]]
    if not (match := re.fullmatch(r"p ?(?:inccnf|cnf (\d+) (\d+))( c( .*)?)?", " ".join(header))):
        return None
    clauses, cubes, row, hidden_zero = [], [], None, False
    for words in body:
        for index, word in enumerate(words):
            if word == "c" and row is None:
                break
            word, comment, _ = word.partition("c")
            hidden_zero |= bool(comment) and "0" in words[index + 1 :]
            if not word:
                break
            if word == "a" and row is None and not (match[1] or comment):
                cubes.append(row := [])
                continue
            if not re.fullmatch(r"0+|-?0*[1-9]\d*", word) or (row is None and cubes):
                return None
            if abs(int(word)) > int(match[1] or limits.MAX_VARIABLE):
                return None
            if row is None:
                clauses.append(row := [])
            row.append(int(word))
            row = row if row[-1] else None
            if comment:
                break
    if hidden_zero and not match[2]:
        return None
    if row is not None or int(match[2] or len(clauses)) != len(clauses):
        return None
    return [[lit for row in rows for lit in row] for rows in (clauses, cubes)]


@settings(max_examples=400)
@given(
    small_formulas(variables=12, clauses=5, size=3),
    st.none() | small_formulas(clauses=3, size=2),
    st.lists(st.tuples(st.integers(0, 999), st.sampled_from(["", *"01-ac \t\n\rx"])), max_size=3),
)
def test_damaged_text_is_read_as_the_reference_reads_it(clauses, cubes, edits):
    text = dimacs_of(clauses)
    if cubes is not None:
        rows = [" ".join(map(str, ["a", *cube, "0\n"])) for cube in cubes]
        text = "".join(["p inccnf\n", text.split("\n", 1)[1], *rows])
    for at, character in edits:
        at %= len(text)
        text = text[:at] + character + text[at + (not character) :]
    try:
        formula, found = read(text, read_icnf_or_dimacs, strict=True)
        result = [formula.written.tolist(), found.written.tolist() if found else []]
    except InputError:
        result = None
    assert result == reference(text)


@settings(max_examples=300)
@given(st.sampled_from(sorted(SAME_AS_CLEAN)), st.integers(0, 999), st.binary(max_size=4))
def test_any_bytes_give_a_formula_or_a_printable_error(case, at, junk):
    data = SAME_AS_CLEAN[case]
    data = data.encode() if isinstance(data, str) else data
    at %= len(data)
    try:
        messages = read(data[:at] + junk + data[at + 1 :], read_icnf_or_dimacs)[0].warnings
    except InputError as error:
        messages = [str(error)]
    assert all(text.startswith("standard input: ") and text.isprintable() for text in messages)


def test_the_shared_cases(shared):
    with open(shared / "dimacs" / "expected.csv") as table:
        for row in csv.DictReader(table):
            path = shared / "dimacs" / row["file"]
            if row["result"] == "error":
                with pytest.raises(InputError, match=row["file"]):
                    read_dimacs(path)
                continue
            formula = read_dimacs(path)
            assert satisfiable(clauses_of(formula)) == (row["result"] == "SAT")
            assert (formula.variables, formula.clauses) == (
                int(row["variables"]),
                int(row["clauses"]),
            )
            assert bool(formula.warnings) == (row["stderr"] == "warning")


WORDS = [
    "1",
    "-2",
    "3",
    "0",
    "0\n",
    "\n",
    "-0",
    "1-2",
    "-",
    "4",
    "\nc 1 0\n",
    "c",
    "\n%\n0\n",
    "\t",
]


@settings(max_examples=1500)
@given(st.lists(st.sampled_from([*WORDS, "9" * 30, "0" * 30 + "1"]), max_size=7), st.integers(0, 2))
def test_the_usual_form_is_read_as_the_parser_reads_it(words, count):
    text = f"c\n\np cnf 3 {count}\n{' '.join(words)}".encode()
    if found := usual.read_usual(text):
        formula = read(text, block=16, strict=True)
        assert (formula.written.tolist(), formula.variables) == (found[0].tolist(), found[1])


@pytest.mark.parametrize("ending", ["", "%\n0\n\n", "c the end"])
def test_common_files_have_the_usual_form(ending):
    assert usual.read_usual(BYTES + ending.encode())[0].tolist() == WRITTEN
