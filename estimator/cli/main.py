"""The `estimate` command: finds the subcommand, and turns every failure into a message."""

import contextlib
import errno
import gc
import importlib
import io
import os
import sys
from collections.abc import Sequence
from typing import NoReturn

from estimator.cli.codes import FAILED, INTERRUPTED, MISUSED, PIPE_CLOSED
from estimator.cli.parsers import COMMANDS, new_parser
from estimator.cubes.settings import naming_first_arguments
from estimator.errors import EstimateError, UsageError
from estimator.formats.output import remove_unfinished
from estimator.options import SolveOptions, read_options
from estimator.report.text import printable
from estimator.runtime.memory import (
    is_memory_limited,
    out_of_memory,
    prepare_for_limit,
    reserved_memory,
    with_memory_limit,
)
from estimator.runtime.verbose import logging_to_stderr


def main(argv: Sequence[str]) -> int:
    """Run a command line and return its exit code."""
    try:
        try:
            with reserved_memory():
                return _execute(argv)
        finally:
            sys.stdout.flush()
    except SystemExit as done:
        return int(done.code or 0)
    except EstimateError as error:
        return _fail(str(error), MISUSED if isinstance(error, UsageError) else FAILED)
    except BrokenPipeError:
        return PIPE_CLOSED
    except OSError as error:
        if error.errno in (None, errno.ENOMEM) and is_memory_limited():
            return _fail(with_memory_limit("a library or a process cannot be loaded"), FAILED)
        return _fail(f"{error.filename or 'output'}: {error.strerror or error}", FAILED)
    except MemoryError:
        return _fail(out_of_memory(), FAILED)
    except (RuntimeError, ImportError, SystemError) as error:
        cause = str(error).strip().rpartition("\n")[2]
        if "start new thread" in cause:  # Python has no exception class for this failure.
            cause = "no memory or permission for another thread; try fewer --jobs"
        elif not is_memory_limited():
            raise
        return _fail(with_memory_limit(cause), FAILED)
    except KeyboardInterrupt:
        return _fail("interrupted", INTERRUPTED)


def _execute(argv: Sequence[str]) -> int:
    named = bool(argv) and argv[0] in COMMANDS.keys() - {"compare"}
    name, argv = (argv[0], argv[1:]) if named else ("compare", argv)
    parser = new_parser(name)
    # Intermixed parsing loses the `--` before a file whose name starts with a dash.
    arguments = parser.parse_args(argv) if "--" in argv else parser.parse_intermixed_args(argv)
    with naming_first_arguments(vars(arguments).get("journal")):
        options = read_options(COMMANDS[name].options, vars(arguments))
    arguments.quiet |= options.verbose  # The log takes the place of the progress bar.
    with contextlib.ExitStack() as stack:
        stack.enter_context(logging_to_stderr(options.verbose))
        if (
            isinstance(options, SolveOptions)
            and options.engine in ("auto", "cdcl")
            and not options.goal
        ):
            from estimator.cdcl.whole import starting_early

            stack.enter_context(starting_early())
        return int(importlib.import_module(f"estimator.cli.{name}").execute(arguments, options))


def _fail(message: str, code: int) -> int:
    with contextlib.suppress(OSError):
        print(f"estimate: error: {printable(message)}", file=sys.stderr, flush=True)
    return code


def run() -> NoReturn:
    # Nothing here uses BLAS, whose idle threads would only take time and address space.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    gc.set_threshold(50_000)  # Importing and compiling make many objects and little garbage.
    for name in ("stdout", "stderr"):
        if isinstance(stream := getattr(sys, name), io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
        elif stream is None:  # The descriptor was closed.
            setattr(sys, name, open(os.devnull, "w"))  # noqa: SIM115
    prepare_for_limit(lambda cause: _exit(_fail(cause, FAILED)))
    _exit(main(sys.argv[1:]))


def _exit(code: int) -> NoReturn:
    remove_unfinished()
    # A normal exit would spend a quarter of a second shutting LLVM down, perhaps while a thread
    # is still in a kernel. Any worker process that is left ends with this process.
    os._exit(code)
