"""The flags that commands share. Nothing here imports more than `--help` can wait for."""

import argparse
import textwrap
from typing import Any

from estimator.options import CutOff, available_cores, cut_off_given
from heuristics.table import TABLE


def new_parser(
    command: str, description: str, examples: str, heuristics: bool = True
) -> argparse.ArgumentParser:
    epilog = "examples:\n" + textwrap.indent(textwrap.dedent(examples).strip(), "  ")
    if heuristics:
        epilog += "\n\nheuristics:\n" + "".join(
            f"  {n:<10} {e.summary}\n" for n, e in TABLE.items()
        )
        epilog += "  Add failed-literal probing as in jw+probe; set constants as in w3:gamma=4."
    return argparse.ArgumentParser(
        f"estimate {command}".strip(),
        description=textwrap.dedent(description).strip(),
        epilog=epilog,
        formatter_class=argparse.RawDescriptionHelpFormatter,
        allow_abbrev=False,  # An abbreviation that works today would break with the next flag.
    )


def add_common(parser: argparse.ArgumentParser, json: bool = True) -> None:
    add = parser.add_argument
    if json:
        add("--json", action="store_true", help="print the result as JSON")
    add("--seed", type=int, default=0, metavar="S", help="for all random choices (default 0)")
    add(
        "--jobs",
        "-j",
        type=int,
        default=available_cores(),
        metavar="J",
        help="cores to use (default: all)",
    )
    add("--strict", action="store_true", help="treat warnings about the input as errors")
    add("--quiet", "-q", action="store_true", help="show no progress")


def add_cut_off(flags: "argparse._ActionsContainer") -> None:
    add = flags.add_argument
    add("--cubes", type=int, metavar="N", help="split into this many cubes (default: by forecast)")
    add("--depth", type=int, metavar="D", help="or split down to this many decisions")
    add("--free", type=int, metavar="V", help="or split until at most V variables are unassigned")


def cut_off(arguments: argparse.Namespace) -> CutOff | None:
    return cut_off_given(arguments.cubes, arguments.depth, arguments.free)


def common(arguments: argparse.Namespace) -> dict[str, Any]:
    """The fields of `Options`."""
    return {"seed": arguments.seed, "jobs": arguments.jobs, "strict": arguments.strict}
