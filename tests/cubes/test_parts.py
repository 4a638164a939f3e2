import itertools

import pytest

import estimator
from benchmarks import families
from estimator.cubes.order import cubes_of_part
from tests.conquering import CHECKER, cube_file, entries_in, solve_inline, written
from tests.oracles import satisfies

HOLES = families.pigeonhole(5)


def solve_parts(folder, clauses, count, **options):
    journals = [folder / f"{part}.journal" for part in range(1, count + 1)]
    solutions = [
        solve_inline(clauses, part=f"{part}/{count}", journal=journal, **options)
        for part, journal in enumerate(journals, 1)
    ]
    return solutions, journals


@pytest.mark.parametrize("parts", [1, 3, 16])
@pytest.mark.parametrize("count", [0, 1, 7, 1000])
def test_every_cube_belongs_to_one_part(count, parts):
    shares = [cubes_of_part(count, part, parts) for part in range(1, parts + 1)]
    assert sorted(itertools.chain(*shares)) == list(range(count))
    assert max(map(len, shares)) - min(map(len, shares)) <= 1


def test_the_parts_of_a_split_never_change():
    """A journal does not list its part's cubes, so a resumed part must find the same ones."""
    assert [sorted(cubes_of_part(9, part, 3)) for part in (1, 2, 3)] == [
        [1, 5, 7],
        [2, 3, 8],
        [0, 4, 6],
    ]


@pytest.mark.parametrize("options", [{"cubes": 20}, {"free": 16}, {"engine": "lookahead"}], ids=str)
def test_parts_add_up_to_the_verdict(tmp_path, options, monkeypatch):
    monkeypatch.setattr("estimator.cubes.run._CUBES_A_PART", 1)
    solutions, journals = solve_parts(tmp_path, HOLES, 3, **options)
    assert {solution.status for solution in solutions} == {"UNKNOWN"}
    assert "all cubes of part 2/3 are refuted" in solutions[1].reason
    assert len({str(entries_in(journal)[0]["into"]) for journal in journals}) == 1
    whole = estimator.status(HOLES, journals)
    assert (whole.status, whole.done, whole.checked, whole.cubes_open) == ("UNSAT", 1, False, 0)
    if "engine" in options:
        assert 2 * whole.cubes_refuted - 1 == solve_inline(HOLES, **options).nodes
    some = estimator.status(HOLES, journals[::2])
    assert (some.status, some.missing_parts, 0 < some.done < 1) == ("UNKNOWN", ("2/3",), True)


@pytest.mark.parametrize("part", [None, "2/2", "1/3"])
def test_a_journal_belongs_to_its_part(tmp_path, part):
    solve_inline(HOLES, cubes=4, part="1/2", journal=tmp_path / "journal")
    with pytest.raises(estimator.UsageError, match="the journal of part 1/2"):
        solve_inline(HOLES, cubes=4, part=part, journal=tmp_path / "journal")


@pytest.mark.parametrize("check", [None, CHECKER], ids=["unchecked", "checked"])
@pytest.mark.parametrize("cubes", [[[1], [-1, 2], [-1, -2]], [[1], [2, 3], [2, 3], [99]]], ids=str)
def test_given_cubes_are_shared_out_and_part_1_takes_the_rest(tmp_path, cubes, check):
    clauses, cubes = families.pigeonhole(4), cube_file(tmp_path, cubes)
    _, journals = solve_parts(tmp_path, clauses, 2, cube_file=cubes, check=check)
    for given in (cubes, None):
        status = estimator.status(clauses, journals, cube_file=given)
        assert (status.status, status.checked) == ("UNSAT", bool(check))
    assert {estimator.status(clauses, [one]).status for one in journals} == {"UNKNOWN"}


@pytest.mark.parametrize("check", [None, CHECKER], ids=["unchecked", "checked"])
def test_refuted_cubes_that_leave_a_model_uncovered_are_no_refutation(tmp_path, check):
    clauses, cubes = [[-1], [-2], [3, 4]], cube_file(tmp_path, [[1], [-1, 2]])
    solutions, journals = solve_parts(tmp_path, clauses, 2, cube_file=cubes, check=check)
    assert [solution.status for solution in solutions] == ["SAT", "UNKNOWN"]
    assert satisfies(estimator.status(clauses, journals).model, clauses)
    journals[0].write_text("".join(journals[0].read_text().splitlines(keepends=True)[:-1]))
    status = estimator.status(clauses, journals)
    assert (status.status, status.done < 1, status.checked) == ("UNKNOWN", True, False)
    assert "uncovered is undecided" in status.reason


@pytest.mark.parametrize(
    "flags", ["--engine=cdcl --part=1/2", "--part=1/2", "--heuristic=occ --free=9 --part=1/3"]
)
def test_a_refused_part_names_the_arguments_that_it_was_begun_with(run, tmp_path, flags):
    solve_inline(HOLES, cubes=4, part="1/2", journal=tmp_path / "j")
    done = run("solve", written(tmp_path, HOLES), "--journal", tmp_path / "j", *flags.split())
    assert (done.code, "begun with --heuristic jw --cubes 4 --part 1/2" in done.err) == (2, True)


def test_parts_of_different_plans_are_named_with_their_arguments(tmp_path):
    first, second = ({"part": f"{k}/2", "journal": tmp_path / str(k)} for k in (1, 2))
    solve_inline(HOLES, depth=1, **first)
    assert solve_inline(HOLES, depth=1, **first).warnings == ()
    assert (
        "begun with --heuristic jw --depth 1" in solve_inline(HOLES, cubes=3, **first).warnings[0]
    )
    solve_inline(HOLES, cubes=3, **second)
    [warning] = estimator.status(HOLES, [tmp_path / "1", tmp_path / "2"]).warnings
    assert ("--depth 1 --part 1/2" in warning, "--cubes 3 --part 2/2" in warning) == (True, True)
