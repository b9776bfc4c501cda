"""Small invented files, each with a quirk of a real one."""

from pathlib import Path

import numpy as np
import pytest
import yaml

import riskcalc
from portfolio.exchange.instruments.services import import_readings
from portfolio.exchange.reading import numbers, read_pasted
from portfolio.exchange.series import Question, ReadOptions, read_series, store_record
from portfolio.exchange.services import import_files
from portfolio.inventory.models import Dam
from portfolio.safetyfile.models import Notice
from riskcalc.series.storm_years import watched_hours
from tests.exchange.registers.helpers import open_items
from tests.support.coastal import make_work
from tests.support.factories import make_dam
from tests.support.instruments import make_instrument

FILES = Path(__file__).parents[1] / "cases" / "awkward"
pytestmark = pytest.mark.django_db


@pytest.fixture
def written(tmp_path):
    def write(content, name="table.csv"):
        (path := tmp_path / name).write_text(content if isinstance(content, str) else yaml.safe_dump(content))
        return path

    return write


def imported(table, profile=None):
    path = profile and str(FILES / profile)
    return import_files(paths=[FILES / table], inventory_code="main", profile=path, author="ana").files[0]


def said(report):
    return " ".join(each.message for each in (*report.errors, *report.warnings))


def series(name, **options):
    return read_series(FILES / name, Path(name).name, ReadOptions(**options))


def test_a_register_that_only_cites_the_nids_key_is_not_taken_for_it():
    assert "No profile fits" in said(imported("state-register-acres.csv"))


def test_a_detected_profile_says_what_it_assumed_and_left(written):
    report = imported(written("NID ID,Dam Name,Drainage Area,NID Height (Ft),Purpose\nZ1,Elk,10,40,Flood"))
    assert 'for granted: "Drainage Area" (mi2).' in said(report)
    assert 'only as text: "Purpose".' in said(report)


def test_a_position_in_six_columns(written):
    assert "looks like their minutes" in said(
        imported("position-six-columns.csv", "position-six-columns.yaml")
    )
    columns = {"code": "Ref"} | {
        axis: {
            "headers": f"{short} deg",
            "minutes": f"{short} min",
            "seconds": f"{short} sec",
            "hemisphere": side,
        }
        for axis, short, side in (("latitude", "Lat", "S"), ("longitude", "Lon", "E"))
    }
    report = imported("position-six-columns.csv", written({"name": "six", "columns": columns}, "six.yaml"))
    assert said(report) == ""
    assert Dam.objects.values_list("latitude", "longitude").get(code="B1") == pytest.approx(
        (-26.808333, 28.853333)
    )


def test_a_hemisphere_in_a_column_of_its_own(written):
    columns = {
        "code": "Ref",
        "latitude": {"headers": "La", "minutes": "M", "hemisphere": "Side"},
        "longitude": "Lo",
    }
    table = written("Ref,La,M,Side,Lo\nA,0,30,S,28.5\nB,1,,N,28.5\nC,,,,")
    imported(table, written({"name": "sides", "columns": columns}, "sides.yaml"))
    assert list(Dam.objects.values_list("latitude", flat=True)) == [-0.5, 1, None]


def test_a_profile_overrules_a_header_that_it_names():
    report = imported("header-wrong-unit.csv", "header-wrong-unit.yaml")
    assert list(Dam.objects.values_list("max_storage_hm3", flat=True)) == [420.5, 1.8]
    assert "read in hm3, as the profile says, although the file says m3" in said(report)


@pytest.mark.parametrize(
    "profile",
    [
        {
            "columns": {
                "code": "ref",
                "height_m": "altura_m",
                "max_storage_hm3": {"headers": "volume", "unit": "hm3"},
            }
        },
        {
            "extends": "us-nid",
            "columns": {"code": "ref", "height_m": "altura_m", "max_storage_hm3": "volume_m3"},
        },
    ],
)
def test_otherwise_the_header_wins_and_a_storage_that_cannot_fit_is_held(written, profile):
    imported("header-wrong-unit.csv", written(profile | {"name": "plain"}, "plain.yaml"))
    assert list(Dam.objects.values_list("height_m", "max_storage_hm3")) == [(35, None), (12, None)]
    assert open_items() == [(code, "max_storage_hm3", "implausible") for code in "12"]


def test_a_stray_bracket_and_a_misspelt_header():
    imported("header-stray-bracket.csv", "header-stray-bracket.yaml")
    assert Dam.objects.get().catchment_area_km2 == 340
    report = imported("header-stray-bracket.csv", "profile-header-absent.yaml")
    assert '"Wall hieght", which the file lacks. Did you mean "Wall height"?' in said(report)


def test_a_word_in_place_of_a_year_keeps_the_dam():
    report = imported("word-in-year.csv", "word-in-year.yaml")
    assert list(Dam.objects.values_list("year_completed", "height_m")) == [(1961, 80), (None, 150)]
    assert [(each.row, each.column) for each in report.warnings] == [(3, "Built")]


def test_one_garbled_cell_is_named_and_the_rest_is_read():
    report = imported("one-garbled-cell.csv")
    assert list(Dam.objects.values_list("name", flat=True)) == ["Peñón", "Café", "Alder"]
    assert 'The cell "MILLER' in said(report)


