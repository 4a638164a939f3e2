import itertools
import os
import shutil
import subprocess
import sys
import tempfile

import numba
import pytest
from llvmlite import binding
from numba.core import caching, codegen

from heuristics.native import cache
from heuristics.native.fingerprint import ROOT, installation_hash, module_hash, visible_sources


@pytest.mark.parametrize(
    ("file", "module", "recompiles"),
    [
        ("heuristics/node/assignment.py", "heuristics.step", True),
        ("heuristics/node/assignment.py", "estimator.formats.scanner", False),
        ("heuristics/native/vectors.py", "heuristics.probing.lookahead", True),
        ("heuristics/rules/schur.py", "heuristics.rules.schur", True),
        ("heuristics/rules/schur.py", "heuristics.probing.lookahead", False),
        # enums that kernels compare with
        ("estimator/literature/hybrid/versions.py", "estimator.literature.hybrid.search", True),
        ("estimator/selection/policy.py", "estimator.forecast.strata", False),
    ],
)
def test_an_edit_recompiles_only_the_modules_that_can_see_it(tmp_path, file, module, recompiles):
    for package in ("heuristics", "estimator"):
        shutil.copytree(ROOT / package, tmp_path / package, ignore=shutil.ignore_patterns("*.pyc"))
    (tmp_path / file).write_text((tmp_path / file).read_text() + "EDITED = 1\n")
    assert (module_hash(module, tmp_path) != module_hash(module)) == recompiles


def test_an_edit_replaces_the_folder_of_its_module(tmp_path):
    outdated, other = tmp_path / "heuristics.step-0", tmp_path / "heuristics.tree-0"
    for folder in (outdated, other):
        folder.mkdir()
    assert cache._module_folder(tmp_path, "heuristics.step").parent == tmp_path
    assert (outdated.exists(), other.exists()) == (False, True)


def test_every_form_of_import_is_followed(tmp_path):
    files = {
        "kernels": "from heuristics.native import cache, jit\nfrom estimator.a import (\n  A,\n)",
        "a": "from estimator import (\n    b as other,\n    c,\n)",
        "b": "import estimator.d",
        **dict.fromkeys("cd", ""),
        "user": "import estimator.kernels",
    }
    (tmp_path / "estimator").mkdir()
    for name, text in files.items():
        (tmp_path / "estimator" / f"{name}.py").write_text(text)
    seen = visible_sources("estimator.kernels", tmp_path)
    assert set(seen) == {f"estimator.{n}" for n in ("kernels", *"abcd")}


@pytest.mark.parametrize(
    ("module", "name", "value"),
    [
        (binding, "get_host_cpu_name", lambda: "another"),
        (codegen, "get_host_cpu_features", lambda: "+another"),
        (numba.config, "CPU_NAME", "another"),
        (numba.config, "CPU_FEATURES", ""),
        (numba.config, "BOUNDSCHECK", not numba.config.BOUNDSCHECK),
    ],
)
def test_each_processor_and_setting_has_its_own_folder(monkeypatch, module, name, value):
    before = installation_hash()
    monkeypatch.setattr(module, name, value)
    assert installation_hash() != before


@pytest.fixture
def bases(tmp_path, monkeypatch):
    """The places for the cache, in the order in which they are tried."""
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "numba"))
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "home"))
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    names = ("numba/sat-estimate", "home/sat-estimate", f"sat-estimate-{os.geteuid()}")
    return [tmp_path / name for name in names]


def test_folders_of_another_user_are_not_used(bases, monkeypatch):
    assert cache.open_directory("a") == bases[0] / "a"
    monkeypatch.setattr(os, "geteuid", lambda: os.getuid() + 1)
    assert cache.open_directory("a") is None


@pytest.mark.skipif(os.geteuid() != 0, reason="only root can give a folder away")
@pytest.mark.parametrize("given", [".", "a"])
def test_the_next_place_stands_in_for_another_users(bases, given):
    for base, next_base in itertools.pairwise(bases):
        (base / "a").mkdir(parents=True, exist_ok=True)
        os.chown(base / given, 1, 1)
        assert cache.open_directory("a") == next_base / "a"


def test_a_folder_that_others_could_write_to_is_not_used(bases):
    (bases[0] / "a").mkdir(parents=True)
    (bases[0] / "a").chmod(0o777)
    assert cache.open_directory("a") == bases[1] / "a"


def test_old_folders_are_removed_unless_they_are_in_use(bases):
    in_use = cache.open_directory("f" * 16)
    old = [bases[0] / f"{number:016x}" for number in range(cache.KEPT + 3)]
    for age, folder in enumerate([*old, in_use, bases[0] / "notes"]):
        folder.mkdir(exist_ok=True)
        (folder / "lock").touch()
        os.utime(folder, (0, 1000 - age))
    new = cache.open_directory("e" * 16)
    assert set(bases[0].iterdir()) == {new, in_use, bases[0] / "notes", *old[: cache.KEPT - 1]}


def test_numbas_own_places_never_stand_in(tmp_path, monkeypatch):
    (tmp_path / "file").touch()
    monkeypatch.setattr(cache, "directory", lambda: tmp_path / "file" / "folder")
    assert isinstance(cache.of(read_in_a_new_process), caching.NullCache)


READ = """
import sys
from estimator.formats import source, usual
usual.LARGEST = 0
print(source.load("bench/parity-13.cnf").variables, "numba.np.linalg" in sys.modules)
"""


def read_in_a_new_process(folder, prelude=""):
    """The variables that the compiled reader finds, and whether numba set up its compiler."""
    environment = os.environ | {"NUMBA_CACHE_DIR": str(folder)}
    command = [sys.executable, "-c", prelude + READ]
    return subprocess.check_output(command, env=environment, cwd=ROOT, text=True).split()


def test_a_damaged_cache_is_rebuilt_and_then_loads_without_the_compiler(tmp_path):
    variables, compiled = read_in_a_new_process(tmp_path)
    assert compiled == "True"
    for index, path in enumerate(sorted(tmp_path.rglob("*.nb[ci]"))):
        path.write_bytes(path.read_bytes()[: 40 * (index % 3)])
    assert read_in_a_new_process(tmp_path) == [variables, "True"]
    assert read_in_a_new_process(tmp_path) == [variables, "False"]


def test_a_cache_without_room_is_no_error(tmp_path):
    no_room = "import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (100, 100))"
    assert read_in_a_new_process(tmp_path, no_room)[1] == "True"
    assert not list(tmp_path.rglob("*.nbc"))
