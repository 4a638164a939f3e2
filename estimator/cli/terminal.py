"""The terminal: results on standard output; progress, warnings and errors on standard error."""

import contextlib
import io
import sys
from collections.abc import Iterable
from types import TracebackType
from typing import Any

import rich.progress
from numba.core import event
from rich.console import Console, RenderableType
from rich.text import Text

from estimator.report.text import printable
from estimator.runtime.limit import clock
from estimator.runtime.progress import Progress

_LOG_INTERVAL = 10.0  # seconds between lines of progress, where they cannot be redrawn


def console(file: Any = None) -> Console:
    """A console that reads no markup into text. It leaves a closed pipe for `main` to handle."""

    class Plain(Console):
        def on_broken_pipe(self) -> None:
            raise BrokenPipeError

    # Text that is collected for a file stays plain, whatever FORCE_COLOR says.
    terminal = False if isinstance(file, io.StringIO) else None
    return Plain(file=file, force_terminal=terminal, markup=False, highlight=False, emoji=False)


class _Bars(rich.progress.Progress):
    """The detail has a line of its own, below the bar, so that it is never cut off."""

    def get_renderables(self) -> Iterable[RenderableType]:
        tasks = self.tasks
        yield self.make_tasks_table(tasks)
        yield from (Text(task.fields["detail"]) for task in tasks if task.fields["detail"])


class Terminal(Progress, event.Listener):
    """Shows progress while it is open, and says so when code has to be compiled."""

    def __init__(self, quiet: bool) -> None:
        self._quiet, self._logged_compiling = quiet, False
        self._console = console(sys.stderr)
        self.shown = self._console.is_terminal and not quiet
        self.subject = ""  # what the progress is about, such as a file
        self._logged_at = clock()
        self._bars = _Bars(
            rich.progress.TextColumn("{task.description}", markup=False),
            rich.progress.BarColumn(16),
            rich.progress.TaskProgressColumn(),
            console=self._console,
            transient=True,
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
        if not (self._logged_compiling or self._quiet):
            self._logged_compiling = True
            self.log("compiling what this job needs; later runs reuse it")

    def on_end(self, _: Any) -> None:
        """Nothing is shown when compilation ends."""

    def update(self, activity: str, share: float | None = None, detail: str = "") -> None:
        text = printable(f"{self.subject}: {activity}" if self.subject else activity)
        if self.shown:
            self._draw(text, share, printable(detail))
        elif not self._quiet and clock() - self._logged_at > _LOG_INTERVAL:
            self._logged_at = clock()
            percent = "" if share is None else f"{share:.0%}"
            self.log(", ".join(filter(None, (text, percent, detail))))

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

    def log(self, message: str) -> None:
        with contextlib.suppress(OSError):  # A log that cannot be written must not cost the result.
            self._console.print(f"estimate: {printable(message)}", soft_wrap=True)

    def warn(self, warnings: Iterable[str]) -> None:
        for warning in warnings:
            self.log(f"warning: {warning}")
