import os
import subprocess
import sys
import tomllib
from pathlib import Path

import numba
import pytest

import estimator
from estimator.__main__ import main

PROJECT = Path(__file__).resolve().parents[2]


def python(*arguments, cwd=PROJECT):
    environment = os.environ | {"PYTHONPATH": str(PROJECT)}
    command = [sys.executable, *arguments]
    return subprocess.run(command, cwd=cwd, env=environment, capture_output=True, text=True)


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda patch: patch.setitem(sys.modules, "fcntl", None), "on Windows, run it under WSL"),
        (lambda patch: patch.setenv("NUMBA_DISABLE_JIT", "1"), "unset NUMBA_DISABLE_JIT"),
        (lambda patch: patch.setattr(numba.config, "DISABLE_JIT", 1), "unset NUMBA_DISABLE_JIT"),
    ],
)
def test_where_it_cannot_run_it_says_so(monkeypatch, spoil, message):
    spoil(monkeypatch)
    with pytest.raises(estimator.EstimateError, match=message):
        estimator.solve([[1]])
    with pytest.raises(SystemExit, match=f"estimate: error: .*{message}"):
        main()


def test_nothing_needs_fcntl_before_the_check():
    script = "import sys; sys.modules['fcntl'] = None; import estimator.__main__ as m; m.main()"
    ran = python("-c", script)
    assert (ran.returncode, len(ran.stderr.splitlines()), "POSIX" in ran.stderr) == (1, 1, True)


@pytest.mark.parametrize("file", ["heuristics.py", "heuristics/__init__.py"])
def test_a_users_own_heuristics_is_named_and_not_run(tmp_path, file):
    (tmp_path / file).parent.mkdir(exist_ok=True)
    (tmp_path / file).write_text("print('it ran')")
    (tmp_path / "script.py").write_text("import estimator; estimator.solve([[1]])")
    for arguments in (["script.py"], ["-m", "estimator", "f.cnf"]):
        ran = python(*arguments, cwd=tmp_path)
        assert (ran.returncode, ran.stdout) == (1, "")
        assert f"{tmp_path / file.removesuffix('/__init__.py')} hides" in ran.stderr


def test_the_version_is_declared_once_and_costs_no_heavy_import():
    script = "import sys, estimator; print(estimator.__version__, 'numpy' in sys.modules)"
    assert python("-c", script).stdout.split() == [estimator.__version__, "False"]
    metadata = tomllib.loads((PROJECT / "pyproject.toml").read_text())
    assert metadata["tool"]["setuptools"]["dynamic"]["version"] == {"attr": "estimator.__version__"}
