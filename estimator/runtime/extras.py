"""Optional dependencies, and the command that installs one that is missing."""

import importlib.metadata
import importlib.util
import shlex
import sys

from estimator.errors import EstimateError


def require_extra(module: str, extra: str, feature: str) -> None:
    """Raise an error with a command that works from any folder, if the module is missing."""
    if importlib.util.find_spec(module) is None:
        command = shlex.join([*_installer(), *(_requirements(extra) or [module])])
        raise EstimateError(f"{feature} needs {module}. Install it with: {command}")


def _installer() -> list[str]:
    if importlib.util.find_spec("pip") is None:  # uv makes environments without it.
        return ["uv", "pip", "install", "--python", sys.executable]
    return [sys.executable, "-m", "pip", "install"]


def _requirements(extra: str) -> list[str]:
    """What the extra stands for. Its own name would not do, as no registry has this project."""
    try:
        declared = importlib.metadata.requires("sat-estimate") or []
    except importlib.metadata.PackageNotFoundError:
        return []
    return [line.partition(";")[0].strip() for line in declared if f'extra == "{extra}"' in line]
