"""Encoding cardinality constraints as clauses."""
