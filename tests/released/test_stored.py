"""Files that releases de4492f and 83daaed wrote still open."""

import json
import shutil

import pytest

import estimator
from tests.conquering import after_its_trial, solve_inline
from tests.released.shapes import STORED

# A journal, its formula, and how many lines are kept: the header, the first split, and on to all.
CUTS = [
    *(("finished", "holes.cnf", lines) for lines in (1, 2, 6, 10, 14)),
    *(("given-cubes", "holes.icnf", lines) for lines in (2, 3, 5)),
    *(("split-again", "holes.cnf", lines) for lines in (3, 10, 20, 30, 40, 53)),
]


@pytest.mark.parametrize(("name", "formula", "lines"), CUTS)
def test_a_journal_resumes_without_redoing_its_cubes(estimate, folder, name, formula, lines):
    journal = folder / f"{name}.journal"
    stored = journal.read_text().splitlines(keepends=True)
    torn = "".join(stored[lines : lines + 1])[:20]
    journal.write_text("".join(stored[:lines]) + torn)
    refuted = sum('"refuted"' in line for line in stored[:lines])

    def resume():
        ran = estimate(f"solve {formula} --journal {journal.name} --heuristic jw -j 1 --json")
        assert ran.code == 20, ran.err
        return json.loads(ran.out)["statistics"]

    first = resume()
    assert first["cubes_resumed"] == refuted
    assert journal.read_text().startswith("".join(stored[:lines]))
    if lines < len(stored):  # What was added to the old lines can be read too.
        assert resume()["cubes_resumed"] > refuted
    else:
        assert first["conquer_cpu_seconds"] == 0


def test_a_journal_does_not_answer_for_another_formula(estimate):
    assert estimate("solve queens.cnf --journal finished.journal").code == 1


def test_the_saved_order_loads(estimate):
    assert estimate("solve queens.cnf --heuristic jw --order queens.order").code == 10
    assert estimator.solve("holes.cnf", heuristic="jw", order="queens.order").status == "UNSAT"


HOLES = STORED / "holes.cnf"  # The journals of both releases are about this formula.


@pytest.fixture
def later(tmp_path):
    return shutil.copytree(STORED.with_name("83daaed"), tmp_path / "later")


def keep_lines(journal, count):
    kept = "".join(journal.read_text().splitlines(keepends=True)[:count])
    journal.write_text(kept)
    return kept


@pytest.mark.parametrize("lines", [2, 4, -1, None])
@pytest.mark.parametrize("name", ["checked", "lookahead", "mixed", "rest"])
def test_a_journal_of_83daaed_resumes(later, name, lines):
    journal, cubes = later / f"{name}.journal", later / "gaps.cubes" if name == "rest" else None
    whole = estimator.status(HOLES, [journal])
    assert (whole.status, whole.checked, whole.warnings) == ("UNSAT", name == "checked", ())
    kept = keep_lines(journal, lines)
    refuted = estimator.status(HOLES, [journal]).cubes_refuted
    resumed = solve_inline(HOLES, journal=journal, cube_file=cubes)
    assert (resumed.status, resumed.statistics["cubes_resumed"]) == ("UNSAT", refuted)
    assert journal.read_text().startswith(kept)
    assert estimator.status(HOLES, [journal]).status == "UNSAT"


def test_parts_of_83daaed_add_up_with_resumed_and_new_ones(later):
    journals = [later / "part-1.journal", later / "part-2.journal"]
    assert estimator.status(HOLES, journals).status == "UNSAT"
    keep_lines(journals[0], 3)
    journals[1].unlink()
    for part, journal in enumerate(journals, 1):
        solution = solve_inline(HOLES, cubes=6, part=f"{part}/2", journal=journal)
        assert (solution.statistics["cubes_resumed"], solution.warnings) == (2 - part, ())
    assert estimator.status(HOLES, journals).status == "UNSAT"


@pytest.mark.parametrize(("name", "kept"), [("mixed", 1), ("rest", 0)])
def test_what_83daaed_left_unchecked_can_be_checked(later, name, kept):
    journal, cubes = later / f"{name}.journal", later / "gaps.cubes" if name == "rest" else None
    checker = after_its_trial("echo s VERIFIED")
    solution = solve_inline(HOLES, journal=journal, cube_file=cubes, check=checker)
    assert (solution.status, solution.statistics["cubes_resumed"]) == ("UNSAT", kept)
    assert estimator.status(HOLES, [journal]).checked
