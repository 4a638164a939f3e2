"""A run with a journal removes from its file of models only what it has written itself."""

import pytest

import estimator
from estimator.errors import InputError, UsageError

CLAUSES = [[1, 2, 3]]


@pytest.fixture
def listing(tmp_path):
    (tmp_path / "cubes").write_text("a 1 0\na -1 2 0\na -1 -2 0\n")

    def listing(journal, **options):
        files = {"journal": tmp_path / journal, "output": tmp_path / "models"}
        how = {"cube_file": tmp_path / "cubes", "conquer": "lookahead", "heuristic": "jw"}
        return estimator.solve(CLAUSES, all=True, jobs=1, **files, **how, **options)

    return listing


def keep_lines(path, count):
    path.write_bytes(b"".join(path.read_bytes().splitlines(keepends=True)[:count]))


@pytest.mark.parametrize("lines", [2, 3], ids=["after the split", "after the announcement"])
def test_a_part_that_resumes_leaves_the_models_of_another_part(listing, tmp_path, lines):
    models = tmp_path / "models"
    listing("2", part=(2, 2))
    keep_lines(tmp_path / "2", lines)
    models.write_text("")
    found = listing("1", part=(1, 2)).models
    with pytest.raises(UsageError, match="a file of its own"):
        listing("2", part=(2, 2))
    assert len(models.read_text().splitlines()) == found > 0


@pytest.mark.parametrize("lines", [4, None], ids=["unfinished", "finished"])
def test_lines_that_were_added_to_the_file_are_kept(listing, tmp_path, lines):
    models = tmp_path / "models"
    listing("j")
    keep_lines(tmp_path / "j", lines)
    keep_lines(models, estimator.status(CLAUSES, [tmp_path / "j"]).models)
    models.write_text(text := models.read_text() + "v 7 8 0\n")
    with pytest.raises(InputError, match="move the rest to another file"):
        listing("j")
    assert models.read_text() == text


@pytest.mark.parametrize("lines", [3, 5], ids=["first task", "second task"])
@pytest.mark.parametrize("written", [0, 3, 13])
def test_a_run_killed_while_it_writes_lists_each_model_once(listing, tmp_path, lines, written):
    models = tmp_path / "models"
    listing("j")
    whole = models.read_text().splitlines(keepends=True)
    keep_lines(tmp_path / "j", lines)
    recorded = estimator.status(CLAUSES, [tmp_path / "j"]).models
    models.write_text("".join(whole[:recorded]) + "".join(whole[recorded:])[:written])
    assert listing("j").models == 7
    assert sorted(models.read_text().splitlines(keepends=True)) == sorted(whole)
