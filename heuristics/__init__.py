"""Where to branch: the search tree that a heuristic's name defines. Internal."""
