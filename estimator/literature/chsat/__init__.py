"""CH-SAT: local search made complete by nogoods.

After Hao and Tétart, "CH-SAT: A Complete Heuristic Procedure for Satisfiability Problems".
`solve.solve_chsat` is the entry point. `variants` can be imported without numba or numpy.
"""
