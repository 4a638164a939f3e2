import gzip
import lzma

import pytest

from estimator.formats.contents import Content, content_of

CASES = {
    "header": (b"c x\n\n  P CNF 1 1\n1 0\n", Content.DIMACS),
    "utf-16": ("c x\r\np cnf 1 1\r\n1 0".encode("utf-16"), Content.DIMACS),
    "long comments": (b"c " + b"word " * 500_000 + b"\np cnf 1 1\n1 0\n", Content.DIMACS),
    "no header": (b"c x\n1 -2 0 c d 1\n2 0\n", Content.CLAUSES),
    "long first clause": (b"1 -2 " * 99_999 + b"0\n", Content.CLAUSES),
    "comment in a clause": (b"1\nc x\n2 0\n", Content.CLAUSES),
    "zeros on their own lines": (b"1 2\n0\n-1\n0\n", Content.CLAUSES),
    "satlib's ending": (b"1 2 0\n%\n0\n", Content.CLAUSES),
    "icnf": (b"p inccnf\n1 0\na 1 0\n", Content.CUBES),
    "cubes": (b"a -1 0\na 1 0\n", Content.CUBES),
    "wcnf": (b"c x\nh 1 2 0\n1 -1 0\n", Content.WCNF),
    "wcnf without hard clauses": (b"c Maximum renamable Horn: x\n1 3 0\n", Content.WCNF),
    "journal": (b'{"kind":"cube-journal","format":1}\n', Content.JOURNAL),
    "lemmas alone": (b"1 2 0\n" * 400_000 + b"0\n", Content.PROOF),
    "empty clause alone": (b"0\n", Content.PROOF),
    "deletions": (b"1 2 0\nd 1 2 0\n3 0\n", None),
    "binary proof": (b"a\x02\x04\x00d\x02\x00a\x00", None),
    "zstd": (b"\x28\xb5\x2f\xfd....", Content.ARCHIVE),
    "empty": (b"", None),
    "table": (b"chess.cnf: 1 variables\nheuristic paths\nocc 0\n", None),
    "json": (b'{"format": 1, "files": [{"path": "journal"}]}\n', None),
    "picture": (b"\x89PNG\r\n\x1a\n\0\0", None),
}


@pytest.mark.parametrize("case", CASES)
@pytest.mark.parametrize("pack", [bytes, gzip.compress, lambda data: lzma.compress(data, preset=0)])
def test_a_file_is_told_by_its_content(tmp_path, case, pack):
    data, content = CASES[case]
    (tmp_path / "file").write_bytes(pack(data))
    assert content_of(str(tmp_path / "file")) == content


def test_the_name_decides_between_a_proof_and_a_formula_that_ends_in_the_empty_clause(tmp_path):
    (tmp_path / "f.cnf").write_bytes(b"1 0\n0\n")
    assert content_of(str(tmp_path / "f.cnf")) == Content.CLAUSES
