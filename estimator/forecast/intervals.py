"""Means of skewed, unbiased samples, and their 90% intervals. Values are natural logarithms."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from estimator.results import Interval
from heuristics.native.arrays import Float64s

Z = 1.645  # the normal distribution's 95th percentile

_LONE_ERROR = 1.5  # the error that is assumed for a single sample
_LEAST_ERROR = 0.5  # the least error at an effort of 1, as cheap runs can all miss one subtree
_SETTLED_ERROR = 0.25  # A forecast with at most this error is settled.
_ROUGH_ERROR = 1.6  # With a larger error, an interval spans over three orders of magnitude.
# An unbiased estimate is 20 times too high at most once in 20, by Markov's inequality.
MOST_TOO_HIGH = math.log(20)
MACHINE_ERROR = 0.22  # the error of a time, as the machine's speed varies between sample and run


@dataclass(frozen=True)
class Mean:
    log: float
    error: float  # the standard error of `log`, widened where there are few samples

    @property
    def low(self) -> float:
        return self.log - min(Z * self.error, MOST_TOO_HIGH)

    @property
    def high(self) -> float:
        """The upper end, further off than `low`: noisy samples tend to miss rare large values."""
        return self.log + Z * self.error + self.error**2

    @property
    def settled(self) -> bool:
        return self.error <= _SETTLED_ERROR

    @property
    def rough(self) -> bool:
        """Whether the interval rests on too little to be worth showing."""
        return self.error > _ROUGH_ERROR

    def widened(self, error: float) -> "Mean":
        """Return this mean with a further, independent error added."""
        return replace(self, error=math.hypot(self.error, error))

    def reaching(self, log: float) -> "Mean":
        """Return this mean with an error that is large enough for `high` to reach `log`."""
        needed = (math.sqrt(Z**2 + 4 * max(log - self.log, 0.0)) - Z) / 2
        return replace(self, error=max(self.error, needed))

    def interval(self, least: float = -math.inf, most: float = math.inf) -> Interval:
        """Return the interval in base 10, clamped to bounds that are given as natural logs."""
        log, low, high = (
            min(max(x, least), most) / math.log(10) for x in (self.log, self.low, self.high)
        )
        return Interval(estimate=log, low=low, high=high)


def bounded_exp(log: float) -> float:
    """Return e^log, capped so that it fits a float. Trees can be larger than any float."""
    return math.exp(min(log, 690))


def student_percentile(freedom: int) -> float:
    """Return the 95th percentile of Student's t, within 3%. scipy's takes long to import."""
    return Z + 1.6 / (freedom - 0.66)


def mean_of_runs(
    logs: Sequence[float], efforts: Sequence[float], least_error: float | None = None
) -> Mean:
    """Return the mean of estimates whose variances are inversely proportional to their efforts."""
    values, weights = np.array(logs), np.array(efforts) / sum(efforts)
    log = float(np.logaddexp.reduce(values + np.log(weights)))
    if len(logs) == 1:
        return Mean(log, _LONE_ERROR)
    # A run that is far too low deviates by at most 1 as a ratio, and one far too high by little as
    # a logarithm. Taking the larger of the two spreads covers both cases.
    spread = max(weights @ np.expm1(values - log) ** 2, weights @ (values - log) ** 2)
    freedom = len(logs) - 1
    error = math.sqrt(spread / freedom) * student_percentile(freedom) / Z
    if least_error is None:
        least_error = _LEAST_ERROR / math.sqrt(sum(efforts))
    return Mean(log, max(error, min(_LONE_ERROR, least_error)))


def mean_of_samples(
    logs: Sequence[float] | Float64s,
    weights: Sequence[float] | Float64s,
    repeats: Sequence[int] | int = 1,
) -> Mean:
    """Return the weighted mean of independent samples, each of which occurred `repeats` times."""
    values, counts = np.asarray(logs), np.broadcast_to(repeats, len(logs))
    shares, samples = np.asarray(weights) / (counts @ weights), counts.sum()
    log = float(np.logaddexp.reduce(values + np.log(shares * counts)))
    if samples == 1:
        return Mean(log, _LONE_ERROR)
    error = math.sqrt(counts @ (shares * np.expm1(values - log)) ** 2 * samples / (samples - 1))
    # When a few samples carry the mean, their variance is as badly known as the mean itself.
    return Mean(log, error * (1 + 4 * error))


def mean_of_costs(logs: Sequence[float] | Float64s, weights: Sequence[float] | Float64s) -> Mean:
    """Return the weighted mean of cubes' seconds, allowing for a few that agree by chance."""
    mean, shares = mean_of_samples(logs, weights), np.asarray(weights) / np.sum(weights)
    samples = 1 / (shares @ shares)
    # With some dozens of samples the mean is of use even if one dominates, so the error is capped.
    return Mean(mean.log, max(min(mean.error, max(_LONE_ERROR, 40 / samples)), 4 / samples))
