"""A hash of everything that compiled code depends on.

numba notices a change in a kernel's own file only, so an edited helper, struct, enum or constant
would leave its users silently stale. The hash covers every file with compiled code and all that
those files import, directly or not. It also covers the processor and the compiler's settings.
"""

import hashlib
import re
import sys
from collections.abc import Iterator
from pathlib import Path

import llvmlite
import numba
import numpy as np
from llvmlite import binding
from numba.core import codegen

ROOT = Path(__file__).resolve().parents[2]

_PACKAGES = ("heuristics", "estimator")
_DECORATORS = "heuristics.native.jit"
_SETTINGS = "BOUNDSCHECK CPU_NAME CPU_FEATURES ENABLE_AVX OPT LOOP_VECTORIZE SLP_VECTORIZE"
# Imports at module level, the only ones that a kernel can see. Parsing would delay every start.
_IMPORT = re.compile(r"\n(?:from ([\w.]+) )?import (\([^)]*\)|.*)")


def fingerprint(root: Path = ROOT) -> str:
    versions = (sys.version, numba.__version__, llvmlite.__version__, np.__version__)
    settings = [getattr(numba.config, name) for name in _SETTINGS.split()]
    # numba files code by its source's path, so two installations could share nothing anyway.
    described = (
        str(root),
        versions,
        settings,
        _processor(),
        sorted(compiled_sources(root).items()),
    )
    return hashlib.sha256(ascii(described).encode()).hexdigest()[:16]


def compiled_sources(root: Path = ROOT) -> dict[str, str]:
    """The text of each module that compiled code may read, by the module's name."""
    sources, depth = {}, len(root.parts)
    for package in _PACKAGES:
        for path in (root / package).rglob("[!.]*.py"):
            module = ".".join(path.parts[depth:]).removesuffix(".py")
            sources[module.removesuffix(".__init__")] = path.read_bytes().decode()
    pending = [
        module
        for module, text in sources.items()
        if "jit" in text and _DECORATORS in _imports(text)  # The first test is much quicker.
    ]
    reached = {}
    while pending:
        module = pending.pop()
        if module in sources and module not in reached:
            reached[module] = sources[module]
            pending += _imports(sources[module])
    return reached


def _imports(text: str) -> Iterator[str]:
    """Every dotted name in a file's imports that could be a module."""
    for origin, names in _IMPORT.findall("\n" + text):
        yield origin
        for name in re.findall(r"[\w.]+", names):
            yield f"{origin}.{name}" if origin else name


def _processor() -> tuple[str, str, str]:
    return (
        binding.get_process_triple(),
        binding.get_host_cpu_name(),
        codegen.get_host_cpu_features(),
    )
