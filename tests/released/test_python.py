"""The Python interface of release de4492f. Nothing listed here may be removed or changed."""

import dataclasses
import inspect

import pytest
from pysat.formula import CNF

import estimator
from tests.released import shapes
from tests.released.shapes import STORED, assert_shape

HOLES, QUEENS = STORED / "holes.cnf", STORED / "queens.cnf"

NAMES = [
    *("estimate", "solve", "cube", "horn"),
    *("Estimate", "Forecast", "HornResult", "Interval", "PathStatistics", "Solution", "Split"),
    *("EstimateError", "InputError", "OutputError", "UsageError"),
]
COMMON = {"seed": 0, "strict": False}
DEFAULTS = {
    "estimate": {
        "heuristics": None,
        "samples": None,
        "time": None,
        "size": "stratified",
        "by": "time",
        "tune": False,
        "jobs": None,
    },
    "solve": {
        "engine": "auto",
        "heuristic": "auto",
        "order": None,
        "proof": None,
        "timeout": None,
        "jobs": None,
    },
    "cube": {
        "heuristic": "auto",
        "cubes": None,
        "depth": None,
        "free": None,
        "time": None,
        "output": None,
        "jobs": None,
    },
    "horn": {"timeout": 60.0},
}


def call(name, formula, **arguments):
    """Call a function with every released keyword, the others at their released defaults."""
    return getattr(estimator, name)(formula=formula, **COMMON | DEFAULTS[name] | arguments)


def assert_result(result, kind, shape):
    assert isinstance(result, kind)
    assert_shape(result, shape)
    assert set(shape) <= set(dataclasses.asdict(result))
    assert not any(isinstance(getattr(result, field), list) for field in shape)
    with pytest.raises(dataclasses.FrozenInstanceError):
        setattr(result, next(iter(shape)), None)
    assert isinstance(kind(**{field: getattr(result, field) for field in shape}), kind)


def test_public_names():
    assert set(NAMES) <= set(estimator.__all__)
    assert [name for name in NAMES if not callable(getattr(estimator, name))] == []


@pytest.mark.parametrize("name", DEFAULTS)
def test_keywords_and_their_defaults(name):
    parameters = inspect.signature(getattr(estimator, name)).parameters
    released = COMMON | DEFAULTS[name]
    assert next(iter(parameters)) == "formula"
    assert {keyword: parameters[keyword].default for keyword in released} == released


def test_estimate():
    result = call("estimate", HOLES, heuristics=["occ", "jw"], samples=20, jobs=1)
    assert_result(result, estimator.Estimate, shapes.ESTIMATE)
    forecast = result.heuristics[0]
    assert_result(forecast, estimator.Forecast, shapes.FORECAST)
    assert_result(forecast.paths, estimator.PathStatistics, shapes.PATHS)
    assert_result(forecast.log10_nodes, estimator.Interval, shapes.INTERVAL)
    assert {type(length) for length in forecast.paths.histogram} == {int}
    arguments = {"samples": 20, "size": "knuth", "by": "mean-path", "time": 600, "seed": 1}
    assert call("estimate", str(HOLES), heuristics="occ,jw", **arguments).choice in ("occ", "jw")


def test_solve(tmp_path):
    solution = call("solve", QUEENS, heuristic="jw", order="alds", timeout=600, jobs=1)
    assert_result(solution, estimator.Solution, shapes.SOLUTION)
    assert (solution.status, solution.engine, len(solution.model)) == ("SAT", "lookahead", 36)
    solution = call("solve", HOLES, engine="lookahead", heuristic="jw", proof=tmp_path / "proof")
    assert (solution.status, solution.model) == ("UNSAT", None)
    assert (tmp_path / "proof").read_text().splitlines()[-1] == "0"
    for formula in ([[1], [-1, -2]], CNF(from_clauses=[[1], [-1, -2]])):
        assert call("solve", formula, heuristic="jw").model == (1, -2)


@pytest.mark.parametrize("cut_off", [{"cubes": 2}, {"depth": 1}, {"free": 41}])
def test_cube(tmp_path, cut_off):
    split = call("cube", HOLES, heuristic="jw", output=tmp_path / "f.icnf", **cut_off)
    shape = shapes.SPLIT | {"cubes": [[int]], "forecasts": tuple}
    assert_result(split, estimator.Split, shape)
    assert split.cubes == ((-42,), (42,))
    assert (tmp_path / "f.icnf").read_text().endswith("a -42 0\na 42 0\n")


def test_cube_forecasts_are_dictionaries():
    forecasts = call("cube", HOLES, heuristic="jw", time=60, jobs=1).forecasts
    assert {type(forecast) for forecast in forecasts} == {dict}
    assert_shape(forecasts, [shapes.CUBE_FORECAST])


def test_horn():
    result = call("horn", HOLES)
    assert_result(result, estimator.HornResult, shapes.HORN)
    assert (result.non_horn_before, result.non_horn, result.optimal) == (7, 6, True)


def test_errors(tmp_path):
    (path := tmp_path / "f.cnf").write_text("c no header\n1 0\n")
    assert len(call("horn", path).warnings) == 1
    with pytest.raises(estimator.InputError) as caught:
        call("horn", path, strict=True)
    assert (caught.value.source, caught.value.line) == (str(path), 1)
    assert "header" in caught.value.cause
    with pytest.raises(estimator.OutputError):
        call("cube", HOLES, heuristic="jw", depth=1, output=tmp_path / "absent" / "f.icnf")
    with pytest.raises(estimator.UsageError):
        call("solve", HOLES, engine="absent")
    errors = (estimator.InputError, estimator.OutputError, estimator.UsageError)
    assert all(issubclass(error, estimator.EstimateError) for error in errors)
    assert issubclass(estimator.UsageError, ValueError)
