import numpy as np
import pytest

from portfolio.assessments.services import recompute
from portfolio.exchange.series import (
    FloodChoices,
    PoolChoices,
    Question,
    apply_floods,
    apply_pool_levels,
    parse_periods,
    parse_seasons,
    propose_floods,
    propose_pool_levels,
    remove_record,
)
from portfolio.inventory.errors import Refusal
from portfolio.inventory.models import Dam, Record, StaleMark
from portfolio.inventory.trail import audit_trail
from tests.support.factories import make_dam, make_measure, make_modelled_dam
from tests.support.records import SIMAR, daily_levels, low_in_summer, usgs_peaks

SEASONS = parse_seasons(["summer=Jun-Sep", "winter: 10-5"])


def apply(record, *, confirmed=False, **choices):
    service, kind = (
        (apply_floods, FloodChoices) if record.kind == "peaks" else (apply_pool_levels, PoolChoices)
    )
    return service(record=record, choices=kind(**choices), confirmed=confirmed, author="ana")


def mean_level(dam, season):
    return sum(row.level_m * row.probability for row in dam.pool_levels.filter(season__name=season))


@pytest.fixture
def dam(db):
    return make_modelled_dam()


@pytest.fixture
def levels(dam, store):
    return store(dam, daily_levels(low_in_summer)).record


def test_a_file_is_kept_once_with_its_author_and_can_be_read_in_another_way(dam, store):
    text = daily_levels(low_in_summer, "date,level")
    first, again, feet = (store(dam, text, unit=unit) for unit in ("m", "m", "ft"))
    assert (first.created, again.created, feet.created, again.record) == (True, False, True, first.record)
    assert "another way" in feet.record.notes[-1]
    arrays = Record.objects.get(pk=first.record.pk).arrays
    assert (str(arrays["time"][-1]), arrays["level_m"][:2].tolist()) == ("2004-12-31T00:00:00", [98.1, 98.2])
    remove_record(record=feet.record, author="ben")
    trail = {(e["action"], e["author"], e["items"][0]) for e in audit_trail(dam) if "record" in e["source"]}
    assert trail == {("added", "ana", "record.txt"), ("removed", "ben", "record.txt")}


def test_waves_are_not_for_dams(dam, store):
    with pytest.raises(Refusal, match="belongs to a coastal work"):
        store(dam, SIMAR)


def test_levels_become_seasons_and_pool_levels_and_again_change_nothing(dam, levels):
    dam.pool_levels.create(season=dam.seasons.create(name="old", share=1), level_m=99, probability=1)
    apply(levels, seasons=SEASONS)
    assert dict(dam.seasons.values_list("name", "share")) == {"summer": 0.334, "winter": 0.666}
    assert mean_level(dam, "summer") == pytest.approx(91.575, abs=0.005)
    assert dam.pool_levels.get(season__name="winter", level_m=100).probability == pytest.approx(
        0.375, abs=0.002
    )
    recompute()
    assert dam.assessments.get().study["pool_levels"].keys() == {"summer", "winter"}
    apply(levels, seasons=SEASONS)
    assert not StaleMark.objects.exists()


def test_an_excluded_emptying_leaves_no_trace(dam, store):
    record = store(dam, daily_levels(lambda day: 82 if (day.year, day.month) == (2002, 3) else 97)).record
    proposal = apply(record, exclude=parse_periods(["2002-03-01..2002-03-31", "1950"]))
    assert list(dam.pool_levels.values_list("season", "level_m", "probability")) == [(None, 97, 1)]
    assert "1950 holds no reading" in proposal.warnings[0]


def test_seasons_that_curves_use_keep_their_meaning(dam, levels):
    dam.consequence_curves.filter(kind="lives").delete()
    for name, share in [("summer", 0.333), ("winter", 0.667)]:
        season = dam.seasons.create(name=name, share=share)
        dam.consequence_curves.create(kind="lives", season=season, points=[[400, 0], [5000, 100]])
    for lines, reason in [
        (["dry=6-9", "wet=10-5"], "must stay"),
        (["summer=4-9", "winter=10-3"], "from 33.3% to 50.1%"),
    ]:
        with pytest.raises(Question, match=reason):
            apply(levels, seasons=parse_seasons(lines))
    with pytest.raises(Refusal, match="lack a curve of lives lost in the season “spring”"):
        apply(levels, seasons=parse_seasons(["summer=6-9", "winter=10-2", "spring=3-5"]), confirmed=True)
    assert not dam.pool_levels.exists()
    for seasons in (SEASONS, {}):
        apply(levels, seasons=seasons)
        assert dict(dam.seasons.values_list("name", "share")) == {"summer": 0.333, "winter": 0.667}
    apply(levels, seasons=parse_seasons(["summer=4-9", "winter=10-3"]), confirmed=True)
    assert dam.seasons.get(name="summer").share == 0.501


def test_a_season_that_a_measure_uses_must_stay(dam, levels):
    make_measure(dam, kind="cap_pool_level_m", level_m=95, season=dam.seasons.create(name="wet", share=1))
    with pytest.raises(Question, match="used by a measure"):
        apply(levels, seasons=SEASONS)


