"""Finished measurements, kept in a folder so that a benchmark can be resumed or printed again."""

import dataclasses
import json
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any

from benchmarks import commands
from benchmarks.commands import Command, Measurement


@dataclasses.dataclass(frozen=True)
class Store:
    """One JSON file a measurement, named by its key. Delete a file to measure it again."""

    folder: Path | None = None  # None keeps nothing

    def has(self, key: str) -> bool:
        return (path := self._path(key)) is not None and path.exists()

    def _path(self, key: str) -> Path | None:
        return self.folder / f"{key.replace('/', '_')}.json" if self.folder else None

    def value(
        self, key: str, measure: Callable[[], Any], usable: Callable[[Any], bool] = lambda _: True
    ) -> Any:
        """Return the stored value if it is usable. Otherwise measure the value and store it."""
        path = self._path(key)
        if path and path.exists():
            stored = json.loads(path.read_text())
            if usable(stored):
                return stored
        text = json.dumps(measure())
        if path:
            path.parent.mkdir(parents=True, exist_ok=True)
            path.with_suffix(".part").write_text(text)
            path.with_suffix(".part").replace(path)
        return json.loads(text)

    def run(
        self,
        key: str,
        command: Callable[[], Command],
        cap: float,
        cpu_cap: float | None = None,
        **options: Any,
    ) -> Measurement:
        """Like `commands.run`. A stored crash is run again, and so is a timeout at a lower cap.

        `command` is called only then, so it can prepare the files that the command needs.
        """

        def measure() -> dict[str, Any]:
            measured = commands.run(command(), cap, cpu_cap=cpu_cap, **options)
            if measured.error:
                print(f"{key}: {measured.error}", file=sys.stderr)
            return dataclasses.asdict(measured)

        def usable(stored: dict[str, Any]) -> bool:
            reached = stored["wall"] >= cap or (cpu_cap is not None and stored["cpu"] >= cpu_cap)
            return stored["ending"] == "exit" or (stored["ending"] == "timeout" and reached)

        return Measurement(**self.value(key, measure, usable))
