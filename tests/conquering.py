"""What the tests of cube-and-conquer share."""

import json
import subprocess
import sys
import time
from pathlib import Path

import psutil

from tests.oracles import dimacs_of

PROJECT = Path(__file__).resolve().parents[1]
SPLIT = ("--heuristic", "jw", "--jobs", "2")


def written(folder, clauses, name="f.cnf"):
    (folder / name).write_text(dimacs_of(clauses))
    return folder / name


def solved(run, *arguments):
    done = run("solve", *arguments, "--json")
    assert done.out, done.err
    return json.loads(done.out)


def started(*arguments):
    command = [sys.executable, "-m", "estimator", *map(str, arguments)]
    return subprocess.Popen(
        command, cwd=PROJECT, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True
    )


def eventually(condition):
    """Wait for a true value, which may take a first run's compilation."""
    for _ in range(6000):
        if value := condition():
            return value
        time.sleep(0.02)
    raise AssertionError("it never happened")


def descendants(process):
    return psutil.Process(process.pid).children(recursive=True)


def all_ended(processes):
    def ended(process):
        try:
            return process.status() == psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return True

    return eventually(lambda: all(map(ended, processes)))


def refuted_in(journal):
    """The cubes that a journal's whole lines record as refuted."""
    lines = journal.read_text().split("\n")[:-1] if journal.exists() else []
    return [entry["cube"] for entry in map(json.loads, lines) if entry.get("event") == "refuted"]
