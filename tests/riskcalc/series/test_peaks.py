import numpy as np
import pytest
from scipy import stats

from riskcalc.series import Gev, LogPearson3, confidence_band, cunnane_return_periods, water_years
from riskcalc.series.peaks import l_moments

YEARS = np.array([2, 100, 1_000, 100_000])
SAMPLE = stats.genextreme.rvs(-0.1, 300, 90, size=40, random_state=1)


@pytest.mark.skipif(not hasattr(stats, "lmoment"), reason="scipy has L-moments from 1.15")
def test_l_moments_are_scipys():
    assert l_moments(SAMPLE) == pytest.approx(stats.lmoment(SAMPLE, [1, 2, 3]))


@pytest.mark.parametrize("shape", [-0.3, 0, 0.2])
def test_gev_quantiles_are_scipys_and_known_parameters_are_recovered(shape):
    true = stats.genextreme(shape, 300, 90)
    assert Gev(300, 90, shape).peak(YEARS) == pytest.approx(true.isf(1 / YEARS), rel=1e-5)
    fit = Gev.fit(true.rvs(200_000, random_state=2))
    assert (fit.location, fit.scale) == pytest.approx((300, 90), rel=0.01)
    assert fit.shape == pytest.approx(shape, abs=0.01)


def test_the_fitted_gev_has_the_samples_l_moments():
    fit = Gev.fit(SAMPLE)
    evenly = stats.genextreme.ppf((np.arange(10**6) + 0.5) / 10**6, fit.shape, fit.location, fit.scale)
    assert l_moments(evenly) == pytest.approx(l_moments(SAMPLE), rel=1e-3)


# A skew of 1 is a chi-square of 8 degrees of freedom, whose tabulated 1% and 99% points are 1.646 and 20.090.
@pytest.mark.parametrize(("skew", "factor"), [(-1, (8 - 1.646) / 4), (0, 2.326), (1, (20.090 - 8) / 4)])
def test_the_tabulated_frequency_factors_of_the_100_year_flood(skew, factor):
    assert np.log10(LogPearson3(0, 1, skew).peak(100)) == pytest.approx(factor, abs=5e-4)


def test_log_pearson_has_scipys_moments_and_recovers_known_parameters():
    logs, fit = np.log10(SAMPLE), LogPearson3.fit(SAMPLE)
    assert (fit.mean, fit.deviation, fit.skew) == pytest.approx(
        (logs.mean(), stats.tstd(logs), stats.skew(logs, bias=False))
    )
    fit = LogPearson3.fit(10 ** stats.pearson3.rvs(-0.4, 2.5, 0.3, size=200_000, random_state=3))
    assert (fit.mean, fit.deviation, fit.skew) == pytest.approx((2.5, 0.3, -0.4), abs=0.015)


def test_upper_bounds():
    assert Gev(300, 90, 0.2).upper_bound == pytest.approx(stats.genextreme.support(0.2, 300, 90)[1])
    assert LogPearson3(2, 0.25, -1).upper_bound == pytest.approx(10**2.5)
    assert Gev(300, 90, -0.1).upper_bound is LogPearson3(2, 0.25, 0.3).upper_bound is None


@pytest.mark.parametrize("true", [Gev(300, 90, -0.1), LogPearson3(2.5, 0.2, 0.2)])
def test_the_band_holds_nine_in_ten_fits_of_records_that_long(true):
    (low,), (high,) = confidence_band(true, 40, [1_000])
    records = true.peak(1 / np.random.default_rng(4).uniform(size=(600, 40)))
    fitted = np.array([type(true).fit(record).peak(1_000) for record in records])
    assert np.mean((low < fitted) & (fitted < high)) == pytest.approx(0.9, abs=0.04)


def test_samples_that_cannot_be_fitted():
    for fit, sample, reason in [
        (Gev, SAMPLE[:9], "at least 10"),
        (Gev, np.full(20, 5.0), "the same"),
        (LogPearson3, np.append(SAMPLE, 0), "peak of 0"),
    ]:
        with pytest.raises(ValueError, match=reason):
            fit.fit(sample)


def test_plotting_positions_and_water_years():
    assert cunnane_return_periods(np.array([5.0, 9, 1])) == pytest.approx([3.2 / 1.6, 3.2 / 0.6, 3.2 / 2.6])
    times, known = np.array(["2003-09-30", "2003-10-01", "2003-01-01"], "M8[s]"), np.array([1, 1, 0], bool)
    assert water_years(times, known, 10).tolist() == [2003, 2004, 2003]
    assert water_years(times, known, 1).tolist() == [2003, 2003, 2003]
