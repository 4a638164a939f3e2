"""The commands of docs/tutorial.md, on a smaller formula of the same family."""

import os
import re
import shutil
import subprocess
import sys

from tests.conquering import CHECKER, PROJECT

COMMANDS = re.findall(r"```bash\n(.*?)```", (PROJECT / "docs/tutorial.md").read_text(), re.DOTALL)
SMALLER = {
    "k, n = 12, 135": "k, n = 4, 18",
    "--time 10": "--time 1",
    "--time 40": "--time 1",
    "range(5, 16)": "range(5, 7)",
}


def test_the_tutorial_leads_from_a_formula_to_a_checked_verdict(tmp_path):
    programs = {"estimate": f'"{sys.executable}" -m estimator', "python3": f'"{sys.executable}"'}
    programs["cake_lpr"] = shutil.which("cake_lpr") or CHECKER
    for name, command in programs.items():
        (tmp_path / name).write_text(f'#!/bin/sh\nexec {command} "$@"\n')
        (tmp_path / name).chmod(0o755)
    paths = {"PATH": f"{tmp_path}{os.pathsep}{os.environ['PATH']}", "PYTHONPATH": str(PROJECT)}

    def bash(script):
        for large, small in SMALLER.items():
            script = script.replace(large, small)
        options = {"cwd": tmp_path, "env": os.environ | paths, "text": True}
        return subprocess.run(["bash", "-c", script], capture_output=True, **options)

    assert all(large in "".join(COMMANDS) for large in SMALLER)
    *steps, growth = map(bash, COMMANDS)
    write, forecast, checked_plan, first_part, halfway, verdict, model = steps
    assert write.returncode == 0
    assert (forecast.returncode, "Plan: " in forecast.stdout) == (0, True)
    assert (checked_plan.returncode, "--check cake_lpr" in checked_plan.stdout) == (0, True)
    assert "s UNKNOWN" in first_part.stdout
    assert "missing parts: 2/2" in halfway.stdout
    assert (verdict.returncode, "checked: yes" in verdict.stdout) == (20, True)
    assert (model.returncode, "\nv " in model.stdout) == (10, True)
    assert (growth.returncode, "girth-{n}-lex.cnf" in growth.stdout) == (0, True)
    assert re.search(r"^6 +[\d.]+ .?s +[\d.]+ .?s$", growth.stdout, re.MULTILINE)  # both refuted
