"""The choice among ways to solve a formula: the policy, its candidates, and the plan."""
