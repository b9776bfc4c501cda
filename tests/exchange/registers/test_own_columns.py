import csv
import io
import json
from pathlib import Path

import pytest

from portfolio.exchange.models import Import, Origin
from portfolio.exchange.services import import_files, rejected_csv
from portfolio.inventory.models import CoastalWork, Dam, Inventory, Organisation, StaleMark
from portfolio.inventory.trail import audit_trail
from tests.exchange.registers.helpers import counts, dam, footprint, places

pytestmark = pytest.mark.django_db

EXAMPLES = Path(__file__).parents[3] / "examples"


def test_an_import_is_audited_queued_and_recorded(load):
    report = load(
        "Invented dams", "", "code,name,height_m,Keeper", "007,Alarcón,12.5,Town", "B,,,", "Total,,12.5,"
    )

    assert counts(report) == {"created": 2, "passed_over": 3}
    assert (dam("007").name, dam("007").height_m, dam("B").height_m) == ("Alarcón", 12.5, None)
    assert dam("007").origin.other_columns == {"Keeper": "Town"}
    assert [(edit["author"], edit["via"]) for edit in audit_trail(dam("B"))] == [("importer", "import")]
    assert set(StaleMark.objects.values_list("author", "via")) == {("importer", "import")}
    record = Import.objects.get()
    assert (record.profile, record.created, record.passed_over, len(record.sha256)) == ("resguardo", 2, 3, 64)


def test_the_same_file_again_changes_nothing(load):
    load(EXAMPLES / "thirty-dams.csv")
    before = footprint()
    report = load(EXAMPLES / "thirty-dams.csv")
    assert (counts(report), report.all_warnings()) == ({"unchanged": 30}, [])
    assert footprint() == before


@pytest.mark.parametrize(
    ("header", "cells", "column", "reason"),
    [
        ("gate_reliability", "85", "gate_reliability", "write 0.85"),
        ("height_m", "-3", "height_m", "above 0"),
        ("height_m", "NaN", "height_m", "finite"),
        ("flood_peak_m3s", "0", "flood_peak_m3s", "above 0"),
        ("gate_count", "2.5", "gate_count", "whole number"),
        ("gate_count", "-1", "gate_count", "cannot be -1"),
        ("year_completed", "1e6", "year_completed", "1e"),
        ("dam_type", "gravty", "dam_type", "Did you mean 'gravity'"),
        ("river", "x" * 201, "river", "200 characters"),
        ("retired_on", "2023-02-29", "retired_on", "2023-02-29"),
        ("crest_level_m,normal_level_m", "99,100", "crest_level_m", "must be above"),
        ("latitude,longitude", "40,", "longitude", "empty"),
        ("latitude,longitude", "95,120", "latitude", "over 90"),
        ("height_m,work_type", "3,groyne", "height_m", "coastal work has no"),
        ("height_m", "1,5", None, "fields"),
    ],
)
def test_a_bad_row_stores_nothing_unless_it_is_skipped(load, header, cells, column, reason):
    lines = [f"code,{header}", *(code + "," * (header.count(",") + 1) for code in "AB"), f"BAD,{cells}"]

    report = load(*lines)
    assert places(report.errors) == [(4, column)]
    assert reason in report.errors[0].message
    assert not Inventory.objects.exists()

    assert counts(load(*lines, skip_invalid=True)) == {"created": 2, "rejected": 1}
    assert Dam.objects.count() == 2


def test_a_dry_run_shows_the_differences_and_stores_nothing(load):
    assert counts(load("code,height_m", "A,10", dry_run=True, organisation_code="north")) == {"created": 1}
    assert (Inventory.objects.count(), Organisation.objects.count()) == (0, 0)
    load("code,height_m", "A,10")
    report = load("code,height_m", "A,11", dry_run=True)
    assert report.differences == [(2, "A", "height_m", 10, 11)]
    assert (dam("A").height_m, Import.objects.count()) == (10, 1)


def test_one_code_on_two_dams_names_both_rows_and_a_copy_is_passed_over(load):
    report = load("code,name", "A,One", "B,Two", "A,Three", "B,Two", ",Four", skip_invalid=True)
    assert counts(report) == {"created": 1, "rejected": 3, "passed_over": 1}
    assert places(report.errors) == [(2, "code"), (4, "code"), (6, "code")]
    assert "Rows 2 and 4" in report.errors[0].message


def test_a_code_that_lost_its_zeros_does_not_become_a_second_dam(load):
    load("code,name", "007,Sotillo")
    assert '"007"' in load("code,name", "7,Sotillo").errors[0].message
    assert counts(load("code,name", "7,Another")) == {"created": 1}


def test_a_misspelt_column_is_pointed_out(load):
    (warning,) = load("code,name,flood_peek_m3s", "A,One,500").warnings
    assert warning.column == "flood_peek_m3s"
    assert 'Did you mean "flood_peak_m3s"' in warning.message
    assert dam("A").flood_peak_m3s is None


