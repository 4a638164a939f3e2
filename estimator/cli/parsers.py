"""The help and the flags of each command. Imports are kept light, so that `--help` is quick."""

import argparse
import textwrap
from dataclasses import fields
from typing import NamedTuple

import estimator
from estimator import options
from estimator.options import Option, Options, declared
from heuristics.table import TABLE

_FORMATS = ("table", "json", "csv", "markdown", "latex")
_OPERANDS = {
    "compare": "FILE...",
    "growth": "PATTERN...",
    "jumps": "FILE...",
    "status": "FILE JOURNAL...",
    "compile": "",
}


class Command(NamedTuple):
    options: type[Options]
    description: str
    examples: str


# `execute` in cli/NAME.py runs each command. `compare` is the default, and its name is not typed.
COMMANDS = {
    "compare": Command(
        options.EstimateOptions,
        """
        Compare heuristics on a formula, and find the best way to solve it and its cost.

        other commands, each with its own --help:
          estimate solve FILE              decide a formula
          estimate status FILE JOURNAL...  add up the journals of a long run
          estimate growth PATTERN...       which encoding is best, and which n is feasible
          estimate cube FILE               split a formula for cube-and-conquer
          estimate symmetry FILE           find its symmetry, and break it
          estimate horn FILE               find its largest renamable-Horn part
          estimate jumps FILE...           learn where a family's models lie in the tree
          estimate compile                 fill the compile cache
        """,
        """
        estimate hard.cnf                      a plan, and the command that runs it
        estimate squares.cnf --count           how many models, and how long to count
        estimate --samples 10000 bench/*.cnf   the same effort for each heuristic
        estimate --time 60 --heuristics w3,w3:gamma=5 --plot trees.png hard.cnf
        estimate --tune --time 600 hard.cnf    tune the plan for a long run
        """,
    ),
    "solve": Command(
        options.SolveOptions,
        "Decide a formula. Exit codes: 10 satisfiable, 20 unsatisfiable, 0 unknown.",
        """
        estimate solve hard.cnf
        estimate solve hard.cnf --heuristic w3 --order alds --timeout 3600
        estimate solve squares.cnf --all --project 1-105 -o squares.txt
        estimate solve hard.cnf --proof hard.drat.gz
        estimate solve hard.cnf --journal hard.journal --scheduler tcp://head:8786
        estimate solve hard.icnf --part 3/8 --journal 3.journal --check drat-trim
        estimate solve hard.cnf --cube-file hard.cubes --solver 'kissat -q'
        estimate solve hard.cnf --engine hybrid --variant adaptive
        """,
    ),
    "status": Command(
        options.StatusOptions,
        """
        Add up the journals of a run: the share done, the time left, and what is missing.
        It answers and exits as `estimate solve` does.
        """,
        """
        estimate status hard.cnf hard.journal
        estimate status hard.cnf parts/*.journal
        """,
    ),
    "growth": Command(
        options.GrowthOptions,
        """
        Solve the small members of families of formulas, and extrapolate to the large ones:
        which family is the best, and which size can still be solved.
        """,
        """
        estimate growth 'php-{n}.cnf' --to 20
        estimate growth 'girth-{n}-lex.cnf' 'girth-{n}-plain.cnf' --plot growth.pdf
        estimate growth 'seq/ruler-{n}-*.cnf' 'tot/ruler-{n}-*.cnf' --time 600 --latex
        """,
    ),
    "cube": Command(
        options.CubeOptions,
        """
        Split a formula into cubes that cover the whole space, and write them as iCNF.
        The heuristic and the cut-off are chosen by solving samples, unless given.
        """,
        """
        estimate cube hard.cnf --forecast          compare heuristics and cut-offs
        estimate cube hard.cnf -o hard.icnf        split by the best of them
        estimate cube hard.cnf -o hard.icnf --heuristic w3 --cubes 5000
        estimate cube ramsey.cnf -o ramsey.icnf --split-on 1-153
        estimate cube hard.cnf --forecast --cube-file hard.cubes --solver kissat
        """,
    ),
    "symmetry": Command(
        options.SymmetryOptions,
        "Find the size of a formula's group of symmetries, and the clauses that break it.",
        """
        estimate symmetry hard.cnf
        estimate symmetry hard.cnf -o broken.cnf
        """,
    ),
    "horn": Command(
        options.HornOptions,
        "Find the variables to flip so that as many clauses as possible become Horn.",
        """
        estimate horn circuit.cnf
        estimate horn circuit.cnf --timeout 5 --renamed horn.cnf --wcnf horn.wcnf
        """,
    ),
    "jumps": Command(
        options.JumpsOptions,
        """
        For a family of satisfiable formulas, find the subtrees that hold models, and
        compare the orders in which a search could visit them.
        """,
        """
        estimate jumps small/ --depth 6 --plot bias.png --save family.order
        estimate solve large.cnf --heuristic w3 --order family.order
        """,
    ),
    "compile": Command(
        Options,
        "Compile what the other commands need, so that none of them has to wait for it.",
        """
        estimate compile
        NUMBA_CACHE_DIR=/scratch/me estimate compile
        """,
    ),
}


