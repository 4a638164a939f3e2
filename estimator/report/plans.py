"""The plan in words: the method, what it costs, and the command that runs it."""

import math
import os
import shlex
from collections.abc import Sequence

from estimator import units
from estimator.report.models import model_sentences
from estimator.results import CLUSTER_CORES, Interval, Plan

STATUS_WORDS = {"SAT": "satisfiable", "UNSAT": "unsatisfiable"}

# Starting workers and handing out the work takes this long, however many cores share it.
_LEAST_SECONDS_HERE = 1.0
_LEAST_SECONDS_ON_A_CLUSTER = 10.0


def method(plan: Plan) -> str:
    """Return the plan's engine and heuristic in words, such as "look-ahead by w3"."""
    name = {"cdcl": "CDCL alone", "lookahead": "look-ahead", "cube": "cube-and-conquer"}[
        plan.engine
    ]
    on = f" on the variables {plan.split_on}" if plan.split_on else ""
    return f"{name} by {plan.heuristic}{on}" if plan.heuristic and plan.engine != "cdcl" else name


def short_cells(plan: Plan | None) -> tuple[str, str]:
    """Return the cells for a plan's engine and CPU time, in a table of many formulas."""
    if plan is None:
        return "-", "-"
    if plan.log10_least_seconds is not None:
        return plan.engine, f"> {units.duration(plan.log10_least_seconds)}"
    seconds = plan.log10_seconds
    return plan.engine, units.duration(seconds.estimate) if seconds else "unknown"


def with_interval(seconds: Interval) -> str:
    interval = units.duration_range(seconds.low, seconds.high)
    return f"{units.duration(seconds.estimate)} (90% interval: {interval})"


def sentences(plan: Plan, cores: int) -> list[str]:
    """Return the plan as lines of plain text, the heading first, without the command."""
    seconds, reason = plan.log10_seconds, plan.reason.rstrip(".")
    lines = [f"Plan: {', '.join(filter(None, (method(plan), _cut_off(plan))))}."]
    if plan.log10_group_size:
        lines.append(f"Symmetry: a group of size {units.count(plan.log10_group_size)} is broken.")
    has_time = seconds is not None or plan.log10_least_seconds is not None
    by_cdcl = plan.engine == "cdcl" and plan.status != "UNKNOWN" and not plan.goal
    if by_cdcl:
        time = units.duration(seconds.estimate) if seconds else units.elapsed(plan.cdcl_seconds)
        return [*lines, f"CDCL found the formula {STATUS_WORDS[plan.status]} in {time}."]
    if seconds:
        checking = ", with proofs and their checking" if plan.checked else ""
        lines.append(f"CPU time: {with_interval(seconds)}{checking}.")
        lines.append(f"Wall time: {_wall_times(plan, seconds.estimate, cores)}.")
    elif plan.log10_least_seconds is not None:
        lines.append(f"CPU time: at least {units.duration(plan.log10_least_seconds)}.")
    if plan.goal:
        lines += model_sentences(plan)
    if plan.largest_proof_bytes:
        lines.append(f"Largest proof: about {units.size(plan.largest_proof_bytes)} for each core.")
    if reason or not seconds:
        lead = "Why" if has_time else "CPU time unknown"
        lines.append(f"{lead}: {reason or 'no forecast rests on enough samples'}.")
    if plan.status != "UNKNOWN" and not (plan.goal and plan.status == "SAT"):
        return [*lines, f"Planning found the formula {STATUS_WORDS[plan.status]}."]
    if seconds and not plan.settled:
        lines.append("More sampling, with --time, could change this plan.")
    return lines if plan.goal else [*lines, _other_ways(plan)]


def _other_ways(plan: Plan) -> str:
    tried = "CDCL alone was not tried."
    if plan.cdcl_seconds:
        tried = f"CDCL alone was tried for {units.elapsed(plan.cdcl_seconds)}, with no answer."
    needed = plan.log10_seconds.estimate if plan.log10_seconds else plan.log10_least_seconds
    if needed is None:
        return tried
    if not plan.log10_seconds or math.log10(max(plan.cdcl_seconds, 1e-6)) < needed:
        tried += " To try it for longer, run `estimate solve` with --engine cdcl."
    return f"A cheaper way may exist, such as a split designed by hand. {tried}"


def _cut_off(plan: Plan) -> str:
    if plan.engine != "cube" or not plan.cut_off:
        return ""
    if plan.log10_cubes is None or "cube" in plan.cut_off:
        return plan.cut_off
    return f"{units.count(plan.log10_cubes)} cubes at {plan.cut_off}"


def _wall_times(plan: Plan, log10_cpu: float, cores: int) -> str:
    if plan.engine == "cdcl":
        return "the same on any number of cores, since CDCL alone does not spread"
    most = math.inf if plan.log10_cubes is None else plan.log10_cubes

    def spread(cores: int, least_seconds: float) -> float:
        shared = log10_cpu - min(math.log10(cores), most)
        return max(shared, min(log10_cpu, math.log10(least_seconds)))

    here = spread(cores, _LEAST_SECONDS_HERE)
    cluster = spread(CLUSTER_CORES, _LEAST_SECONDS_ON_A_CLUSTER)
    start = f"{units.duration(here)} on this machine ({units.plural(cores, 'core')})"
    if cluster >= here and cores < CLUSTER_CORES:
        return f"{start}; no less on {CLUSTER_CORES:,} cores"
    text = f"{start}; {units.duration(cluster)} on {CLUSTER_CORES:,} cores"
    if most < math.log10(CLUSTER_CORES):
        text += f", of which its cubes can use {units.count(most)}"
    return text


def run_line(path: str) -> str:
    """Return the line that introduces the plan's command."""
    return "Run it, with the formula on standard input:" if _is_stream(path) else "Run it:"


def command(path: str, arguments: Sequence[str]) -> str:
    """Return the `estimate solve` command, on one line and quoted for a shell."""
    file = "-" if _is_stream(path) else f"./{path}" if path.startswith("-") else path
    return " ".join(map(_quoted, ("estimate", "solve", file, *arguments)))


def _is_stream(path: str) -> bool:
    return path in ("-", "/dev/stdin") or path.startswith(("/dev/fd/", "/proc/self/fd/"))


def _quoted(word: str) -> str:
    if word.isprintable():
        return shlex.quote(word)
    # Line breaks, terminal codes and undecodable bytes are spelled out, in the form $'...'.
    plain = set(range(32, 127)) - set(b"'\\")
    return "$'{}'".format(
        "".join(chr(b) if b in plain else f"\\{b:03o}" for b in os.fsencode(word))
    )
