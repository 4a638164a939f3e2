"""Forecasts from samples: the size of a search tree, and the cost of cubes."""
