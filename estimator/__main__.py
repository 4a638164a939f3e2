"""The entry point of the `estimate` command and of `python -m estimator`."""

import sys
from typing import NoReturn

from estimator.errors import EstimateError
from estimator.runtime.environment import check_environment


def main() -> NoReturn:
    try:
        check_environment()
    except EstimateError as error:
        sys.exit(f"estimate: error: {error}")
    from estimator.cli.main import run

    run()


if __name__ == "__main__":
    main()
