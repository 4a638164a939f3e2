"""How much memory cake_lpr gets, and what is made of its messages about memory."""

import shutil

import pytest

from estimator.cdcl.checker import Checker, NoVerdict
from estimator.cdcl.programs import workspace
from estimator.cdcl.proof_formats import ProofFormat
from estimator.cdcl.trial import try_checker


@pytest.fixture(autouse=True)
def default_sizes(monkeypatch):
    monkeypatch.delenv("CML_HEAP_SIZE", raising=False)
    monkeypatch.delenv("CML_STACK_SIZE", raising=False)


@pytest.mark.parametrize(("needed", "given"), [(64, b"64"), (200, b"256"), (2000, b"4096")])
@pytest.mark.parametrize("area", ["heap", "stack"])
def test_an_area_that_runs_out_grows_up_to_the_default(area, needed, given):
    size = f"${{CML_{area.upper()}_SIZE:-4096}}"
    script = f"[ {size} -ge {needed} ] || echo CakeML {area} space exhausted. >&2; echo {size}"
    with workspace() as space:
        space.formula.touch()
        space.proof.touch()
        ended = Checker(("sh", "-c", script), ".").run(space, lambda: False)
    assert (ended.output.strip(), ended.errors) == (given, b"")


@pytest.mark.parametrize(
    "message",
    ["CakeML stack space exhausted.", "failed to allocate sufficient CakeML heap and stack space."],
)
def test_a_lack_of_memory_is_not_taken_for_a_wrong_format(message):
    with pytest.raises(NoVerdict, match=message):
        try_checker(Checker(("sh", "-c", f"echo {message} >&2; exit 1"), "."), lambda: False)


def test_cake_lpr_passes_its_trial_under_a_limit_on_memory():
    program = shutil.which("cake_lpr") or pytest.skip("cake_lpr is not on PATH")
    limited = ("sh", "-c", 'ulimit -v 4000000; exec "$0" "$@"', program)
    assert ProofFormat.LRAT in try_checker(Checker(limited, "."), lambda: False).formats
