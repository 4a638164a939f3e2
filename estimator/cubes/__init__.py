"""Splitting a formula into cubes, and forecasting what conquering them will cost."""