@pytest.mark.parametrize(("shift_m", "sign"), [(200, "above the crest"), (-70, "below the foundation")])
def test_another_datum_is_noticed_and_can_be_mended(dam, store, shift_m, sign):
    record = store(dam, daily_levels(lambda day: low_in_summer(day) + shift_m)).record
    with pytest.raises(Question, match=sign):
        apply(record)
    assert apply(record, datum_shift_m=-shift_m).doubts == []


def test_confirming_does_not_let_an_invalid_model_in(dam, levels):
    with pytest.raises(Refusal, match="below the storage curve"):
        apply(levels, datum_shift_m=-70, confirmed=True)
    assert not dam.pool_levels.exists()


def test_pool_levels_need_a_normal_level(store):
    dam = make_dam()
    with pytest.raises(Refusal, match="normal level"):
        propose_pool_levels(store(dam, daily_levels(low_in_summer)).record, dam, PoolChoices())


@pytest.mark.parametrize(
    ("parse", "lines", "reason"),
    [
        (parse_seasons, ["a=1-6", "b=6-12"], "June is given more than once"),
        (parse_seasons, ["a=ene-jun", "b=8-12"], "July is in no season"),
        (parse_seasons, ["a=1-13"], "not a month"),
        (parse_seasons, ["summer"], "not a season"),
        (parse_periods, ["01/02/2003"], "not a period"),
        (parse_periods, ["2003-02-30"], "not a period"),
        (parse_periods, ["2003..2002"], "ends before"),
    ],
)
def test_bad_seasons_and_periods(parse, lines, reason):
    with pytest.raises(Question, match=reason):
        parse(lines)


def test_only_the_systematic_record_is_fitted(dam, store):
    plain = propose_floods(store(dam, usgs_peaks()).record, dam, FloodChoices("gev"))
    extra = [
        ("1844-06-00", 90_000, "7"),
        ("1979-11-02", 100, ""),
        ("2015-01-01", 2e5, "3"),
        ("2016-00-00", 900, "6"),
    ]
    record = store(dam, usgs_peaks(*extra)).record
    found = propose_floods(record, dam, FloodChoices("gev", leave_out=("regulated",)))
    assert found.rows == plain.rows
    assert {peak.date: peak.left_out for peak in found.peaks if peak.left_out} == {
        "1844-06": "historic",
        "1979-11-02": "not the largest of its water year",
        "2015-01-01": "caused by a dam failure",
        "2016": "regulated",
    }
    assert (plain.doubts, "The peak of 1844-06" in found.doubts[0]) == ([], True)
    by_calendar_year = propose_floods(record, dam, FloodChoices("gev", water_year_start=1))
    assert any("Regulated" in text and "1 of the 32" in text for text in by_calendar_year.warnings)


def test_a_fit_replaces_the_floods_with_volumes_in_the_dams_own_relation(dam, store):
    record = store(dam, usgs_peaks()).record
    with pytest.raises(Question, match="no volume"):
        apply(record, fit="gev")
    proposal = apply(record, fit="gev", volume="dam")
    floods = {flood.return_period_years: flood for flood in dam.floods.all()}
    assert len(floods) == 12
    # The peaks were made from this GEV.
    assert floods[100].peak_m3s == pytest.approx((1100 + 4000 * (0.01005**-0.12 - 1)) * 0.3048**3, rel=0.03)
    assert floods[2].volume_hm3 == pytest.approx(floods[2].peak_m3s / 30, rel=1e-3)
    assert floods[100_000].volume_hm3 == pytest.approx(floods[100_000].peak_m3s * 11 / 300, rel=1e-3)
    assert Dam.objects.get().flood_peak_m3s is None
    assert apply(record, fit="gev", volume="dam").rows == proposal.rows
    assert any("extrapolated from 30 years" in text for text in proposal.warnings)


def test_a_dam_with_no_model_gets_its_1000_year_flood(store):
    dam = make_dam()
    record = store(dam, usgs_peaks()).record
    with pytest.raises(Question, match="base duration"):
        apply(record, fit="lp3", volume="dam")
    proposal = apply(record, fit="lp3", base_hours=20)
    dam.refresh_from_db()
    assert dam.flood_peak_m3s == pytest.approx(proposal.fits["lp3"].peak(1000), rel=1e-3)
    assert dam.flood_volume_hm3 == pytest.approx(dam.flood_peak_m3s * 20 * 3600 / 2e6, rel=1e-3)
    assert not dam.floods.exists()


def test_a_base_duration_follows_the_dams_flood_shape(store):
    dam = make_modelled_dam(flood_shape=[[0, 0], [6, 50], [18, 50], [24, 0]])
    rows = np.array(apply(store(dam, usgs_peaks()).record, fit="gev", base_hours=10).rows)
    assert rows[:, 4] == pytest.approx(rows[:, 1] * 0.75 * 36_000 / 1e6, rel=1e-3)


def test_short_records_and_floods_unlike_the_dams(dam, store):
    with pytest.raises(Refusal, match="at least 10"):
        apply(store(dam, usgs_peaks(years=9)).record, fit="gev", volume="dam")
    in_wrong_unit = store(dam, usgs_peaks(years=12), unit="m3/s").record
    with pytest.raises(Question, match="would go from 200"):
        apply(in_wrong_unit, fit="gev", volume="dam")
    assert (
        "12 years is a short record"
        in apply(in_wrong_unit, fit="gev", volume="dam", confirmed=True).warnings[0]
    )
