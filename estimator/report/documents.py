"""Results as JSON. Keys are only ever added; a change of meaning needs a higher FORMAT."""

import json
from dataclasses import asdict
from typing import TYPE_CHECKING, Any

from estimator import units
from estimator.results import Estimate, Failure, Forecast

if TYPE_CHECKING:
    from estimator.report.comparisons import Comparisons

FORMAT = 1

_NO_PATHS = {"count": 0, "min": None, "max": None, "mean": None, "median": None}
_NO_INTERVAL = {"estimate": None, "low": None, "high": None}


def to_json(document: dict[str, Any]) -> str:
    members = (f"{json.dumps(k)}: {_value(v)}" for k, v in {"format": FORMAT, **document}.items())
    return f"{{{', '.join(members)}}}\n"


def _value(value: object) -> str:
    if type(value) is int:  # A number of models may have millions of digits.
        return units.digits(value)
    return json.dumps(value, allow_nan=False, default=asdict)


def result_json(result: Any) -> str:
    """Return a result as one line of JSON, with a key for each field."""
    return to_json(vars(result))


def comparisons_json(comparisons: "Comparisons") -> str:
    files = [asdict(f) if isinstance(f, Failure) else _file(f) for f in comparisons.files]
    return to_json({"files": files, "best_overall": comparisons.overall and comparisons.overall[0]})


def _file(estimate: Estimate) -> dict[str, Any]:
    return vars(estimate) | {"heuristics": [_forecast(f) for f in estimate.heuristics]}


def _forecast(forecast: Forecast) -> dict[str, Any]:
    """Return a forecast as a dictionary. Missing paths and intervals keep their keys, as nulls."""
    document = asdict(forecast)
    document["paths"] = document["paths"] or _NO_PATHS
    for key in ("log10_nodes", "log10_seconds"):
        document[key] = document[key] or _NO_INTERVAL
    return document
