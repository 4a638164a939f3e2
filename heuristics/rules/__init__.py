"""The branching rules, one family of heuristics a file."""
