"""Symmetry in the results of jobs."""

from dataclasses import replace

from estimator.formula import Formula
from estimator.results import Plan
from estimator.symmetry.addition import breaking_of


def with_group(plan: Plan | None, formula: Formula) -> Plan | None:
    """Return the plan with the size of the group whose symmetry the formula has broken."""
    found = breaking_of(formula)
    return replace(plan, log10_group_size=found.log10_size) if plan and found else plan
