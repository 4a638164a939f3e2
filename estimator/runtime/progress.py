"""How long work tells the user interface what it is doing."""

from collections.abc import Iterable


class Progress:
    """Hears of progress and does nothing. The command line has a subclass that shows it."""

    shown = False  # whether anyone is looking, and so whether a forecast is worth making for them

    def update(self, activity: str, share: float | None = None, detail: str = "") -> None:
        """`share` is the part that is done, from 0 to 1, where that is known."""

    def warn(self, warnings: Iterable[str]) -> None:
        """Hear of warnings that should not wait for the result, which holds them too."""


SILENT = Progress()
