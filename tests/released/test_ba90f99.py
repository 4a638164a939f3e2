"""Files that release ba90f99 wrote still open: listings, counts, assumptions and checks."""

import itertools
import json
import shutil

import pytest

import estimator
from estimator.errors import UsageError
from tests.conquering import after_its_trial, solve_inline
from tests.released.shapes import STORED
from tests.released.test_stored import HOLES, keep_lines

SHOWN = [[1, 2, 3], [-1, -2, 7], [-3, 4, -7], [5, 6, 8], [-4, -5, -8]]  # shown.cnf
MODELS = [
    model
    for model in itertools.product(*((var, -var) for var in range(1, 9)))
    if all(set(clause) & set(model) for clause in SHOWN)
]
LINES = sorted({f"v {' '.join(map(str, model[:6]))} 0" for model in MODELS})
COUNT = len({model[:5] for model in MODELS if -3 in model})


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(copy := shutil.copytree(STORED.with_name("ba90f99"), tmp_path / "stored"))
    return copy


def resume_listing():
    return solve_inline("shown.cnf", all=True, journal="listing.journal", output="listing.models")


@pytest.mark.parametrize("lines", [4, 12, -1, None])
def test_a_listing_resumes_and_holds_each_model_once(folder, lines):
    whole = estimator.status("shown.cnf", "listing.journal")
    assert (whole.models, whole.complete, whole.warnings) == (len(LINES), True, ())
    kept = keep_lines(folder / "listing.journal", lines)  # The models are now ahead of the journal.
    assert resume_listing().models == len(LINES)
    assert sorted((folder / "listing.models").read_text().splitlines()) == LINES
    assert (folder / "listing.journal").read_text().startswith(kept)
    assert estimator.status("shown.cnf", "listing.journal").complete


def test_a_listing_that_has_recorded_no_model_takes_only_an_empty_file(folder):
    keep_lines(folder / "listing.journal", 3)
    with pytest.raises(UsageError, match="a file of its own"):
        resume_listing()
    (folder / "listing.models").write_text("")
    assert resume_listing().models == len(LINES)


def test_parts_of_a_count_add_up_with_resumed_and_new_ones(folder):
    journals = [folder / "count-1.journal", folder / "count-2.journal"]
    assert estimator.status("shown.cnf", journals).models == COUNT
    keep_lines(journals[0], 3)
    journals[1].unlink()
    for part, journal in enumerate(journals, 1):
        scope = {"count": True, "assume": [-3], "project": "1-5"}
        solve_inline("shown.cnf", **scope, cubes=4, part=f"{part}/2", journal=journal)
    status = estimator.status("shown.cnf", journals)
    assert (status.models, status.complete, status.warnings) == (COUNT, True, ())


@pytest.mark.parametrize("lines", [4, None])
@pytest.mark.parametrize("name", ["checked", "assumed"])
def test_a_refutation_resumes(folder, name, lines):
    journal = folder / f"{name}.journal"
    whole = estimator.status(HOLES, journal)
    assert (whole.status, whole.checked, whole.warnings) == ("UNSAT", name == "checked", ())
    keep_lines(journal, lines)
    refuted = estimator.status(HOLES, journal).cubes_refuted
    own = {"check": after_its_trial("echo s VERIFIED")} if whole.checked else {"assume": [-1]}
    resumed = solve_inline(HOLES, journal=journal, **own)
    assert (resumed.status, resumed.statistics["cubes_resumed"]) == ("UNSAT", refuted)
    assert estimator.status(HOLES, journal).checked == whole.checked


MADE_BY = {
    "solve-all": "solve shown.cnf --all --journal listing.journal -o listing.models -j 1",
    "status": "status shown.cnf count-1.journal count-2.journal",
    "estimate": "shown.cnf --all --samples 20 -j 1",
}


def assert_keys_stay(old, new):
    if isinstance(old, dict):
        for key, value in old.items():
            assert_keys_stay(value, new[key])
    elif isinstance(old, list):
        for old_item, new_item in zip(old, new, strict=False):
            assert_keys_stay(old_item, new_item)
    elif old is not None:
        assert isinstance(new, int | float if type(old) in (int, float) else type(old))


@pytest.mark.parametrize("name", MADE_BY)
def test_json_keeps_its_keys(estimate, folder, name):
    stored = json.loads((folder / f"{name}.json").read_text())
    document = json.loads(estimate(f"{MADE_BY[name]} --json").out)
    assert_keys_stay(stored, document)
    assert document.get("models") == stored.get("models")
