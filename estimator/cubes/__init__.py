"""Splitting a formula into cubes, and conquering them here or on a cluster."""
