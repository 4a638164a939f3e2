"""How much sampling is worth: for a plan, and before `solve` starts its run."""

from collections.abc import Sequence

from estimator.selection.candidate import Candidate
from estimator.selection.policy import COST_IN_SETUPS, cautious_cost, leader

LONGEST = 90.0  # the most seconds for a plan, unless the user has set a time
USUAL_SECONDS = 9.0  # seconds for comparing heuristics, so about ten with start-up
STAGE_SHARE = 0.25  # the largest share of the time for a stage that only prepares the next one
FORECAST_SHARE = 0.5  # Sampling and CDCL each get this share of the best cost; more saves little.
CDCL_SHARE = 0.2  # CDCL's largest share of the time of all cores

LONGEST_WITH_CUBES = 60.0  # the most seconds in which `solve` chooses, if cubes are candidates
QUICK_TRY = 0.01  # seconds of plain search before any sampling, which decide an easy formula
_SHARE = 0.1  # the share of the best cost that goes into choosing, if cubes are candidates
_POWER = 0.65  # Heuristics differ less than cut-offs, so a cost t gets only _SHARE * t^_POWER.


def for_planning(contenders: Sequence[Candidate], threads: int) -> float:
    """Return the CPU seconds beyond which sampling would cost more than it could save.

    Only a settled cost counts. In the final that is one which the real run has borne out, so an
    unconfirmed figure can shorten the rounds before the final, but never the final itself.
    """
    best = leader(candidate for candidate in contenders if candidate.settled)
    return max(FORECAST_SHARE * cautious_cost(best), USUAL_SECONDS * threads)


def before_final(contenders: Sequence[Candidate], threads: int) -> float:
    """Return the budget while no finalist is named.

    A low cost that will not settle is the mark of a lopsided tree. More samples of the same kind
    would tell little, so the time is left to the final, which may even finish the run. The
    candidates still get twice as long as CDCL, so that cubes are among them.
    """
    best = leader(candidate for candidate in contenders if candidate.finished)
    return max(cautious_cost(best), CDCL_SHARE * LONGEST * threads) / FORECAST_SHARE


def for_solving(
    contenders: Sequence[Candidate], has_cubes: bool, spent: float, to_beat: float
) -> float:
    """Return the CPU seconds that choosing may add to a run that needs at most `to_beat`.

    A low forecast would cut short the samples that could correct it. So a formula is taken to need
    no less than the seconds that were `spent` on it without an answer.
    """
    cost = min(max(cautious_cost(leader(contenders)), spent), to_beat)
    least = min(cost, COST_IN_SETUPS * min(candidate.setup for candidate in contenders))
    return max(_SHARE * cost**_POWER, _SHARE * cost if has_cubes else 0.0, least)
