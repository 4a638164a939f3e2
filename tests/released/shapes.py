"""The JSON documents of release de4492f. Later versions may only add keys.

A shape is a type, a dictionary of shapes, a list of one shape, or a tuple of types.
"""

from pathlib import Path

STORED = Path(__file__).resolve().parent / "de4492f"
PROJECT = STORED.parents[2]

NUMBER = (int, float)
INTERVAL = {"estimate": NUMBER, "low": NUMBER, "high": NUMBER}
PATHS = {
    "count": int,
    "min": int,
    "max": int,
    "mean": NUMBER,
    "median": NUMBER,
    "log10_knuth_nodes": NUMBER,
    "histogram": dict,
}
FORECAST = {
    "name": str,
    "paths": PATHS,
    "log10_nodes": INTERVAL,
    "log10_seconds": INTERVAL,
    "exact": bool,
    "settled": bool,
    "dropped": bool,
    "log10_nodes_by_depth": [NUMBER],
}
ESTIMATE = {
    "path": str,
    "variables": int,
    "clauses": int,
    "heuristics": [FORECAST],
    "choice": str,
    "reason": str,
    "tied": [str],
    "status": str,
    "notes": [str],
    "warnings": [str],
    "seconds": NUMBER,
}
SOLUTION = {
    "status": str,
    "model": [int],
    "engine": str,
    "heuristic": str,
    "nodes": int,
    "seconds": NUMBER,
    "selection_seconds": NUMBER,
    "reason": str,
    "statistics": {"share_refuted": NUMBER},
    "warnings": [str],
}
CUBE_STATISTICS = {
    "cubes": int,
    "cubes_refuted": int,
    "cubes_resumed": int,
    "cubes_split_again": int,
    "cubes_open": int,
    "failures": int,
    "conquer_cpu_seconds": NUMBER,
}
CUBE_FORECAST = {
    "heuristic": (str, type(None)),
    "cubes": int,
    "sampled": int,
    "unfinished": int,
    "split_seconds": NUMBER,
    "log10_seconds": {**INTERVAL, "high": (*NUMBER, type(None))},
}
SPLIT = {
    "path": str,
    "heuristic": str,
    "cut_off": str,
    "reason": str,
    "cubes": int,
    "forecasts": [CUBE_FORECAST],
    "status": str,
    "seconds": NUMBER,
    "selection_seconds": NUMBER,
    "warnings": [str],
}
HORN = {
    "clauses": int,
    "non_horn_before": int,
    "non_horn": int,
    "lower_bound": int,
    "optimal": bool,
    "flipped": [int],
    "warnings": [str],
}
ORDER = {
    "name": str,
    "cost": NUMBER,
    "speedup": NUMBER,
    "low": NUMBER,
    "high": NUMBER,
    "training_cost": (*NUMBER, type(None)),
    "subtrees": [int],
    "visits": [int],
}
JUMPS = {
    "heuristic": str,
    "depth": int,
    "formulas": int,
    "files": [{"path": str, "status": str, "subtrees": [int]}],
    "all_subtrees": [int],
    "first_subtree": [int],
    "heuristic_probabilities": [NUMBER],
    "orders": [ORDER],
}
SHAPES = {
    "estimate": {"format": int, "files": [ESTIMATE], "best_overall": str},
    "solve": {"format": int, **SOLUTION},
    "solve-cube": {"format": int, **SOLUTION, "model": type(None), "statistics": CUBE_STATISTICS},
    "cube": {"format": int, **SPLIT},
    "horn": {"format": int, **HORN},
    "jumps": {"format": int, **JUMPS},
}


def assert_shape(value, shape, where="result"):
    """Python's results have attributes for keys and tuples for lists."""
    if isinstance(shape, dict):
        for key, inner in shape.items():
            item = value[key] if hasattr(value, "keys") else getattr(value, key)
            assert_shape(item, inner, f"{where}.{key}")
    elif isinstance(shape, list):
        assert isinstance(value, list | tuple), where
        assert value or shape == [str], f"{where} is empty, so its items cannot be checked"
        for item in value:
            assert_shape(item, shape[0], f"{where}[]")
    else:
        assert isinstance(value, shape), where
        assert isinstance(value, bool) == (shape is bool), where
