"""The migration that turns release 0.1.0's kept text into fields, on what that release would have stored."""

import json
from datetime import date
from importlib import import_module
from types import SimpleNamespace

import pytest
from django.db import connection

from portfolio.exchange.profiles import built_in_profiles
from portfolio.exchange.profiles.targets import UPKEEP
from portfolio.inventory.models import CoastalWork, StaleMark
from portfolio.inventory.trail import audit_trail
from portfolio.safetyfile.reviews import delete_review
from tests.exchange.registers.helpers import counts, dam, footprint, open_items
from tests.support.factories import make_user

pytestmark = pytest.mark.server

NID = (
    "NID ID,Dam Name,Owner Names,Condition Assessment,Condition Assessment Date,Last Inspection Date,"
    "Inspection Frequency,EAP Prepared,Operational Status,County"
)


def upgrade():
    migration = import_module("portfolio.exchange.migrations.0006_kept_text_becomes_fields")
    migration.carry_over(None, SimpleNamespace(connection=connection))


@pytest.fixture
def load_as_released(load, tmp_path):
    def run(profile, *lines, name=None, **options):
        document = built_in_profiles()[profile].document()
        columns = {field: mapping for field, mapping in document["columns"].items() if field not in UPKEEP}
        older = {"name": name or profile, "extends": None, "columns": columns, "length_from_lines": False}
        (path := tmp_path / "released.json").write_text(json.dumps(document | older))
        assert not load(*lines, profile=str(path), **options).errors

    return run


@pytest.mark.parametrize(
    ("profile", "lines"),
    [
        (
            "us-nid",
            [
                NID,
                "A,Elk,Town of Elk,Poor,2021-03-04,2022-05-06,0.5,No,Under Remediation,Lake",
                "B,Moose,Unknown,Not Rated,2021-03-04,spring,0,Not Required,Not Applicable,",
            ],
        ),
        ("us-nid", [NID, "A,Elk,,Fair,03/04/2021,,2,Y,,", "B,Moose,,Fair,,,,NR,,"]),
        ("us-nid", [NID, "A,Elk,,Fair,03/04/2021,,,,,", "B,Moose,,Fair,25/04/2021,,,,,"]),
        ("us-nid-old", ["NIDID,MAX_STOR,OWN_NAME", "A,10,STATE OF ELK", "B,10,BLANK"]),
        (
            "spain-miteco",
            ["CODIGO,NMN_CAPAC,FASE,TITULAR", 'A,2,Explotación,"ESTADO\nJUNTA\nJUNTA"', "B,3,,"],
        ),
        ("resguardo", ["code,Owner,condition,condition_on", "A,Town,unsatisfactory,2020-01-02", "B,,Fair,"]),
    ],
)
def test_it_gives_what_an_import_would_and_the_same_file_then_changes_nothing(
    load, load_as_released, profile, lines
):
    def state(inventory):
        dams = [dam(code, inventory) for code in "AB"]
        fields = sorted(UPKEEP - {"protects"})
        return [([getattr(each, name) for name in fields], each.origin.other_columns) for each in dams]

    load_as_released(profile, *lines)
    load(*lines, inventory="fresh")
    assert state("main") != state("fresh")

    upgrade()

    assert state("main") == state("fresh")
    before = footprint()
    assert counts(load(*lines)) == {"unchanged": 2}
    assert footprint() == before


def test_it_is_audited_and_next_years_file_replaces_what_it_carried(load, load_as_released):
    load_as_released("us-nid", NID, "A,Elk,,Poor,2021-03-04,,,No,,")
    upgrade()
    (edit,) = (edit for edit in audit_trail(dam("A")) if edit["action"] == "changed")
    assert (edit["author"], edit["changes"]["condition"]) == ("upgrade from 0.1.0", ["", "poor"])
    assert StaleMark.objects.filter(author="upgrade from 0.1.0", bulk=True).count() == 1

    load(NID, "A,Elk,,Fair,2024-03-04,,,Yes,,")
    assert (dam("A").condition, dam("A").emergency_plan, open_items()) == ("fair", "yes", [])


def test_what_it_cannot_trust_stays_as_text(load_as_released):
    load_as_released("us-nid", NID, "A,Elk,,Poor,2999-01-01,2021-02-30,60,Maybe,,")
    load_as_released("us-nid", NID, "B,Moose,,Poor,,,,,,", name="our-own-profile")
    upgrade()
    assert (dam("A").condition, dam("A").condition_on, dam("B").condition) == ("poor", None, "")
    assert sorted(dam("A").origin.other_columns.values()) == ["2021-02-30", "2999-01-01", "60", "Maybe"]
    assert dam("B").origin.other_columns == {"Condition Assessment": "Poor"}


def test_victorias_works_get_the_lengths_of_their_lines(load, load_as_released, write):
    line = {"type": "LineString", "coordinates": [[145, -38], [145, -38.001]]}
    feature = {"type": "Feature", "geometry": line, "properties": {"ASSET_ID": 1, "STRUC_TYPE": "Seawall"}}
    path = write(json.dumps({"type": "FeatureCollection", "features": [feature]}), suffix=".geojson")
    load_as_released("victoria-coastal", path)
    assert CoastalWork.objects.get().length_m is None
    upgrade()
    assert CoastalWork.objects.get().length_m == 111.0  # a thousandth of a degree of latitude
    report = load(path)
    assert (report.profile, counts(report)) == ("victoria-coastal", {"unchanged": 1})


def test_a_later_inspection_in_the_safety_file_gives_the_last_inspection(load_as_released):
    load_as_released("us-nid", NID, "A,Elk,,,,2020-01-01,,,,", "B,Moose,,,,2024-01-01,,,,", "C,Fox,,,,,,,,")
    later, *_ = (dam(code).reviews.create(kind="inspection", held_on=date(2022, 6, 1)) for code in "ABC")
    dam("C").reviews.create(kind="safety_review", held_on=date(2023, 6, 1))
    upgrade()
    assert [dam(code).last_inspection_on.year for code in "ABC"] == [2022, 2024, 2022]
    delete_review(review=later, user=make_user("engineer"))
    assert dam("A").last_inspection_on == date(2020, 1, 1)
