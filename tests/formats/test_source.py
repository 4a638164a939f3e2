import lzma

import numpy as np
import pytest
from pysat.formula import CNF, WCNF, CNFPlus

from estimator.errors import InputError
from estimator.formats.source import expand, load, read_source
from estimator.loading import load_for
from estimator.options import SolveOptions
from tests.oracles import clauses_of


def test_every_kind_of_source_gives_the_same_clauses(tmp_path):
    clauses, path = [[1, -3], [2, 3]], tmp_path / "a.cnf"
    path.write_text("p cnf 3 2\n1 -3 0 2 3 0")
    generated = (tuple(clause) for clause in clauses)
    for source in (
        path,
        str(path),
        clauses,
        np.array(clauses),
        generated,
        CNF(from_clauses=clauses),
    ):
        assert clauses_of(load(load(source))) == clauses
    assert (load([]).clauses, load([[]]).clauses) == (0, 1)


def test_a_pysat_formula_keeps_its_unused_variables_and_is_not_read_in_part():
    formula = CNFPlus()
    formula.append([1])
    formula.nv = 7
    assert load(formula).variables == 7
    formula.append([[1, 2], 1], is_atmost=True)
    formula.append([[1, 2], 1, [3, 4]], is_atmost=True)
    for source in (formula, WCNF()):
        with pytest.raises(InputError, match="not supported"):
            load(source)


@pytest.mark.parametrize(
    ("source", "cause"),
    [
        ([[1], [2, 0]], "clause 2: 0 is not a literal"),
        ([[1.0]], "1.0 is not an integer"),
        ([[True]], "True is not an integer"),
        ([["1"]], "'1' is not an integer"),
        ([1, 2], "clause 1: 1 is not a list"),
        (["1 2"], "is not a list"),
        ([[-(2**32) - 1]], "4294967297 is above the limit"),
        (np.array([[-(2**63)]]), "above the limit"),
        (None, "not NoneType"),
        (b"p cnf 0 0", "not bytes"),
    ],
)
def test_bad_clauses_are_refused(source, cause):
    with pytest.raises(InputError, match=cause):
        load(source)


def test_folders_become_their_formula_files(tmp_path):
    for name in ("b.CNF", "a.cnf.xz", "deep/c.dimacs", "._b.cnf", ".git/d.cnf", "none/notes.txt"):
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).touch()
    expected = [str(tmp_path / name) for name in ("a.cnf.xz", "b.CNF", "deep/c.dimacs", "none")]
    assert expand([tmp_path, tmp_path / "none", "-", "absent"]) == [*expected, "-", "absent"]


def test_cubes_come_from_the_source_or_from_a_cube_file(tmp_path):
    cnf, icnf, cube_file = (tmp_path / name for name in ("f.cnf", "f.icnf", "f.cubes.xz"))
    cnf.write_text("p cnf 4 1\n1 4 0\n")
    icnf.write_text("p inccnf\n1 4 0\na 2 -7 0\na 0\n")
    cube_file.write_bytes(lzma.compress(b"c two cubes\na 2 -7 0\na 0\n"))
    for source, file in ((icnf, None), (cnf, cube_file), ([[1, 4]], cube_file)):
        formula, cubes = load_for(source, SolveOptions(cube_file=file, strict=True))
        assert (clauses_of(formula), list(cubes)) == ([[1, 4]], [[2, -7], []])
        assert (formula.names.tolist(), formula.variables) == ([1, 2, 4, 7], 7)
    assert read_source(cnf)[1] is None
    with pytest.raises(InputError, match="cubes of its own"):
        read_source(icnf, cube_file)
    with pytest.raises(InputError, match="both the formula and the cube file"):
        read_source("-", "-")


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "no cubes"),
        ("c nothing\n", "no cubes"),
        ("p inccnf\n1 2 0\na 1 0\n", "line 2: .*give it as FILE"),
        ("p cnf 2 1\n1 2 0\n", "line 1: this is a formula"),
        ("a 1 0\n-1 0\n", "line 2: a cube must start with `a`"),
        ("0\n", "line 1: a cube must start with `a`"),
        ("a 1 0\na -1", "line 2: the last cube does not end in 0"),
    ],
)
def test_a_bad_cube_file_is_refused(tmp_path, text, cause):
    (tmp_path / "cubes").write_text(text)
    with pytest.raises(InputError, match=f"cubes: .*{cause}"):
        read_source([[1, 2]], tmp_path / "cubes")
