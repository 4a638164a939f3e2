"""Means of skewed, unbiased samples, and their 90% intervals. Values are natural logarithms."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import stdtrit

from estimator.results import Interval
from heuristics.native.arrays import Float64s

Z = 1.645  # the normal distribution's 95th percentile

_LONE_ERROR = 1.5  # assumed of a single sample
_LEAST_ERROR = 0.5  # at an effort of 1; cheap runs can all miss the same large subtree
_SETTLED_ERROR = 0.25
_ROUGH_ERROR = 1.6  # With more, an interval spans over three orders of magnitude.
# An unbiased estimate is 20 times too high at most once in 20, by Markov's inequality.
MOST_TOO_HIGH = math.log(20)
MACHINE_ERROR = 0.22  # of a time, between a measurement and a later run


@dataclass(frozen=True)
class Mean:
    log: float
    error: float  # the standard error of `log`, widened where there are few samples

    @property
    def low(self) -> float:
        return self.log - min(Z * self.error, MOST_TOO_HIGH)

    @property
    def high(self) -> float:
        """Further off than `low`: a noisy sample has most likely missed the rare large values."""
        return self.log + Z * self.error + self.error**2

    @property
    def settled(self) -> bool:
        return self.error <= _SETTLED_ERROR

    @property
    def rough(self) -> bool:
        """Whether the interval rests on too little to be worth showing."""
        return self.error > _ROUGH_ERROR

    def widened(self, error: float) -> "Mean":
        """With a further, independent source of error."""
        return replace(self, error=math.hypot(self.error, error))

    def interval(self, least: float = -math.inf, most: float = math.inf) -> Interval:
        """In base 10, within bounds that are known for certain."""
        log, low, high = (
            min(max(x, least), most) / math.log(10) for x in (self.log, self.low, self.high)
        )
        return Interval(estimate=log, low=low, high=high)


def bounded_exp(log: float) -> float:
    """Trees can be larger than any float."""
    return math.exp(min(log, 690))


def mean_of_runs(
    logs: Sequence[float], efforts: Sequence[float], least_error: float | None = None
) -> Mean:
    """The mean of estimates whose variances are inversely proportional to their efforts."""
    values, weights = np.array(logs), np.array(efforts) / sum(efforts)
    log = float(np.logaddexp.reduce(values + np.log(weights)))
    if len(logs) == 1:
        return Mean(log, _LONE_ERROR)
    # A run that is far too low deviates by at most 1 as a ratio, and one far too high by little as
    # a logarithm. The larger of the two spreads heeds both.
    spread = max(weights @ np.expm1(values - log) ** 2, weights @ (values - log) ** 2)
    freedom = len(logs) - 1
    error = math.sqrt(spread / freedom) * float(stdtrit(freedom, 0.95)) / Z
    if least_error is None:
        least_error = _LEAST_ERROR / math.sqrt(sum(efforts))
    return Mean(log, max(error, min(_LONE_ERROR, least_error)))


def mean_of_samples(
    logs: Sequence[float] | Float64s,
    weights: Sequence[float] | Float64s,
    repeats: Sequence[int] | int = 1,
) -> Mean:
    """The weighted mean of independent samples, each of which may have come up several times."""
    values, counts = np.asarray(logs), np.broadcast_to(repeats, len(logs))
    shares, samples = np.asarray(weights) / (counts @ weights), counts.sum()
    log = float(np.logaddexp.reduce(values + np.log(shares * counts)))
    if samples == 1:
        return Mean(log, _LONE_ERROR)
    error = math.sqrt(counts @ (shares * np.expm1(values - log)) ** 2 * samples / (samples - 1))
    # When a few samples carry the mean, their variance is as badly known as the mean itself.
    return Mean(log, error * (1 + 4 * error))


def mean_of_costs(logs: Sequence[float] | Float64s, weights: Sequence[float] | Float64s) -> Mean:
    """Likewise for the seconds of cubes, of which a few that agree may do so by chance."""
    mean, shares = mean_of_samples(logs, weights), np.asarray(weights) / np.sum(weights)
    samples = 1 / (shares @ shares)
    # From some dozens of samples on, even one that carries the mean leaves it of use.
    return Mean(mean.log, max(min(mean.error, max(_LONE_ERROR, 40 / samples)), 4 / samples))