def test_an_outcome_that_cannot_occur_is_passed_over(tmp_path):
    result = riskcalc.solve_plan(riskcalc.load_study(FILES / "plan-impossible-outcomes.yaml"))
    assert any("outcomes of A + B cannot occur" in warning for warning in result.warnings)
    assert [step.measures for step in result.steps] in ([("A",)], [("B",)])
    named = tmp_path / "plan.yaml"
    named.write_text((FILES / "plan-impossible-outcomes.yaml").read_text() + "name: Two ways\n")
    assert imported(named).errors == []


@pytest.mark.parametrize("header", ["presa", "Objeto", "X"])
def test_two_reservoirs_are_never_mixed(written, header):
    path = written((FILES / "levels-two-dams.csv").read_text().replace("presa", header))
    with pytest.raises(Question, match='"Aliso", "Fresno"') as asked:
        series(path)
    assert asked.value.option == "station"
    own = series(path, station="fresno")
    assert (own.arrays["level_m"].max(), own.rows["used"], sum(own.rows.values())) == (206.5, 12, 25)
    assert series(path, station="all").rows["used"] == 24


def test_stations_with_numbers_are_found_by_their_shared_times_and_a_quality_is_no_station(written):
    rows = [f"2020-01-0{day},{number},{200 + number},Approved" for day in range(1, 7) for number in (1, 2)]
    with pytest.raises(Question, match='"ref" names 2'):
        series(written("\n".join(["date,ref,level (m),quality", *rows])))
    rows = [f"2020-01-0{day},200,{'Approved' if day < 4 else 'Provisional'}" for day in range(1, 7)]
    assert series(written("\n".join(["date,level (m),quality", *rows]))).rows["used"] == 6


@pytest.mark.parametrize(
    ("name", "used", "missing", "first_m"),
    [
        ("logger-toa5-level.dat", 12, 0, 300.1),
        ("levels-compact-time.csv", 7, 1, 990.81 * 0.3048),
        ("levels-elevacion.csv", 6, 0, 218),
    ],
)
def test_levels_load_with_no_flags(name, used, missing, first_m):
    found = series(name)
    assert (found.rows["used"], found.rows["missing"], found.problems) == (used, missing, [])
    assert found.arrays["level_m"][0] == pytest.approx(first_m)


def test_a_loggers_flags_are_missing_values():
    dam = make_dam()
    make_instrument(dam, "PZ1", unit="m")
    second = make_instrument(dam, "PZ2", unit="bar", lower_alarm=0)
    report = import_readings(structure=dam, path=FILES / "logger-toa5.dat", name="logger.dat", author="ana")
    assert (report.problems, report.values["missing"], Notice.objects.count()) == ([], 2, 0)
    assert list(second.readings.values_list("value", flat=True)) == [1.2, 1.21, 1.22, 1.23, 1.24]


def test_a_buoy_that_reports_in_bursts_has_no_gaps():
    path = FILES / "ndbc-two-rows-an-hour.txt"
    record, _is_new = store_record(
        structure=make_work("W"), path=path, name=path.name, options=ReadOptions(), author="ana"
    )
    assert record.coverage == 1
    assert np.sum(watched_hours(record.arrays["time"])) == pytest.approx(24, abs=1)


@pytest.mark.parametrize(
    "text",
    [
        "ref,level (ft)\nA,100\nB,200",
        "ref,level (ft\nA,100\nB,200",
        "ref,level\n-,ft\nA,100\nB,200",
        "ref,level,unit\nA,100,FEET\nB,60.96,m",
        "level unit,ref,level\nft,A,100\ncm,B,6096",
    ],
    ids=["header", "unclosed", "row", "column", "named column"],
)
def test_a_unit_is_read_wherever_the_file_states_it(text):
    assert numbers(read_pasted(text).find("level"), to_unit="m").values == pytest.approx([30.48, 60.96])


def test_a_row_with_no_unit_or_a_wrong_one_is_not_guessed_at():
    parsed = numbers(read_pasted("ref,level,unit\nA,100,ft\nB,61,\nC,5,m3/s").find("level"), to_unit="m")
    assert (parsed.values, [problem.row for problem in parsed.problems]) == ([30.48, None, None], [3, 4])


def test_a_register_gives_its_units_in_a_column(written):
    profile = written(
        {"name": "own", "columns": {"code": "Ref", "height_m": {"headers": "Height", "unit": "m"}}}, "p.yaml"
    )
    imported(written("Ref,Height,Height unit\nA,100,ft\nB,20,m"), profile)
    assert list(Dam.objects.values_list("height_m", flat=True)) == [30.48, 20]


def test_so_does_a_table_of_our_own_columns_and_a_row_with_no_unit_is_refused(written):
    table = "code,name,height,height_unit\nA,One,100,ft\nB,Two,20,m\n"
    assert [error.row for error in imported(written(table + "C,Three,30,\n")).errors] == [4]
    assert said(imported(written(table))) == ""
    assert list(Dam.objects.values_list("height_m", flat=True)) == [30.48, 20]


def test_a_stations_rows_are_found_however_its_name_is_cased(written):
    text = (FILES / "levels-two-dams.csv").read_text()
    paths = written(text), written(text.replace("Aliso", "ALISO.", 1), "other.csv")
    plain, cased = (read_series(path, "x.csv", ReadOptions(station="Aliso")).arrays for path in paths)
    assert list(cased["level_m"]) == list(plain["level_m"])
