"""What all plots share: matplotlib on demand, and a file type by the file's name."""

import os
import warnings
from typing import IO, TYPE_CHECKING

from estimator.errors import UsageError
from estimator.report.text import printable
from estimator.runtime.extras import require_extra

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_KINDS = ("png", "svg", "pdf")
_MOST_PIXELS = 30_000


def plot_kind(path: str) -> str:
    """The type of the file to write. Call it before the work, to fail early."""
    kind = os.path.splitext(path)[1][1:].lower()
    if kind not in _KINDS:
        raise UsageError(f"{path}: a plot's name ends in .png, .svg or .pdf")
    require_extra("matplotlib", "plot", "--plot")
    return kind


def new_figure(width: float, height: float) -> "Figure":
    from matplotlib.figure import Figure

    return Figure((width, height), dpi=min(110, _MOST_PIXELS / height), layout="constrained")


def label(text: str) -> str:
    """Users' text, which matplotlib must not read as mathematics."""
    return printable(text).replace("$", r"\$")


def save_figure(figure: "Figure", stream: IO[bytes], kind: str) -> None:
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        figure.savefig(stream, format=kind)
