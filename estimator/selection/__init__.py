"""The race among candidates, tuning, and the plan."""
