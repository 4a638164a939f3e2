"""Formula generators and benchmark programs: run them as `python -m bench.NAME`."""
