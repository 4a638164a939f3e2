"""Forecast a look-ahead SAT search, pick its heuristic, and run it."""
