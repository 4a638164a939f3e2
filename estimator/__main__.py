"""`python -m estimator` is the `estimate` command."""

from estimator.cli.main import run

if __name__ == "__main__":
    run()
