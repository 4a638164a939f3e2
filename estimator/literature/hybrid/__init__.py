"""A conflict-driven solver whose decisions come from look-ahead.

After Mpekas, van Vlaardingen and Wieringa, "The first steps to a hybrid SAT Solver" (2006).
`solve.solve_hybrid` is the entry point. `versions` can be imported without numba or numpy.
"""
