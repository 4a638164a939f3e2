"""What a heuristic reads: clauses, propagation, occurrence counts and the Horn test."""
