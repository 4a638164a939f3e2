"""Files that release de4492f wrote still open."""

import json

import pytest

import estimator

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
