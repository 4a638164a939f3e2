"""What a heuristic reads: clauses, propagation, tallies, probes and the Horn test."""
