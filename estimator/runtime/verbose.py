"""`--verbose`: showing the package's log on standard error."""

import contextlib
import logging
import sys
from collections.abc import Iterator


@contextlib.contextmanager
def logging_to_stderr(verbose: bool) -> Iterator[None]:
    """If `verbose`, print what the logger `estimator` and its children say during the block."""
    if not verbose:
        yield
        return
    logger, handler = logging.getLogger("estimator"), logging.StreamHandler(sys.stderr)
    level = logger.level
    logger.setLevel(logging.INFO)
    logger.addHandler(handler)
    try:
        yield
    finally:
        logger.removeHandler(handler)
        logger.setLevel(level)
