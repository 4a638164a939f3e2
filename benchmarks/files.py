"""Formulas by name, as plain DIMACS files, which is all that some peers read."""

import csv
import sys
import tempfile
from pathlib import Path

from benchmarks import counters, families
from benchmarks.commands import PROJECT
from estimator.formats.archives import unpacked_blocks

SHARED = PROJECT.parent / "shared"


class FormulaFiles(tempfile.TemporaryDirectory[str]):
    """A temporary folder of formulas. The reference formulas come from the folder `shared`."""

    def __init__(self, shared: Path = SHARED) -> None:
        super().__init__()
        self.folder, self._shared = Path(self.name), shared

    def __enter__(self) -> "FormulaFiles":  # type: ignore[override]
        return self

    def formula(self, name: str) -> Path:
        """Return the file of a reference formula, of a generated formula, or of a user's path.

        A question of counters.py has its encoding after its arguments: golomb-24-7-totalizer.
        NAME@SEED is the formula NAME with its variables and clauses shuffled.
        """
        original, _, seed = name.rpartition("@")
        path = self.folder / f"{name.replace('/', '_')}.cnf"
        if path.exists():
            return path
        if original and seed.isdigit():
            clauses = read_clauses(self.formula(original))
            return self.written(path.stem, families.shuffled(clauses, int(seed)))
        if Path(name).is_file():
            return self._unpacked(Path(name), path)
        if name in origins():
            return self._unpacked(self.reference(f"{name}.cnf"), path)
        family, *numbers = name.split("-")
        if hasattr(families, family) and numbers and all(map(str.isdigit, numbers)):
            return self.written(name, getattr(families, family)(*map(int, numbers)))
        if hasattr(counters, family) and len(numbers) > 1 and numbers[-1] in counters.ENCODINGS:
            *sizes, encoding = numbers
            if all(map(str.isdigit, sizes)):
                question = getattr(counters, family)(*map(int, sizes))
                return self.written(name, question.encoded(encoding))
        return self._unpacked(self.reference(f"{name}.cnf"), path)

    def reference(self, file_name: str) -> Path:
        """Return a file of the reference formulas, or exit and say where it is published."""
        for suffix in ("", ".xz"):
            for path in sorted(self._shared.glob(f"cnf/*/{Path(file_name).name}{suffix}")):
                return path
        name = file_name.partition(".")[0]
        if (origin := origins().get(name)) is None:
            sys.exit(f"{name} is no reference formula, no family with its arguments, and no file")
        sys.exit(
            f"{file_name} is missing. Get it from {origin}, and save it in "
            f"{self._shared / 'cnf/real'}, or name another folder with --shared."
        )

    def written(self, name: str, clauses: families.Clauses) -> Path:
        path = self.folder / f"{name}.cnf"
        variables = max((abs(lit) for clause in clauses for lit in clause), default=0)
        with path.open("w") as file:
            file.write(f"p cnf {variables} {len(clauses)}\n")
            file.writelines(" ".join(map(str, [*clause, "0\n"])) for clause in clauses)
        return path

    @staticmethod
    def _unpacked(source: Path, target: Path) -> Path:
        with source.open("rb") as packed, target.open("wb") as plain:
            plain.writelines(unpacked_blocks(packed, str(source)))
        return target


def origins() -> dict[str, str]:
    """Return where each reference formula is published."""
    table1 = (row["formula"] for row in read_data("path-lengths.csv"))
    real = {row["formula"]: row["origin"] for row in read_data("reference-formulas.csv")}
    return dict.fromkeys(table1, "the history of arey0pushpa/MRHorn") | real


def read_data(name: str) -> list[dict[str, str]]:
    """Return the rows of a table in data/."""
    with (PROJECT / "data" / name).open() as file:
        return list(csv.DictReader(line for line in file if not line.startswith("#")))


def read_clauses(path: Path) -> families.Clauses:
    clauses: families.Clauses = [[]]
    for line in path.read_text().splitlines():
        if line.startswith("%"):  # SATLIB's ending
            break
        for lit in () if line.startswith(("c", "p")) else map(int, line.split()):
            if lit:
                clauses[-1].append(lit)
            else:
                clauses.append([])
    return clauses[:-1]
