"""One formula's forecasts and automatic choices, for forecasts.py: JSON in, JSON out.

This is run as a script that imports only the public functions, so any checkout can supply them.
"""

import json
import sys
from typing import Any

import estimator


def forecast(clauses: list[list[int]], heuristic: str) -> dict[str, Any]:
    found = estimator.estimate(clauses, heuristics=heuristic, time=1, jobs=1).heuristics[0]
    intervals = {"nodes": found.log10_nodes, "seconds": found.log10_seconds}
    return {key: i and (i.estimate, i.low, i.high) for key, i in intervals.items()}


def choose(clauses: list[list[int]], seed: int) -> dict[str, Any]:
    found = estimator.solve(clauses, engine="lookahead", jobs=1, seed=seed)
    return {
        "heuristic": found.heuristic,
        "choosing": found.selection_seconds,
        "search": found.seconds,
    }


def main() -> None:
    with open(sys.argv[1]) as file:
        task = json.load(file)
    clauses = task["clauses"]
    estimator.solve(clauses, engine="lookahead", jobs=1, timeout=0.2)  # loads the compiled code
    forecasts = {heuristic: forecast(clauses, heuristic) for heuristic in task["heuristics"]}
    choices = [choose(clauses, seed) for seed in range(task["seeds"])]
    print(json.dumps({"forecasts": forecasts, "choices": choices}))


if __name__ == "__main__":
    main()
