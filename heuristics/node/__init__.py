"""What a heuristic reads: clauses, propagation, tallies and the Horn test."""
