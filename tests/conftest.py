import shutil
import signal
from dataclasses import dataclass
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

from estimator.cli.main import main

settings.register_profile(
    "quick", derandomize=True, deadline=None, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("quick")
# A shell starts a background job with SIGINT ignored, and the tests of Ctrl-C would then hang.
signal.signal(signal.SIGINT, signal.default_int_handler)


@pytest.fixture(scope="session")
def shared():
    """The reference formulas and figures that lie beside the project."""
    folder = Path(__file__).resolve().parents[2] / "shared"
    if not folder.is_dir():
        pytest.skip("../shared is absent")
    return folder


@pytest.fixture(scope="session")
def drat_trim():
    return shutil.which("drat-trim") or pytest.skip("drat-trim is not on PATH")


@pytest.fixture
def as_given(monkeypatch):
    """No job tries symmetry by itself, so that pigeonhole formulas stay hard."""
    for module in ("engines.portfolio", "jobs.unasked_symmetry"):
        monkeypatch.setattr(f"estimator.{module}.is_left_open", lambda options: False)


@dataclass(frozen=True)
class Ran:
    code: int
    out: str
    err: str


@pytest.fixture
def run(capfd, monkeypatch):
    """Run a command line in this process, from the project's folder, at 80 columns."""
    monkeypatch.chdir(Path(__file__).resolve().parents[1])
    monkeypatch.setenv("COLUMNS", "80")

    def run(*arguments):
        code = main([str(argument) for argument in arguments])
        return Ran(code, *capfd.readouterr())

    return run
