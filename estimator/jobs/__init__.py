"""Whole jobs, from the input file to the result."""
