"""Real registers, which are not part of the project. docs/registers.md describes them."""

import csv
from pathlib import Path

import pytest
from django.db import connection

from portfolio.exchange.exports import export_file
from portfolio.inventory.models import CoastalWork, Dam
from tests.exchange.registers.helpers import counts, dam, footprint, open_items

ROOT = Path(__file__).parents[3]
REGISTERS = ROOT.parent / "shared" / "public" / "registers"

pytestmark = [
    pytest.mark.skipif(not REGISTERS.is_dir(), reason="The public registers are not beside the checkout"),
    pytest.mark.exhaustive,
]


@pytest.mark.parametrize(
    ("name", "profile", "created", "passed_over"),
    [
        ("us-nid-california.csv", None, 1540, 0),
        ("us-nid-old-layout.csv", None, 8121, 0),
        ("spain-miteco.xlsx", None, 367, 0),
        ("spain-seprem-excerpt.csv", None, 20, 0),
        ("india-nrld.csv", "india-nrld", 5744, 1),
        ("victoria-coastal-structures.zip", "victoria-coastal", 1573, 0),
    ],
)
def test_every_row_is_accounted_for_and_nothing_changes_twice(
    load, tmp_path, name, profile, created, passed_over
):
    options = {
        "profile": profile and str(ROOT / f"examples/profiles/{profile}.yaml"),
    }
    report = load(REGISTERS / name, **options)
    assert (report.counts.created, report.counts.rejected, report.counts.rows) == (
        created,
        0,
        created + passed_over,
    )

    with connection.cursor() as cursor:  # autovacuum cannot see into a test, and takes its tables for empty
        cursor.execute("ANALYZE")
    before = footprint()
    assert load(REGISTERS / name, **options).counts.unchanged == created
    export_file(inventory_code="main", file_format="csv", output=tmp_path / "export.csv")
    again = load(tmp_path / "export.csv")
    assert (counts(again), again.all_warnings()) == ({"unchanged": created}, [])
    assert footprint() == before


def test_saddle_dams_are_found_with_or_without_their_own_key(load, tmp_path):
    with (REGISTERS / "us-nid-california.csv").open(newline="", encoding="utf-8") as stream:
        rows = list(csv.DictReader(stream))
    with (extract := tmp_path / "extract.csv").open("w", newline="", encoding="utf-8") as stream:
        names = ["NID ID", "Dam Name", "Latitude", "Longitude", "NID Height (Ft)", "Max Storage (Acre-Ft)"]
        writer = csv.DictWriter(stream, names, extrasaction="ignore")
        writer.writeheader()
        writer.writerows(rows)

    load(REGISTERS / "us-nid-california.csv")
    assert counts(load(extract)) == {"unchanged": 1540}
    assert counts(load(extract, inventory="extract")) == {"created": 1540}
    saddles = Dam.objects.filter(inventory__code="main").exclude(main_dam=None)
    expected = {(row["Federal ID"], row["NID ID"]) for row in rows if row["Federal ID"] != row["NID ID"]}
    assert set(saddles.values_list("code", "main_dam__code")) == expected
    # Names alone give each dam its reservoir, though not always which of two peers is the main dam.
    found = Dam.objects.filter(inventory__code="extract").values_list("name", "main_dam__code", "code")
    reservoirs = sorted((row["Dam Name"].strip(), row["NID ID"]) for row in rows)
    assert sorted((name, main or code) for name, main, code in found) == reservoirs


def test_mitecos_spillway_of_two_million_is_held(load):
    load(REGISTERS / "spain-miteco.xlsx")
    assert ("5230040", "spillway_capacity_m3s", "implausible") in open_items()
    assert dam("5230040").spillway_capacity_m3s is None


def test_victorias_works_keep_their_lines(load):
    load(
        REGISTERS / "victoria-coastal-structures.zip",
        profile=str(ROOT / "examples/profiles/victoria-coastal.yaml"),
    )
    assert CoastalWork.objects.filter(work_type="breakwater").exclude(geometry=None).count() == 62
