import math

from estimator.runtime.limit import Limit


def test_a_limit_ends_with_its_parent_but_not_the_other_way_round():
    parent = Limit()
    first, second = parent.within(1000), parent.within()
    assert (parent.remaining, first.reached) == (math.inf, False)
    first.stop()
    assert (first.reached, second.reached, parent.reached) == (True, False, False)
    parent.stop()
    assert second.reached
    assert Limit(0).reached
