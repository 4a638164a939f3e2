"""CDCL solvers in worker processes: those of python-sat, and other programs."""
