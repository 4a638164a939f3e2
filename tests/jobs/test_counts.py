"""Whatever changes the meaning of a count is obeyed and named, or else warned of."""

import decimal
import json
import math
import random

import pytest

import estimator
from estimator import units
from estimator.errors import InputError, UsageError
from estimator.formats import archives, usual
from estimator.loading import load_for
from estimator.options import SolveOptions
from estimator.report.answers import competition_lines
from estimator.report.documents import result_json

BODY = "1 2 0\n-1 3 4 0"  # It has 10 models, and 3 on the variables 1 and 2.
PLAIN = f"p cnf 4 2\n{BODY}\n"
QUICK = {"heuristic": "jw", "jobs": 1}


@pytest.fixture
def saved(tmp_path):
    def saved(text, name="f.cnf"):
        (tmp_path / name).write_bytes(text.encode())
        return tmp_path / name

    return saved


SHOWING_1_AND_2 = {
    "plain": "c p show 1 2 0\n" + PLAIN,
    "upper case": ("c p show 1 2 0 c inputs\n" + PLAIN).upper(),
    "ind": "c ind 2 0\nc index 3\nc ind is short for independent\nc ind 1\n" + PLAIN,
    "after a clause": f"p cnf 4 2\n{BODY} c p show 1 2 0\n",
    "straight after a clause": f"p cnf 4 2\n{BODY}c p show 1 2 0c 3",
    "within a clause": "p cnf 4 2\n1 c p show 1 2 0\n2 0\n-1 3 4 0\n",
    "after the header": f"p cnf 4 2 c p show 1 2 0\n{BODY}",
    "signs and zeros": "c p show +1 002 00\n" + PLAIN,
    "spacing": " \tc\tp\xa0show  1\t2 0 \r" + PLAIN,
    "before ctrl-z": PLAIN + "c p show 1 2 0\x1a\x1a",
    "after satlib's ending": PLAIN + "%\n0\nc p show 1 2 0",
    "not in another comment": "c c p show 3 0\nc see c ind 4 0\nc p show 1 2 0\n" + PLAIN,
    "long": "c" + " x" * 5000 + " c ind 3\nc ind" + " 1" * 5000 + " 2 0\n" + PLAIN,
}


@pytest.mark.parametrize("case", SHOWING_1_AND_2)
def test_a_projection_takes_every_spelling_that_clauses_do(saved, monkeypatch, case):
    path, options = saved(SHOWING_1_AND_2[case]), SolveOptions(count=True, strict=True)
    assert load_for(path, options)[0].scope.shown == ((1, 2),)
    monkeypatch.setattr(usual, "LARGEST", 0)
    for block in (16, 1000, archives.BLOCK):
        monkeypatch.setattr(archives, "BLOCK", block)
        assert load_for(path, options)[0].scope.shown == ((1, 2),)


@pytest.mark.parametrize(
    ("comment", "cause"),
    [
        ("c p show 1 -2 0", "line 4: the projection names '-2'"),
        ("c p show 1,2 0", "line 4: the projection names '1,2'"),
        ("c p show", "line 4: the projection has no variables"),
        ("c MUST MULTIPLY BY 1/2", "line 4: the factor must be a whole number"),
        ("c MUST MULTIPLY BY 2**999999999", "line 4: the factor is above the limit"),
        ("c MUST MULTIPLY BY 2\nc MUST MULTIPLY BY 2", "line 5: a second factor"),
    ],
)
@pytest.mark.parametrize("header", ["p", "P"], ids=["usual", "scanned"])
def test_a_comment_that_cannot_be_read_stops_only_a_count(saved, header, comment, cause):
    path = saved(header + PLAIN[1:] + comment)
    assert load_for(path, SolveOptions(strict=True))[0].clauses == 2
    with pytest.raises(InputError, match=cause):
        estimator.solve(path, count=True)


