from datetime import date, time
from pathlib import Path

import numpy as np
import pytest
import xlsxwriter

from portfolio.exchange.series import Question, ReadOptions, read_series
from portfolio.inventory.errors import Refusal
from tests.support.records import SIMAR, usgs_peaks

PUBLIC = Path(__file__).parents[4] / "shared" / "public" / "series"
CFS = 0.3048**3


def times_of(readings):
    return np.datetime_as_string(readings.arrays["time"], "m").tolist()


@pytest.mark.skipif(not PUBLIC.is_dir(), reason="../shared/public is absent")
@pytest.mark.parametrize(
    ("name", "variable", "highest", "used", "missing", "repeated"),
    [
        ("john-martin-levels.csv", "level_m", 3862.22 * 0.3048, 16437, 0, 0),
        ("rediam-levels.csv", "level_m", 103.83, 8736, 0, 1),
        ("usgs-peaks.rdb", "peak_m3s", 16800 * CFS, 20, 0, 0),
        ("simar-1052046.txt", "hs_m", 6.2, 21677, 10, 0),
        ("ndbc-46097.txt", "hs_m", 3.31, 744, 3720, 0),
    ],
)
def test_agencies_files_load_with_no_options(name, variable, highest, used, missing, repeated):
    found = read_series(PUBLIC / name, name, ReadOptions())
    assert list(found.rows.values())[:4] == [used, missing, repeated, 0]
    assert sum(found.rows.values()) == len((PUBLIC / name).read_bytes().splitlines())
    assert found.arrays[variable].max() == pytest.approx(highest)


def test_every_row_has_one_fate_and_flags_go_before_conversion(read):
    found = read(
        "timestep,date,time,stage_ft\n1,1/13/1990,6:30,1000\n2,1/2/1990,0:00,1010\n3,1/2/1990,0:00,1020\n\n"
        "4,1/3/1990,0:00,-999\n5,1/4/1990,0:00,\n6,1/5/1990,0:00,ice\n7,2/30/1990,0:00,1000\n8,1/6/1990\n"
        "9,1/7/1990,0:00,8888\n10,1/8/1990,0:00,990\n",
        missing=("8888",),
    )
    assert found.rows == {"used": 3, "missing": 3, "repeated": 1, "unreadable": 3, "not_data": 2}
    assert times_of(found) == ["1990-01-02T00:00", "1990-01-08T00:00", "1990-01-13T06:30"]
    assert found.arrays["level_m"] == pytest.approx([307.848, 301.752, 304.8])
    assert [problem.row for problem in found.problems] == [4, 8, 9, 10]
    assert "another value" in found.problems[0].message


@pytest.mark.parametrize(
    ("text", "option", "answer", "first"),
    [
        ("date,x (m)\n2001-02-01,5\n2001-02-02,6", "kind", "levels", 5),
        ("date,level\n2001-02-01,10\n2001-02-02,6", "unit", "ft", 3.048),
        ("date,level (ft NAVD88)\n2001-02-01,10\n2001-02-02,6", "unit", "ft", 3.048),
        ("date,level_m\n01/02/2001,5\n02/02/2001,6", "date_order", "day-first", 5),
        ("fecha;cota (m)\n2001-02-01;1,335\n2001-02-02;1,336", "decimal_mark", ",", 1.335),
        ("date,level_m,stage_m\n2001-02-01,5,7\n2001-02-02,6,8", "column", "stage_m", 7),
        ("read,sent,level_m\n2001-02-01,2001-03-01,5\n2001-02-02,2001-03-01,6", "time_column", "read", 5),
    ],
)
def test_what_the_file_leaves_open_is_asked(read, text, option, answer, first):
    with pytest.raises(Question) as question:
        read(text)
    assert question.value.option == option
    found = read(text, **{option: answer})
    assert (times_of(found)[0], found.arrays["level_m"][0]) == ("2001-02-01T00:00", pytest.approx(first))


@pytest.mark.parametrize(
    ("text", "options", "reason"),
    [
        ("date,level_ft\n2001-02-01,5\n2001-02-02,6", {"unit": "m"}, "is in ft"),
        ("date,volume_hm3\n2001-02-01,5\n2001-02-02,6", {"kind": "levels"}, "not a unit of level"),
        ("date,level_m\n2001-02-01,5\n2001-02-02,6", {"column": "date"}, "Which column"),
        ("station,date,level_m\nA,2001-02-01,5\nB,2001-02-02,6", {}, "2 stations"),
        ("date,level_m\n2001-02-01,-999\n2001-02-02,6", {}, "Too little"),
        ("date,level_m\n", {}, "no rows"),
        ("", {}, "empty"),
    ],
)
def test_refusals(read, text, options, reason):
    with pytest.raises(Refusal, match=reason):
        read(text, **options)