def new_parser(name: str) -> argparse.ArgumentParser:
    command = COMMANDS[name]
    table = declared(command.options)
    epilog = "examples:\n" + textwrap.indent(textwrap.dedent(command.examples).strip(), "  ")
    if table.keys() & {"heuristic", "heuristics"}:
        epilog += "\n\nheuristics:\n"
        epilog += "".join(f"  {n:<10} {entry.summary}\n" for n, entry in TABLE.items())
        epilog += "  Add failed-literal probing as in jw+probe; set constants as in w3:gamma=4."
    parser = argparse.ArgumentParser(
        "estimate" if name == "compare" else f"estimate {name}",
        usage="%(prog)s [options] " + _OPERANDS.get(name, "FILE"),
        description=textwrap.dedent(command.description).strip(),
        epilog=epilog,
        formatter_class=argparse.RawDescriptionHelpFormatter,
        allow_abbrev=False,  # An abbreviation that works today would break with the next flag.
    )
    groups: dict[tuple[str, ...], argparse._ActionsContainer] = {(): parser}
    common = declared(Options)
    defaults = {entry.name: entry.default for entry in fields(command.options)}
    for key in sorted(table, key=lambda key: key in common):
        engines = table[key].engines if name == "solve" else ()
        if engines not in groups:
            implied = "" if key in ("variant", "split_on") else f" (each implies {engines[0]})"
            groups[engines] = parser.add_argument_group(
                f"for --engine {' or '.join(engines)}{implied}"
            )
        _add_option(groups[engines], key, table[key], defaults.get(key))
    _add_files_and_display(parser, name)
    return parser


def _add_option(
    group: "argparse._ActionsContainer", name: str, option: Option, default: object
) -> None:
    flags = filter(None, [f"--{name.replace('_', '-')}", option.alias])
    kind, text = option.kind, option.help
    if not kind.metavar:
        group.add_argument(*flags, action="store_true", help=text)
        return
    if isinstance(default, str | int | float):
        text += f" (default: {str(default).removesuffix('.0')})"
    group.add_argument(
        *flags, type=kind.from_text, default=argparse.SUPPRESS, metavar=kind.metavar, help=text
    )


def _add_files_and_display(parser: argparse.ArgumentParser, name: str) -> None:
    """Add the file operands and the display flags, which the Python interface does not have."""
    add = parser.add_argument
    if name in ("compare", "jumps"):
        text = "DIMACS or KNF, plain or compressed; a folder; or - for standard input"
        add("files", nargs="+", metavar="FILE", help=text)
    elif name == "growth":
        text = "one family's files, in quotes: {n} stands for the size, and * for anything else"
        add("patterns", nargs="+", metavar="PATTERN", help=text)
    elif name != "compile":
        formats = "DIMACS or KNF" if name in ("horn", "symmetry") else "DIMACS, KNF or iCNF"
        add("file", metavar="FILE", help=f"{formats}, plain or compressed, or - for standard input")
    if name == "status":
        add("journals", nargs="+", metavar="JOURNAL", help="they may still be being written")
    if name in ("compare", "growth", "jumps"):
        add("--plot", metavar="FILE", help="draw the result as .png, .svg or .pdf")
    if name in ("compare", "growth"):
        add("--output", "-o", metavar="FILE", help="write the result here, not to standard output")
        text = "or give --json, --csv, --markdown or --latex"
        add("--format", choices=_FORMATS, default=_FORMATS[0], help=text)
        for form in _FORMATS[1:]:
            add(
                f"--{form}", dest="format", action="store_const", const=form, help=argparse.SUPPRESS
            )
    elif name != "compile":
        add("--json", action="store_true", help="print the result as JSON")
    add("--quiet", "-q", action="store_true", help="show no progress")
    add("--version", action="version", version=f"sat-estimate {estimator.__version__}")