@pytest.mark.parametrize(
    ("text", "models", "warning"),
    [
        (PLAIN + "c p weight -1 0.8 0\nc p weight 1 0.2 0", 10, "line 4: weights are ignored"),
        ("c t wmc\n" + PLAIN + "c MUST MULTIPLY BY 0.5", 10, "line 1: weights are ignored"),
        ("c t pwmc\nc p show 1 2 0\n" + PLAIN, 3, "line 1: weights are ignored"),
        (PLAIN + "c weights 0.5 0.5", 10, "line 4: weights are ignored"),
        ("c t pmc\n" + PLAIN, 10, "line 1: there is no `c p show` line"),
        (f"p cnf 4 2 2\nc t pmc\nc p show 1 2 0\n{BODY}", 3, "line 1: the header has a third"),
    ],
)
def test_what_is_not_obeyed_is_warned_of(saved, text, models, warning):
    solution = estimator.solve(saved(text), count=True, **QUICK)
    assert (solution.models, warning in solution.warnings[0]) == (models, True)
    with pytest.raises(InputError, match=warning):
        estimator.solve(saved(text), count=True, strict=True)


@pytest.mark.parametrize("factor", ["64 0", "64", "2**6", "2^6 0 c from Arjun", "+064\x1a"])
def test_a_factor_multiplies_the_count(saved, factor):
    path = saved(f"{PLAIN}c p show 1 2 0\nc MUST MULTIPLY BY {factor}")
    solution = estimator.solve(path, count=True, strict=True, **QUICK)
    assert competition_lines(solution).splitlines()[-6:] == [
        "c models are projected on 2 variables",
        "c the count is multiplied by 64, as the file says",
        "c models: 192",
        "c s type pmc",
        "c s exact arb int 192",
        "s SATISFIABLE",
    ]


def test_a_factor_holds_in_every_job_that_counts_the_files_projection(saved, tmp_path):
    path = saved(f"{PLAIN}c ind 1 2 0\nc must multiply by 64")
    for other, models in (({"all": True}, 3), ({"count": True, "project": [1]}, 2)):
        solution = estimator.solve(path, **other, **QUICK)
        assert (solution.models, solution.factor) == (models, 1)
        assert "line 5: the factor is ignored" in solution.warnings[0]
    journal, icnf = tmp_path / "journal", tmp_path / "f.icnf"
    estimator.solve(path, count=True, engine="lookahead", journal=journal, **QUICK)
    status = estimator.status(path, journal)
    assert (status.models, status.projected, status.factor) == (192, 2, 64)
    estimator.cube(path, cubes=1, output=icnf, **QUICK)
    assert estimator.solve(icnf, count=True, **QUICK).models == 192
    forecast = estimator.estimate(path, count=True, samples=10, jobs=1)
    assert forecast.plan.log10_models.estimate == pytest.approx(math.log10(192))
    assert "Models are projected on 2 variables." in forecast.notes


def test_only_a_complete_count_is_called_exact(saved):
    whole = competition_lines(estimator.solve(saved(PLAIN), count=True, **QUICK))
    assert "c models: 10\nc s type mc\nc s exact arb int 10\n" in whole
    cut_short = estimator.solve([range(1, 61)], all=True, timeout=0, **QUICK)
    assert "exact" not in competition_lines(cut_short)


def test_cubes_never_change_a_count(saved):
    cubes = "a 5 0\na -5 0\n"
    for source, file in ((PLAIN, saved(cubes, "cubes")), (f"p inccnf\n{BODY}\n{cubes}", None)):
        with pytest.raises(UsageError, match="one tree on the projected variables"):
            estimator.solve(saved(source), count=True, cube_file=file)
    assert estimator.solve(saved(source), count=True, **QUICK).models == 10


@pytest.mark.parametrize("bits", [0, 1, 4096, 4097, 50_000])
def test_a_count_of_any_length_is_written_exactly(bits):
    number = random.Random(bits).getrandbits(bits)
    assert units.digits(number) == str(decimal.Decimal(number))


def test_a_count_of_very_many_digits_is_printed(saved):
    solution = estimator.solve(
        saved("p cnf 1 1\n1 0\nc MUST MULTIPLY BY 10**20000"), count=True, **QUICK
    )
    digits = "1" + "0" * 20_000
    assert f"c s exact arb int {digits}\n" in competition_lines(solution)
    assert json.loads(result_json(solution), parse_int=str)["models"] == digits
