"""What all plots share: importing matplotlib on demand, and taking the file type from the name."""

import io
import os
import warnings
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

from estimator.errors import OutputError, UsageError
from estimator.formats.output import Output, compression_suffix
from estimator.report.text import printable
from estimator.runtime.extras import require_extra

if TYPE_CHECKING:
    from matplotlib.figure import Figure

PAPER_STYLE: Any = {"font.size": 8, "axes.spines.top": False, "axes.spines.right": False}
# Okabe and Ito's colours, which colour-blind readers can tell apart.
COLORS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")

_MOST_PIXELS = 30_000  # in a figure's height


def check_plot(path: str | None) -> None:
    """Raise an error, before the work starts, if the file type is bad or matplotlib is missing."""
    if path is not None:
        _file_type(path)
        require_extra("matplotlib", "plot", "--plot")


def _file_type(path: str) -> str:
    kind = os.path.splitext(path.lower().removesuffix(compression_suffix(path)))[1][1:]
    if kind not in ("png", "svg", "pdf"):
        raise UsageError(f"{path}: a plot's name ends in .png, .svg or .pdf")
    return kind


def new_figure(width: float, height: float) -> "Figure":
    from matplotlib.figure import Figure

    return Figure((width, height), dpi=min(200, _MOST_PIXELS / height), layout="constrained")


def label(text: str) -> str:
    """Escape the user's text, so that matplotlib does not read it as mathematics."""
    return printable(text).replace("$", r"\$")


def write_plot(stream: Output, draw: Callable[[], "Figure"]) -> None:
    """Draw a figure and write it. Any failure inside matplotlib becomes an OutputError."""
    # Files need no backend, and importing matplotlib fails if MPLBACKEND names a missing one.
    os.environ.pop("MPLBACKEND", None)
    picture = io.BytesIO()
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Glyph .* missing")
            draw().savefig(picture, format=_file_type(stream.name))
    except Exception as error:
        raise OutputError(f"{stream.name}: cannot be drawn: {error}") from error
    stream.write(picture.getvalue())
