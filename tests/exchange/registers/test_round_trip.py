"""Exports, imported again as they are or with corrections."""

import csv
from datetime import date

import pytest

from portfolio.assessments.services import recompute
from portfolio.exchange.exports import FORMATS, export_file
from portfolio.inventory.models import CoastalWork, Dam
from tests.exchange.registers.helpers import counts, dam, footprint, open_items
from tests.support.factories import SCREENING_INPUTS, make_dam, make_modelled_dam

NID = "Federal ID,Dam Name,Latitude,Longitude,NID Height (Ft),Max Storage (Acre-Ft),Drainage Area (Sq Miles)"
NAMES = ["Alarcón", "=1+1", "'=1", "-x", "@SUM(A1)", 'a, "b"\nc', "007", "n/a", " two\u00a0words ", "Total"]


@pytest.fixture
def export(tmp_path):
    def run(file_format="csv", inventory="main", **edits):
        path = tmp_path / f"{inventory}.{file_format}"
        export_file(inventory_code=inventory, file_format=file_format, output=path)
        if edits:
            with path.open(encoding="utf-8-sig", newline="") as stream:
                rows = [row | edits for row in csv.DictReader(stream)]
            with path.open("w", encoding="utf-8", newline="") as stream:
                writer = csv.DictWriter(stream, rows[0])
                writer.writeheader()
                writer.writerows(rows)
        return path

    return run


@pytest.fixture
def varied_inventory(load):
    load(NID, "ZZ1,Elk,38.123456789,-105.1,33,1,7.7")
    for index, name in enumerate(NAMES):
        make_dam(f"0{index}", name=name, **SCREENING_INPUTS)
    main = make_modelled_dam("=M", spillway_capacity_m3s=2e6, latitude=0, longitude=0, spillway_kind="none")
    make_dam("#S", main_dam=main, retired_on=date(2020, 3, 4), year_completed=130, gate_reliability=1 / 3)
    make_dam("1.335", organisation="south", hazard_category="high", gate_count=2, flood_peak_m3s=1.335)
    CoastalWork.objects.create(
        code="W",
        inventory=main.inventory,
        organisation=main.organisation,
        length_m=0.1 + 0.2,
        latitude=36.01,
        longitude=-3,
        geometry={"type": "LineString", "coordinates": [[-3, 36], [-3, 36.02]]},
    )
    assert recompute() == []


@pytest.mark.parametrize("file_format", FORMATS)
def test_an_export_imported_again_changes_nothing(varied_inventory, load, export, file_format):
    before = footprint()
    report = load(export(file_format))
    assert (report.profile, report.errors, report.all_warnings()) == ("resguardo-export", [], [])
    assert counts(report) == {"unchanged": 15}
    assert footprint() == before


@pytest.mark.parametrize("file_format", ["csv", "xlsx", "geojson"])
def test_an_export_fills_another_inventory(varied_inventory, load, export, file_format):
    assert counts(load(export(file_format), inventory="copy")) == {"created": 15}
    names = Dam.objects.filter(inventory__code="copy", code__startswith="0").order_by("code")
    assert [each.name for each in names] == [name.replace("\u00a0", " ").strip() for name in NAMES]
    saddle = dam("#S", "copy")
    assert (saddle.main_dam, saddle.retired_on) == (dam("=M", "copy"), date(2020, 3, 4))
    assert CoastalWork.objects.get(inventory__code="copy").length_m == pytest.approx(0.3)


def test_an_edited_export_applies_and_outlasts_the_register(load, export):
    lines = [NID, "ZZ1,Elk,38,-105,100,1,7.7"]
    load(*lines)
    Dam.objects.update(river="Typed")
    # A spreadsheet has also rounded the storage to what its cell shows.
    report = load(export(height_m="31", river="Corrected", max_storage_hm3="0.001233482", name=""))
    assert [difference.field for difference in report.differences] == ["river", "height_m"]
    assert [(w.column, "erases nothing" in w.message) for w in report.warnings] == [("name", True)]

    load(NID, "ZZ1,Elk,38,-105,100,2,7.7")
    load("code,height_m", "ZZ1,30")
    elk = dam("ZZ1")
    assert (elk.height_m, elk.river, elk.name) == (31, "Corrected", "Elk")
    assert elk.max_storage_hm3 == pytest.approx(0.002466964)
    assert open_items() == [("ZZ1", "height_m", "conflict")]


def test_an_old_export_does_not_undo_what_has_changed_since(load, export):
    load(NID, "ZZ1,Elk,38,-105,100,1,7.7")
    old = export(river="Corrected")
    Dam.objects.update(name="Elk Creek")
    load(NID, "ZZ1,,38,-105,110,1,7.7")

    load(old)

    assert (dam("ZZ1").name, dam("ZZ1").height_m, dam("ZZ1").river) == ("Elk Creek", 33.528, "Corrected")
    assert open_items() == [("ZZ1", "height_m", "conflict"), ("ZZ1", "name", "conflict")]
