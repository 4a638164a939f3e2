"""The terminal: results on standard output; progress, warnings and errors on standard error."""

import sys
from collections.abc import Iterable
from types import TracebackType
from typing import Any

import rich.progress
from numba.core import event
from rich.console import Console
from rich.table import Column

from estimator.report.text import printable
from estimator.runtime.limit import clock
from estimator.runtime.progress import Progress

_LOG_INTERVAL = 10.0  # seconds between lines of progress, where they cannot be redrawn


def console(file: Any = None) -> Console:
    """A console that reads no markup into text. It leaves a closed pipe for `main` to handle."""

    class Plain(Console):
        def on_broken_pipe(self) -> None:
            raise BrokenPipeError

    return Plain(file=file, markup=False, highlight=False, emoji=False)


class Terminal(Progress, event.Listener):
    """Shows progress while it is open, and says so when code has to be compiled."""

    def __init__(self, quiet: bool) -> None:
        self._quiet, self._said_compiling = quiet, False
        self._console = console(sys.stderr)
        self.shown = self._console.is_terminal and not quiet
        self.subject = ""  # what the progress is about, such as a file
        self._logged_at = clock()
        self._bars = rich.progress.Progress(
            rich.progress.TextColumn("{task.description}", markup=False),
            rich.progress.BarColumn(16),
            rich.progress.TaskProgressColumn(),
            rich.progress.TextColumn(
                "{task.fields[detail]}", markup=False, table_column=Column(no_wrap=True, ratio=1)
            ),
            console=self._console,
            transient=True,
            expand=True,
            redirect_stdout=False,
            redirect_stderr=False,
        )
        self._bar: rich.progress.TaskID | None = None
        self._shape: tuple[str, bool] | None = None

    def __enter__(self) -> "Terminal":
        event.register("numba:compile", self)
        return self

    def __exit__(
        self, kind: type | None, error: BaseException | None, trace: TracebackType | None
    ) -> None:
        event.unregister("numba:compile", self)
        self.shown, self._quiet = False, True  # Abandoned work may still report its progress.
        self.clear()

    def on_start(self, _: Any) -> None:
        if not (self._said_compiling or self._quiet):
            self._said_compiling = True
            self.tell("compiling what this job needs; later runs reuse it")

    def on_end(self, _: Any) -> None:
        """Compilation ends without a word."""

    def update(self, activity: str, share: float | None = None, detail: str = "") -> None:
        text = printable(f"{self.subject}: {activity}" if self.subject else activity)
        if self.shown:
            self._draw(text, share, detail)
        elif not self._quiet and clock() - self._logged_at > _LOG_INTERVAL:
            self._logged_at = clock()
            percent = "" if share is None else f"{share:.0%}"
            self.tell(", ".join(filter(None, (text, percent, detail))))

    def _draw(self, text: str, share: float | None, detail: str) -> None:
        if self._bar is None or self._shape != (text, share is None):
            if self._bar is not None:
                self._bars.remove_task(self._bar)
            self._shape = (text, share is None)
            self._bar = self._bars.add_task(text, total=None if share is None else 1, detail=detail)
            self._bars.start()
        self._bars.update(self._bar, completed=share or 0, detail=detail)

    def clear(self) -> None:
        """Take the progress bar away, before printing a result."""
        if self._bar is not None:
            self._bars.stop()
            self._bars.remove_task(self._bar)
            self._bar = None

    def tell(self, message: str) -> None:
        try:
            self._console.print(f"estimate: {printable(message)}", soft_wrap=True)
        except BrokenPipeError:
            raise
        except OSError:
            pass  # A log on a full disk must not cost the result.

    def warn(self, warnings: Iterable[str]) -> None:
        for warning in warnings:
            self.tell(f"warning: {warning}")
