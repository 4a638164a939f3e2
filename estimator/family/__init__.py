"""Families of formulas with a size n: how their solving time grows, and which is the best."""