def test_our_columns_take_another_unit_but_no_guess(load):
    report = load("Code,height_ft,Gate reliability (%),flood_peak", "A,100,85,500")
    assert (dam("A").height_m, dam("A").gate_reliability, dam("A").flood_peak_m3s) == (30.48, 0.85, None)
    assert places(report.warnings) == [(None, "flood_peak")]


def test_an_ambiguity_names_the_flag_that_settles_it(load, write):
    lines = ["code;flood_peak_m3s", "A;1,335"]
    (error,) = load(*lines, skip_invalid=True).errors
    assert (error.column, "--decimal-mark" in error.message) == ("flood_peak_m3s", True)
    load(*lines, decimal_mark=".")
    assert dam("A").flood_peak_m3s == 1335

    path = write("code,name", "B,Плотина", encoding="cp1251")
    assert "--encoding" in load(path).errors[0].message
    load(path, encoding="cp1251")
    assert dam("B").name == "Плотина"


def test_a_table_that_fits_no_profile_is_refused_with_the_way_to_map_it(load):
    report = load("ref,altura", "A,10", skip_invalid=True)
    assert report.unusable
    assert '"altura"' in report.errors[0].message
    assert "--profile" in report.errors[0].message


def test_new_structures_go_to_the_organisation_and_stay_there(load):
    load("code,name", "A,One")
    load("code,name", "A,One", "B,Two", organisation_code="north")
    report = load("code,organisation", "C,Río Basin Authority", "D,north")
    owners = dict(Dam.objects.values_list("code", "organisation__code"))
    assert owners == {"A": "main", "B": "north", "C": "rio-basin-authority", "D": "north"}
    assert "is new" in report.warnings[0].message


def test_a_code_keeps_its_kind(load):
    load("code,work_type,length_m", "G1,groyne,40")
    assert counts(load("code,length_m", "G1,45")) == {"updated": 1}
    assert CoastalWork.objects.get().length_m == 45
    assert "not a dam" in load("code,kind", "G1,dam").errors[0].message


def test_a_json_file_may_be_a_study_or_geojson(load, write):
    line = {"type": "LineString", "coordinates": [[-3, 36], [-3, 36.02]]}
    feature = {"type": "Feature", "geometry": line, "properties": {"code": "W", "work_type": "seawall"}}
    path = write(json.dumps({"type": "FeatureCollection", "features": [feature]}), suffix=".json")
    assert (counts(load(path)), counts(load(path))) == ({"created": 1}, {"unchanged": 1})
    work = CoastalWork.objects.get()
    assert (work.geometry, work.latitude, work.longitude) == (line, pytest.approx(36.01), -3)

    assert "code" in [
        error.column for error in load(write('{"format": 1, "kind": "dam"}', suffix=".json")).errors
    ]


def test_rejected_rows_can_be_mended_and_imported(load, tmp_path):
    lines = ["code;name;height;crest_level_m", ";;ft;m", "A;=1+1;tall;-2,5", "B;Fine;10,5;3,5"]
    load(*lines, skip_invalid=True)
    text = rejected_csv(rejected=Import.objects.get().rejected_rows).decode("utf-8-sig")
    _, row = csv.reader(io.StringIO(text), delimiter=";")
    assert row == ["3", 'height: "tall" is not a number.', "A", "'=1+1", "tall", "-2,5"]

    report = load(text.replace(";tall;", ";100;"))
    assert (dam("A").name, dam("A").height_m, dam("A").crest_level_m) == ("=1+1", 30.48, -2.5)
    assert (report.warnings, Origin.objects.get(structure__code="A").other_columns) == ([], {})


def test_a_dam_is_missing_only_if_every_file_lacks_it(load, write):
    load("code,name", "A,One", "B,Two", "C,Three")
    paths = [write("code,name", "A,One"), write("code,name", "B,Two")]
    report = import_files(paths=paths, inventory_code="main", author="importer")
    assert [file.missing for file in report.files] == [["C"], []]
    assert "(C)" in report.document()["warnings"][0]["message"]
    assert list(Import.objects.values_list("missing", flat=True)) == [[], ["C"], []]
    assert dam("C").retired_on is None


def test_a_study_in_a_code_page_is_not_garbled_in_silence(load, write):
    text = (EXAMPLES / "gated-dam.yaml").read_text(encoding="utf-8").encode("ascii", "ignore").decode()
    cyrillic = write(text.replace("Gated gravity", "Плотина"), suffix=".yaml", encoding="cp1251")
    assert "UTF-8" in load(cyrillic).errors[0].message
    spanish = write(text.replace("Gated gravity", "Peña"), suffix=".yaml", encoding="cp1252")
    assert "Windows-1252" in load(spanish).warnings[0].message
    assert Dam.objects.get().name.startswith("Peña")
