import math

import numpy as np
import pytest

from estimator.family.curve import Curve, Point, Slope


def fitted(log_seconds, sizes, step=1):
    return Curve([Point(n, log_seconds(n)) for n in sizes], step, Slope())


def holds(interval, log):
    return interval.low <= log / math.log(10) <= interval.high


@pytest.mark.parametrize(
    "log_seconds",
    [lambda n: n - 10, lambda n: n * n / 16 - 6, lambda n: 5 * math.log(n) - 10],
    ids=["exponential", "faster", "polynomial"],
)
def test_a_smooth_family_is_extrapolated(log_seconds):
    curve = fitted(log_seconds, range(6, 13))
    assert abs(curve.at(13).estimate * math.log(10) - log_seconds(13)) < math.log(1.3)
    assert all(holds(curve.at(n), log_seconds(n)) for n in (13, 14, 20))
    assert curve.slope(12) == pytest.approx(log_seconds(13) - log_seconds(12), rel=0.2)


def test_the_interval_widens_with_the_distance_and_with_uneven_times():
    smooth, uneven = (fitted(lambda n, by=by: n + by * (-1) ** n, range(6, 13)) for by in (0, 0.6))
    widths = [[c.at(n).high - c.at(n).low for n in (13, 15, 20, 40)] for c in (smooth, uneven)]
    assert all(each == sorted(each) for each in widths)
    assert widths[1][0] > 3 * widths[0][0]


def test_the_unit_of_the_size_does_not_matter():
    ones, tens = fitted(float, range(6, 13)), fitted(lambda n: n / 10, range(60, 130, 10), step=10)
    assert tens.at(150).estimate == pytest.approx(ones.at(15).estimate)


def test_nine_in_ten_intervals_hold_on_uneven_families():
    random, held = np.random.default_rng(0), []
    for _ in range(100):
        power, slope, noise = (
            random.uniform(1, 2.2),
            random.uniform(0.5, 2),
            random.uniform(0.1, 0.8),
        )
        logs = {
            n: slope * 12 / power * (n / 12) ** power + random.normal(0, noise) for n in range(15)
        }
        curve = fitted(logs.get, range(7, 13))
        held += [holds(curve.at(n), logs[n]) for n in (13, 14)]
    assert 0.85 <= np.mean(held) <= 0.98


def test_a_size_of_zero_and_a_far_size_are_finite():
    curve = fitted(float, range(4))
    assert all(math.isfinite(end) for n in (0, 10**9) for end in vars(curve.at(n)).values())
