import shlex
import shutil

import pytest

from tests.released.shapes import STORED


@pytest.fixture
def folder(tmp_path):
    """A copy of the stored files, since resuming writes to a journal."""
    return shutil.copytree(STORED, tmp_path / "stored")


@pytest.fixture
def estimate(run, folder, monkeypatch):
    """Run a command line in that copy."""
    monkeypatch.chdir(folder)
    return lambda line: run(*shlex.split(line))
