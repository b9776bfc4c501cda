import numpy as np
import pytest

from riskcalc.series import exceedance_curve, pool_distribution, sampling_of

DAY_S = 86_400


def days(*runs):
    return np.datetime64("2000-01-01", "s") + (np.concatenate(runs) * DAY_S).round().astype(int)


def test_even_readings_have_the_exceedance_of_the_formula():
    levels, exceedance = exceedance_curve(np.array([3.0, 1, 5, 2, 4]), np.full(5, 7.0))
    assert levels.tolist() == [1, 2, 3, 4, 5]
    assert exceedance == pytest.approx([1 - (i - 1) / (5 - 1) for i in range(1, 6)])


def test_intervals_are_finer_near_the_top_and_what_is_above_normal_counts_as_normal():
    rows = pool_distribution(np.linspace(84, 104, 2001), np.ones(2001), 100, intervals=4)
    # Edges at 84, 91, 96, 99 and 100, of 20 m that are all equally likely.
    assert np.array(rows) == pytest.approx(
        np.array([(87.5, 0.35), (93.5, 0.25), (97.5, 0.15), (99.5, 0.05), (100, 0.2)])
    )


@pytest.mark.parametrize("seed", range(5))
def test_the_table_adds_up_to_one_and_keeps_the_mean(seed):
    random = np.random.default_rng(seed)
    levels, weights = random.normal(97, 4, 5000).round(1), random.uniform(1, 5, 5000)
    found, chances = np.array(pool_distribution(levels, weights, 100)).T
    assert chances.sum() == pytest.approx(1)
    assert found @ chances == pytest.approx(np.average(np.minimum(levels, 100), weights=weights), abs=0.005)


@pytest.mark.parametrize(("level", "expected"), [(95.0, 95.0), (120.0, 100.0)])
def test_a_pool_that_never_moves_has_one_level(level, expected):
    assert pool_distribution(np.full(9, level), np.ones(9), 100) == [(expected, 1)]


def test_hourly_readings_in_a_flood_count_for_their_hours():
    times = days(np.arange(90), 90 + np.arange(240) / 24)
    levels = np.array([90.0] * 90 + [100.0] * 240)
    sampling = sampling_of(times)
    assert (len(sampling.before_gaps), sampling.coverage) == (0, 1)
    assert sampling.weights_s[90:].sum() == 10 * DAY_S + 12 * 3600 - 1800  # from the noon before
    level, probability = pool_distribution(levels, sampling.weights_s, 100)[-1]
    assert (level, 10 / 100.5 < probability < 10.5 / 100.5) == (100, True)  # by count it would be 0.73


@pytest.mark.parametrize("before", [1, 2, 50])
def test_a_gap_adds_no_weight_to_its_neighbours(before):
    sampling = sampling_of(days(np.arange(before), 900 + np.arange(100 - before)))
    assert set(sampling.weights_s) == {DAY_S}
    assert sampling.before_gaps.tolist() == [before - 1]
    assert sampling.coverage == pytest.approx(99 / (999 - before))


def test_monthly_readings_before_daily_ones_are_no_gaps():
    sampling = sampling_of(days(30 * np.arange(24), 720 + np.arange(720)))
    assert sampling.weights_s[:24].sum() == 720 * DAY_S
    assert len(sampling.before_gaps) == 0
