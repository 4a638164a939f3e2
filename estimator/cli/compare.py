"""`estimate FILE...`: compare heuristics and choose one."""

import argparse

from estimator.cli.arguments import add_common, common, new_parser
from estimator.options import RULES, SIZES, EstimateOptions, heuristics_named

FORMATS = ("table", "json", "csv", "markdown", "latex")


def parser() -> argparse.ArgumentParser:
    parser = new_parser(
        "",
        """
        Sample each heuristic's search tree, forecast its size and time, and choose.

        other commands, each with its own --help:
          estimate solve FILE     decide a formula
          estimate cube FILE      split it for cube-and-conquer
          estimate horn FILE      find its largest renamable-Horn part
          estimate jumps FILE...  learn where a family's models lie in the tree
        """,
        """
        estimate hard.cnf                      an answer in about ten seconds
        estimate --samples 10000 bench/*.cnf   the same effort for each heuristic
        estimate --time 60 --heuristics w3,w3:gamma=5 --plot trees.png hard.cnf
        estimate --tune hard.cnf               search the best one's constants
        """,
    )
    add = parser.add_argument
    add(
        "files",
        nargs="+",
        metavar="FILE",
        help="DIMACS, plain or compressed; a folder; or - for standard input",
    )
    add("--samples", type=int, metavar="N", help="random paths for each heuristic")
    add("--time", type=float, metavar="S", help="seconds for each file")
    add("--heuristics", "--heuristic", metavar="A,B", help="the candidates")
    add("--size", choices=SIZES, default=SIZES[0], help="knuth uses the paths alone")
    add(
        "--by",
        choices=RULES,
        default=RULES[0],
        help="choose by forecast time, or by mean path length",
    )
    add("--tune", action="store_true", help="search a heuristic's constants (default time 60)")
    add(
        "--format",
        choices=FORMATS,
        default=FORMATS[0],
        help="or give --json, --csv, --markdown or --latex",
    )
    for name in FORMATS[1:]:
        add(f"--{name}", dest="format", action="store_const", const=name, help=argparse.SUPPRESS)
    add("--output", "-o", metavar="FILE", help="write the result here, not to standard output")
    add("--plot", metavar="FILE", help="draw the comparison as .png, .svg or .pdf")
    add("--scheduler", metavar="ADDRESS", help="sample on this Dask cluster, a file a thread")
    add_common(parser, json=False)
    return parser


def execute(arguments: argparse.Namespace) -> int:
    options = EstimateOptions(
        heuristics=heuristics_named(arguments.heuristics),
        samples=arguments.samples,
        time=arguments.time,
        size=arguments.size,
        by=arguments.by,
        tune=arguments.tune,
        **common(arguments),
    )
    from estimator.cli.comparing import compare_files

    return compare_files(arguments, options)
