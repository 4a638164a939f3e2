"""A growth curve: the time at any size, with its interval, from the times at a few sizes.

The logarithm of the time is taken to be a + b n^p, plus *unevenness*: a member is harder or easier
than the trend says, and a part of that carries over to the later sizes. For a given power p and a
given amount of unevenness this is a Gaussian process, so its forecast has a closed form. A few
sizes can tell neither of the two. So the curve is the mixture over both, each weighted by how well
it explains the points, and its interval widens with the distance as the powers part.
"""

import functools
import itertools
import math
from collections.abc import Sequence
from statistics import NormalDist
from typing import NamedTuple

import numpy as np

from estimator.results import Interval
from heuristics.native.arrays import Float64s

NOISE_SECONDS = 0.05  # A shorter time says more about loading the formula than about solving it.

# The prior weights. The power 0 stands for polynomial growth, and 1 for exponential growth.
_POWERS = {0.0: 1, 0.5: 1, 1.0: 4, 1.5: 4, 2.0: 3, 3.0: 1}
_UNEVENNESS = {0.1: 1, 0.2: 2, 0.4: 3, 0.8: 2, 1.6: 1}  # standard deviations of the logarithm
_CARRIED_OVER = 0.6  # the part of the unevenness that is a random walk, a step at a time
_QUANTILES = np.array(NormalDist().quantiles(100))  # They stand for a normal distribution.


class Point(NamedTuple):
    size: int
    log_seconds: float
    error: float = 0.0  # of `log_seconds`, beyond the family's unevenness


class Slope(NamedTuple):
    """What is believed beforehand of the logarithm of the factor per step."""

    mean: float = 1.0
    deviation: float = 2.0


class Curve:
    def __init__(self, points: Sequence[Point], step: int, slope: Slope) -> None:
        self.points, self._step = sorted(points), step
        self._models = [
            _Process(self.points, step, slope, power, unevenness)
            for power, unevenness in itertools.product(_POWERS, _UNEVENNESS)
        ]
        logs = np.array([model.log_evidence for model in self._models])
        priors = np.outer([*_POWERS.values()], [*_UNEVENNESS.values()]).ravel()
        self._weights = np.repeat(priors * np.exp(logs - logs.max()), len(_QUANTILES))
        self.at = functools.cache(self._at)

    def _at(self, size: int, is_trend: bool = False) -> Interval:
        """Return a member's seconds, or with `is_trend` those of a member of usual hardness."""
        forecasts = (model.at(size, is_trend) for model in self._models)
        values = np.concatenate([mean + deviation * _QUANTILES for mean, deviation in forecasts])
        logs = np.quantile(values, (0.05, 0.5, 0.95), weights=self._weights, method="inverted_cdf")
        low, estimate, high = (logs / math.log(10)).tolist()
        return Interval(estimate=estimate, low=low, high=high)

    def slope(self, size: int) -> float:
        """Return the logarithm of the factor from this size to the next."""
        slopes = [model.slope(size) for model in self._models]
        return float(np.average(slopes, weights=self._weights[:: len(_QUANTILES)]))


class _Process:
    """The Gaussian process for one power and one amount of unevenness."""

    def __init__(
        self, points: Sequence[Point], step: int, slope: Slope, power: float, unevenness: float
    ) -> None:
        self._last, self._step, self._prior = points[-1], step, slope
        self._power, self._unevenness = power, unevenness
        self._sizes, logs, errors = np.array(points, float).T
        covariance = self._covariance(self._sizes[:, None], self._sizes)
        covariance += np.diag(unevenness**2 + errors**2)
        residuals = logs - self._prior_mean(self._sizes)
        self._inverse = np.linalg.inv(covariance)
        self._coefficients = self._inverse @ residuals
        self.log_evidence = -(residuals @ self._coefficients + np.linalg.slogdet(covariance)[1]) / 2

    def at(self, size: int, is_trend: bool) -> tuple[float, float]:
        """Return the mean and the standard deviation of the logarithm of the seconds."""
        own = np.array(float(size))
        with_points = self._covariance(own, self._sizes)
        mean = self._prior_mean(own) + with_points @ self._coefficients
        variance = self._covariance(own, own) - with_points @ self._inverse @ with_points
        own_variance = 0.0 if is_trend else self._unevenness**2
        return float(mean), math.sqrt(max(float(variance), 0.0) + own_variance)

    def slope(self, size: int) -> float:
        first, second = self._position(np.array([size, size + self._step], float))
        learned = self._prior.deviation**2 * self._position(self._sizes) @ self._coefficients
        return float((self._prior.mean + learned) * (second - first))

    def _position(self, sizes: Float64s) -> Float64s:
        """Return n^p, shifted and scaled so that it counts steps near the last point."""
        last = max(self._last.size, 1)
        logs = np.log(np.maximum(sizes, 0.5) / last)
        return (
            last
            / self._step
            * (np.expm1(self._power * logs) / self._power if self._power else logs)
        )

    def _prior_mean(self, sizes: Float64s) -> Float64s:
        return self._last.log_seconds + self._prior.mean * self._position(sizes)

    def _covariance(self, first: Float64s, second: Float64s) -> Float64s:
        """Return the covariance from a, from b, and from a random walk away from the last point."""
        of_slope = self._prior.deviation**2 * self._position(first) * self._position(second)
        one, other = ((sizes - self._last.size) / self._step for sizes in (first, second))
        shared_steps = (np.abs(one) + np.abs(other) - np.abs(one - other)) / 2
        return 100.0 + of_slope + (_CARRIED_OVER * self._unevenness) ** 2 * shared_steps
