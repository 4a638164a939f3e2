"""The symmetry of a formula, and the clauses that break it. `breaking.py` has the argument."""
