"""Means of skewed, unbiased samples, and their 90% intervals. Values are natural logarithms."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import stdtrit

from estimator.results import Interval

Z = 1.645  # the normal distribution's 95th percentile

_LONE_ERROR = 1.5  # assumed of a single sample
_LEAST_ERROR = 0.5  # at an effort of 1; cheap runs can all miss the same large subtree
_SETTLED_ERROR = 0.25


@dataclass(frozen=True)
class Mean:
    log: float
    error: float  # the standard error of `log`, widened where there are few samples

    @property
    def low(self) -> float:
        return self.log - Z * self.error

    @property
    def high(self) -> float:
        """Further off than `low`: a noisy sample has most likely missed the rare large values."""
        return self.log + Z * self.error + self.error**2

    @property
    def settled(self) -> bool:
        return self.error <= _SETTLED_ERROR

    def widened(self, error: float) -> "Mean":
        """With a further, independent source of error."""
        return replace(self, error=math.hypot(self.error, error))

    def interval(self, least: float = -math.inf, most: float = math.inf) -> Interval:
        """In base 10, within bounds that are known for certain."""
        log, low, high = (
            min(max(x, least), most) / math.log(10) for x in (self.log, self.low, self.high)
        )
        return Interval(estimate=log, low=low, high=high)


def mean_of_runs(logs: Sequence[float], efforts: Sequence[float]) -> Mean:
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
    return Mean(log, max(error, min(_LONE_ERROR, _LEAST_ERROR / math.sqrt(sum(efforts)))))


def mean_of_counts(logs: Sequence[float], counts: Sequence[int]) -> Mean:
    """The mean of independent samples, of which counts[i] have the value logs[i]."""
    values, total = np.array(logs), sum(counts)
    log = float(np.logaddexp.reduce(values + np.log(counts))) - math.log(total)
    if total == 1:
        return Mean(log, _LONE_ERROR)
    error = math.sqrt(np.array(counts) @ np.expm1(values - log) ** 2 / (total * (total - 1)))
    # When a few samples carry the mean, their variance is as badly known as the mean itself.
    return Mean(log, error * (1 + 4 * error))
