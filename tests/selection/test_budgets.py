import math

import pytest

from estimator.selection import budgets
from estimator.selection.budgets import USUAL_SECONDS, for_planning
from tests.selection.candidates import Fixed


def test_a_low_cost_shortens_planning_only_once_it_is_settled():
    dear = Fixed("dear", 3600)
    assert for_planning([dear, Fixed("noisy", 2, error=1)], 2) == pytest.approx(1800, rel=0.05)
    assert for_planning([dear, Fixed("settled", 2)], 2) == 2 * USUAL_SECONDS


def test_without_a_settled_cost_planning_takes_all_its_time():
    assert for_planning([Fixed("noisy", 2, error=1), Fixed("unsampled", None)], 2) > 1e9


def test_a_low_forecast_does_not_shorten_choosing_below_the_time_already_spent():
    low = [Fixed("lopsided", 0.01)]
    assert budgets.for_solving(low, True, 20.0, math.inf) == pytest.approx(2.0)
    assert budgets.for_solving(low, True, 20.0, 5.0) == pytest.approx(0.5)
