"""Optional dependencies, and the command that installs one that is missing."""

import importlib.metadata
import importlib.util
import shlex
import sys

from estimator.errors import EstimateError


def require_extra(module: str, extra: str, feature: str) -> None:
    """If the module is missing, raise an error with an install command that works in any folder."""
    if importlib.util.find_spec(module) is None:
        command = install_command(module, extra)
        raise EstimateError(f"{feature} needs {module}. Install it with: {command}")


def install_command(module: str, extra: str) -> str:
    return shlex.join([*_installer(), *(_requirements(extra) or [module])])


def _installer() -> list[str]:
    if importlib.util.find_spec("pip") is None:  # uv makes environments without pip.
        return ["uv", "pip", "install", "--python", sys.executable]
    return [sys.executable, "-m", "pip", "install"]


def _requirements(extra: str) -> list[str]:
    """Return the packages of the extra. No registry has this project, so its name would not do."""
    try:
        declared = importlib.metadata.requires("sat-estimate") or []
    except importlib.metadata.PackageNotFoundError:
        return []
    return [line.partition(";")[0].strip() for line in declared if f'extra == "{extra}"' in line]
