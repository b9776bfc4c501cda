"""A climate fitted to a sea of known parameters."""

import numpy as np
import pytest
from numpy.polynomial import Polynomial
from scipy import stats

from riskcalc.series.compass import arcs_of
from riskcalc.series.extremes import fit_extremes
from riskcalc.series.storm_laws import durations_h
from riskcalc.series.waves import fit_sea_level, fit_waves, gev_row
from tests.support.seas import DURATION, PEAK_PERIOD, SEA_LEVEL, SECTORS, hourly_sea

YEARS = 300
LEVEL = (4.8, 0.1, 0)


@pytest.fixture(scope="module")
def long_sea():
    return hourly_sea(YEARS)


@pytest.fixture(scope="module")
def fit(long_sea):
    return fit_waves(long_sea)


def without(sea, lost):
    return {name: values[~lost] for name, values in sea.items()}


def value(law, hs_m):
    return law[0] * hs_m ** law[1]


def test_known_parameters_are_recovered_within_three_standard_errors(fit, long_sea):
    climate = fit.climate("gev", gev_row(fit_sea_level(long_sea["time"], long_sea["sea_level_m"]).fits[0]))
    assert [sector.name for sector in climate.sectors] == list(SECTORS)
    for sector, (direction, chance, (location, scale, shape)) in zip(
        climate.sectors, SECTORS.values(), strict=True
    ):
        three = 3 / np.sqrt(chance * YEARS)
        assert sector.direction_deg == pytest.approx(direction, abs=5.8 * three)
        assert sector.probability == pytest.approx(chance, abs=3 * np.sqrt(chance * (1 - chance) / YEARS))
        # The large-sample errors of L-moment estimates near a shape of 0, and of Weibull's by likelihood.
        assert sector.hs_gev[0] == pytest.approx(location, abs=1.13 * scale * three)
        assert sector.hs_gev[1] == pytest.approx(scale, abs=0.86 * scale * three)
        assert sector.hs_gev[2] == pytest.approx(shape, abs=0.75 * three)
        typical = location + scale / 2
        assert value(sector.duration_scale_h, typical) == pytest.approx(
            value(DURATION["scale"], typical), rel=1.05 / DURATION["shape"] * three
        )
        assert sector.duration_shape[0] == pytest.approx(DURATION["shape"], rel=0.78 * three)
    three, sd = 3 / np.sqrt(YEARS), value(PEAK_PERIOD["sd"], 5.3)
    for law, ratio in ((climate.peak_period_s, 1), (climate.mean_period_s, 0.75)):
        assert value(law.mean, 5.3) / ratio == pytest.approx(value(PEAK_PERIOD["mean"], 5.3), abs=sd * three)
        assert law.mean[1] == pytest.approx(PEAK_PERIOD["mean"][1], abs=0.45 * three)
        assert value(law.sd, 5.3) / ratio == pytest.approx(sd, rel=0.71 * three)
    assert climate.level_gev == pytest.approx((*SEA_LEVEL, 0), abs=1.05 * SEA_LEVEL[1] * three)


def test_storms_drawn_as_a_simulation_does_give_back_the_annual_maxima(fit):
    random, drawn = np.random.default_rng(0), []
    for sector in fit.climate("gev", LEVEL).sectors:
        location, scale, shape = sector.hs_gev
        hs_m = stats.genextreme.rvs(
            -shape, location, scale, round(4e5 * sector.probability), random_state=random
        )
        drawn.append(random.normal(hs_m, Polynomial(sector.hs_sd_polynomial)(hs_m)))
    drawn = np.concatenate(drawn)
    assert stats.ks_2samp(drawn, [year.largest for year in fit.years if year.counts]).pvalue > 0.2
    assert fit.extremes["gev"].height_with_noise([2, 100]) == pytest.approx(
        np.quantile(drawn, [0.5, 0.99]), abs=0.02
    )


@pytest.mark.parametrize("shape", [-0.5, -0.1, 0.25])
@pytest.mark.parametrize("count", [10, 60])
def test_the_deviation_is_the_sampling_error_and_never_negative(shape, count):
    sample = stats.genextreme.ppf((np.arange(count) + 0.5) / count, -shape, 5, 0.6)
    for distribution in ("gev", "gumbel"):
        extremes = fit_extremes([sample], distribution)
        deviation = Polynomial(extremes.deviation_polynomial(0))
        assert deviation(extremes.fits[0].peak(1 + np.geomspace(1e-9, 1e9, 500))).min() > 0
    # Gumbel's by L-moments has a closed form (Hosking).
    y = -np.log(-np.log(0.99))
    variance = (1.1128 + 0.4574 * y + 0.8046 * y**2) / count
    assert deviation(extremes.height(100)) == pytest.approx(extremes.fits[0].scale * variance**0.5, rel=0.2)


def test_goodness_of_fit_rejects_the_wrong_distribution():
    bounded = stats.genextreme.rvs(0.5, 5, 0.6, 200, random_state=0)
    assert fit_extremes([bounded], "gumbel").p_value < 0.01 < fit_extremes([bounded], "gev").p_value


def test_a_lost_winter_is_no_calm_year_and_a_lost_summer_does_no_harm():
    sea = hourly_sea(14, step_h=3)
    months = sea["time"].astype("datetime64[M]")
    lost = ["1703-12", "1704-01", "1706-05", "1706-06", "1706-07", "1706-08", "1706-09"]
    fit = fit_waves(without(sea, np.isin(months, np.array(lost, dtype="datetime64[M]"))), first_month=7)
    assert [year.starts for year in fit.years if not year.counts] == ["1703-07"]


def test_a_buoy_that_is_lifted_every_winter_is_refused():
    sea = hourly_sea(14, step_h=3)
    month = sea["time"].astype("datetime64[M]").astype(int) % 12
    with pytest.raises(ValueError, match=r"spans 14\.0 years, and its readings cover 10\.5.* it has 0"):
        fit_waves(without(sea, np.isin(month, [11, 0, 1])))


def test_what_a_record_lacks_is_said():
    sea = hourly_sea(25, step_h=3)
    fit = fit_waves({name: sea[name] for name in ("time", "hs_m", "tp_s")})
    (sector,) = fit.climate("gumbel", LEVEL).sectors
    assert (sector.name, sector.direction_deg, sector.probability, sector.hs_gev[2]) == (
        "All directions",
        None,
        1,
        0,
    )
    assert fit.periods["tm_s"].mean[0] == pytest.approx(0.835 * fit.periods["tp_s"].mean[0], rel=1e-3)
    assert "one sector" in fit.notes[0]
    assert "no mean period" in fit.notes[1]
    with pytest.raises(ValueError, match="peak or mean period"):
        fit_waves({name: sea[name] for name in ("time", "hs_m")})
    with pytest.raises(ValueError, match="too short"):
        fit_waves(hourly_sea(12, step_h=12))


def test_rare_sectors_join_the_nearer_neighbour_across_north():
    directions = np.repeat([340.0, 360, 20, 180, 200], [12, 3, 2, 10, 1])
    arcs = arcs_of(directions, 16)
    assert {arc.name: arc.holds(directions).sum() for arc in arcs} == {"S to SSW": 11, "NNW to NNE": 17}


def test_a_duration_that_a_gap_cuts_is_unknown():
    hours = np.arange(200.0)
    hs_m = np.maximum(0, 5 - np.abs(hours - 100) / 10)
    assert durations_h(hours, hs_m, np.array([100])) == pytest.approx([10])
    kept = (hours < 103) | (hours > 120)
    assert np.isnan(durations_h(hours[kept], hs_m[kept], np.array([100]))).all()