def test_rediam_says_what_it_assumes_and_offsets_settle_the_clock_change(read):
    rows = '"id","hora","valor"\n1,"2010-10-31 02:00:00{}",50.5\n2,"2010-10-31 02:00:00{}",50.6\n3,"2010-11-01",50.7'
    local = read(rows.format("", ""))
    assert (local.kind, local.rows["repeated"], "metres" in local.notes[0]) == ("levels", 1, True)
    assert times_of(read(rows.format("+02:00", "+01:00")))[:2] == ["2010-10-31T00:00", "2010-10-31T01:00"]


def test_a_workbook_with_real_dates_and_clock_times(tmp_path):
    with xlsxwriter.Workbook(tmp_path / "levels.xlsx") as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, ["Fecha", "Hora", "Cota (m)"])
        for row in (1, 2):
            sheet.write(row, 0, date(2001, 2, 1), book.add_format({"num_format": "dd/mm/yyyy"}))
            sheet.write(row, 1, time(7 + row, 30), book.add_format({"num_format": "hh:mm"}))
            sheet.write(row, 2, 90.5)
    found = read_series(tmp_path / "levels.xlsx", "levels.xlsx", ReadOptions())
    assert times_of(found) == ["2001-02-01T08:30", "2001-02-01T09:30"]


def test_usgs_levels_are_in_feet(read):
    head = "# Invented\nagency_cd\tsite_no\tdatetime\t12_62614_00003\t12_62614_00003_cd\n5s\t15s\t20d\t14n\t10s\n"
    found = read(head + "USGS\t01\t2001-02-01\t100\tA\nUSGS\t01\t2001-02-02\t101\tA\n")
    assert found.arrays["level_m"] == pytest.approx([30.48, 30.7848])


def test_usgs_peaks_keep_partial_dates_and_codes(read):
    found = read(usgs_peaks(("1844-06-00", 9000, "7,Bd"), ("1902-00-00", 5000, "27"), ("1950-01-01", "", "")))
    assert (found.rows["used"], found.rows["missing"]) == (32, 1)
    assert times_of(found)[:2] == ["1844-06-01T00:00", "1902-01-01T00:00"]
    assert found.arrays["date_parts"][:3].tolist() == [2, 1, 3]
    assert found.arrays["codes"][:3].tolist() == ["7,Bd", "2,7", ""]
    assert found.arrays["peak_m3s"][0] == pytest.approx(9000 * CFS)


def test_water_years_written_as_two_years_are_not_months(read):
    found = read("Año hidrológico;Qmax (m3/s)\n1999-00;10,5\n2000-01;20\n2012-13;30\n")
    assert [moment[:4] for moment in times_of(found)] == ["2000", "2001", "2013"]


def test_simar(read):
    found = read(SIMAR)
    assert found.rows == {"used": 5, "missing": 1, "repeated": 0, "unreadable": 1, "not_data": 8}
    assert times_of(found)[:2] == ["1970-02-27T22:00", "1970-02-28T00:00"]
    np.testing.assert_array_equal(found.arrays["tp_s"], [9.1, np.nan, 9.4, 9.4, 9.6])


def test_ndbc_historical_where_99_is_a_flag_but_also_a_direction(read):
    found = read(
        "YY MM DD hh WD  WSPD WVHT  DPD   APD  MWD TIDE\n98 01 02 00 099 99.0 01.50 10.00 99.00 099 01.00\n"
        "98 01 02 01 999 05.0 99.00 99.00 99.00 999 99.00\n98 01 02 02 999 05.0 01.60 99.00 99.00 999 99.00\n"
    )
    assert times_of(found) == ["1998-01-02T00:00", "1998-01-02T02:00"]
    np.testing.assert_array_equal(found.arrays["direction_deg"], [99, np.nan])
    np.testing.assert_array_equal(found.arrays["sea_level_m"], [0.3048, np.nan])
    assert ("tm_s" in found.arrays, found.problems) == (False, [])


def test_ndbc_real_time_from_a_buoy_with_no_weather_sensors(read):
    found = read(
        "#YY  MM DD hh mm WDIR WSPD GST  WVHT   DPD   APD MWD   PRES  ATMP  WTMP  DEWP  VIS PTDY  TIDE\n"
        "#yr  mo dy hr mn degT m/s  m/s     m   sec   sec degT   hPa  degC  degC  degC  nmi  hPa    ft\n"
        "2024 05 06 07 56  MM   MM   MM   1.2    11   6.5 270     MM    MM    MM    MM   MM   MM    MM\n"
        "2024 05 06 07 26  MM   MM   MM    MM    MM    MM  MM     MM    MM    MM    MM   MM   MM    MM\n"
        "2024 05 06 06 56  MM   MM   MM   1.4    MM   6.7 275     MM    MM    MM    MM   MM   MM    MM\n"
    )
    assert times_of(found) == ["2024-05-06T06:56", "2024-05-06T07:56"]
    assert found.arrays["hs_m"].tolist() == [1.4, 1.2]
    assert found.rows == {"used": 2, "missing": 1, "repeated": 0, "unreadable": 0, "not_data": 2}
