import numpy as np
import pytest

from riskcalc.experts import Expert, pool_experts

FIRST = Expert(name="A", weight=3, estimates=[[10, 0, 0, 0], [20, 0.1, 0.2, 0.4], [30, 0.5, 0.9, 1]])
SECOND = Expert(name="B", estimates=[[10, 0, 0, 0], [20, 0.5, 0.6, 0.8], [30, 0.5, 0.9, 0.95]])


def test_weights_are_relative_and_the_ends_stay_probabilities():
    none, some, most = pool_experts([FIRST, SECOND]).percentiles
    assert none == (10, 0, 0, 0, 0, 0)
    assert some == pytest.approx((20, 0.09, 0.2, 0.3, 0.5, 0.88))
    assert most[-1] == 1


def test_the_curve_is_the_mean_of_the_draws():
    pooled = pool_experts([FIRST, SECOND])
    draws = np.array([pooled.curve_at(u) for u in (np.arange(2000) + 0.5) / 2000])
    assert draws.mean(axis=0) == pytest.approx(np.array(pooled.curve))
    assert (np.diff(draws[:, :, 1], axis=0) >= 0).all()
    assert pooled.curve_at(0.95)[1] == pytest.approx((20, 0.5))


def test_refusals():
    with pytest.raises(ValueError, match="must not fall"):
        Expert(name="C", estimates=[[10, 0.2, 0.1, 0.3]])
    with pytest.raises(ValueError, match="the same loads"):
        pool_experts([FIRST, Expert(name="C", estimates=[[10, 0, 0.1, 0.3]])])
    with pytest.raises(ValueError, match="used twice"):
        pool_experts([FIRST, FIRST])
