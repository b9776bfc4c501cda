"""Run-up records whose stops can be counted by hand."""

import numpy as np
import pytest

from riskcalc.coastal.operability import Criteria, RunUpRecord, operability, port_limits, rom_limits
from tests.support.seas import hourly_run_up


def record_of(*spells, lost=slice(0), years=2):
    arrays = hourly_run_up(*spells, years=years)
    arrays["run_up_m"][lost] = np.nan
    return RunUpRecord(arrays["time"], arrays["run_up_m"])


def test_each_criterion_has_its_level_and_the_highest_governs():
    brief = [(3000 + 100 * n, 1, 6.0) for n in range(12)]
    found = operability(
        record_of((100, 200, 4.0), (1000, 4, 7.25), (2000, 2, 9.0), *brief), Criteria(0.99, 5, 3)
    )
    assert found.needed_m == {"share": 4.0, "stops": 6.0, "hours": 7.25}
    assert (found.governing, found.level_m) == ("hours", 7.25)


def test_a_low_berm_with_one_endless_stop_does_not_meet_the_count():
    record = record_of(*((500 * n, 2, 5.0) for n in range(30)))
    assert record.at(0.5).stops < 5 < record.at(3).stops
    assert operability(record, Criteria(stops=5)).needed_m == {"stops": 5.0}


@pytest.mark.parametrize(("long_ones", "hours"), [(1, 1), (3, 9)])
def test_two_stops_in_a_hundred_may_be_longer(long_ones, hours):
    spells = [(100 * n + 5, 9 if n < long_ones else 1, 5.0) for n in range(100)]
    assert record_of(*spells).at(2).hours == hours


def test_a_lost_january_does_not_dilute_the_one_that_was_seen():
    stoppage = record_of((100, 10, 5.0), (300, 10, 5.0), lost=slice(8760, 8760 + 744)).at(2)
    januaries = 756 / 744  # the record ends 12 hours into a third
    assert (stoppage.stops, 1 - stoppage.share) == pytest.approx((2 / januaries, 20 / 8766 / januaries))


def test_a_stop_runs_through_a_short_gap_and_is_cut_by_a_long_one():
    short, long = (record_of((100, 60, 5.0), lost=slice(110, end)).at(2) for end in (116, 150))
    assert (short.seen, short.hours, short.cut) == (1, 60, 0)
    assert (long.seen, long.hours, long.cut) == (2, 10, 2)


def test_no_stop_at_all_needs_the_highest_run_up():
    assert operability(record_of((9, 1, 8.123)), Criteria(1, 0, 0)).needed_m == dict.fromkeys(
        Criteria._fields, 8.13
    )


def test_a_record_without_every_season_is_refused():
    with pytest.raises(ValueError, match=r"cover 0\.50 years.* 6 months have less"):
        record_of(lost=slice(4383, None), years=1)


def test_the_limits_are_the_roms_only_where_its_figures_give_them():
    assert port_limits("fishing") == (0.99, 5, 3)
    assert port_limits("commercial") == (None, None, None)
    assert rom_limits("low", "very high") == (None, None, 0)
