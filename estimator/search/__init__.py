"""The look-ahead solver: a whole walk of a tree, in any order and on any number of threads."""
