import csv
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from threading import Barrier

import pytest
from django.db import connection
from django.urls import reverse

from portfolio.assessments.models import Assessment, Plan
from portfolio.assessments.models.results import Priority, Status
from portfolio.assessments.selectors import with_results
from portfolio.assessments.services import recompute
from portfolio.assessments.studies import full_dam_study, with_options
from portfolio.exchange.demo import generate_inventory, generate_studies, load_demo
from portfolio.inventory.errors import Refusal
from portfolio.inventory.models import Dam, Inventory, StaleMark, Structure, User
from portfolio.inventory.models.structures import DamType, HazardCategory
from portfolio.safetyfile.citations import flagged, is_edited
from portfolio.safetyfile.completeness import Completeness
from portfolio.safetyfile.models import DocumentVersion, Notice, NoticeEmail
from portfolio.safetyfile.verification import check_file, orphans
from tests.support.factories import make_dam, make_user

EXPECTED = Path(__file__).parents[2] / "cases" / "thirty-dams-expected.csv"


@pytest.mark.slow
def test_the_demo_and_its_results(db):
    assert load_demo()
    assert set(StaleMark.objects.values_list("author", "via", "bulk")) == {("demo", "demo", True)}
    assert recompute() == []

    published, invented = Inventory.objects.filter(is_demo=True).order_by("code")
    assert "Fluixá Sanmartín (2012)" in published.description
    assert "Mascarell Gómez (2018)" in published.description
    dams = {dam.code: dam for dam in with_results(Dam.objects.filter(inventory=published))}
    assert len(dams) == 32
    for row in csv.DictReader(EXPECTED.read_text(encoding="utf-8").splitlines()):
        dam = dams[row["code"]]
        assert dam.screening_probability == pytest.approx(float(row["reference_probability"]), rel=1e-4)
        assert dam.screening_class == row["reference_class_complete"]
    assert {dams[code].max_return_period_years for code in ("MG18-1", "MG18-2")} == {100_000}

    examples = with_results(Dam.objects.filter(inventory=invented, code__startswith="DEMO-"))
    assert {dam.code for dam in examples if dam.lives_per_year > 0} == {"DEMO-GATED", "DEMO-FULL"}

    made_up = list(with_results(Dam.objects.filter(inventory=invented, code__startswith="INV-")))
    assert len(made_up) == 200
    assert all(
        "(invented)" in dam.name and 36 < dam.latitude < 44 and -9 < dam.longitude < 3 for dam in made_up
    )
    assert len({dam.organisation_id for dam in made_up}) == 4
    assert {dam.dam_type for dam in made_up} == set(DamType.values)
    for column, choices in [
        ("screening_status", Status),
        ("screening_class", Priority),
        ("hazard_category", HazardCategory),
    ]:
        found = Counter(getattr(dam, column) for dam in made_up)
        assert min(found[value] for value in choices.values) >= 8, found
    tiers = Counter(
        invented.structures.filter(code__startswith="INV-").values_list("priority__tier", flat=True)
    )
    assert (tiers.keys(), min(tiers.values()) >= 5) == ({1, 2, 3, 4}, True), tiers
    assert set(invented.structures.filter(kind="coastal_work").values_list("priority__tier", flat=True)) == {
        1,
        2,
        3,
        4,
    }
    verdicts = Counter(dam.tolerability for dam in made_up if dam.tolerability)
    assert verdicts.total() == 16
    assert min(verdicts["tolerable"], verdicts["intolerable"]) >= 4
    # Some risk lies beyond any rarest load, so that warning is due. Any other shows a faulty model.
    assert not [
        warning
        for row in Assessment.objects.filter(structure__in=made_up)
        for warning in row.result["warnings"]
        if not warning.startswith("Risk is cut off by the rarest")
    ]

    laredo = Assessment.objects.get(structure__code="LAREDO")
    assert [round(each["unit_mass_t"]) for each in laredo.result["level_one"]["sections"]] == [35, 45, 50]
    assert [each["verdict"] for each in laredo.result["sections"]] == ["meets"] * 3
    joint = Plan.objects.get(name="Dams and breakwater").sequence.result.whole_result()
    assert {step["structure"] for step in joint["steps"]} == {"MG18-1", "MG18-2", "LAREDO"}

    assert Plan.objects.count() == 3
    for plan in Plan.objects.all():
        assert plan.guideline == plan.inventory.guideline
        assert plan.sequence.result.omitted == []
        assert {step["scenario"] for step in plan.sequence.result.whole_result()["steps"]} == {
            "present",
            "2050",
        }
    programme = Plan.objects.get(inventory=invented).sequence.result.whole_result()
    assert programme["optimum"]["status"] == programme["schedule"]["status"] == "proven"
    assert programme["optimum"]["lives_gained"] > 0
    refined = full_dam_study(with_options(Dam.objects.all()).get(code="INV-001"))
    assert [change.kind for change in refined.scenarios["2050"]] == ["scale_floods", "scale_lives"]


@pytest.mark.slow
def test_one_invented_dam_has_a_safety_file(db, client):
    client.force_login(make_user("engineer"))
    load_demo()
    dam = Structure.objects.get(code="INV-001")
    states = {cell.kind: cell.state for cell in Completeness(Structure.objects.filter(pk=dam.pk)).cells()}
    assert (states["annual_report"], states["operating_rules"]) == ("overdue", "current")
    [floods] = flagged(dam.citations.all())
    assert (floods.subject, is_edited(floods)) == ("floods", False)
    for version in DocumentVersion.objects.all():
        assert not check_file(version=version).fault
        with version.file.open() as file:
            assert b"are invented" in file.read()
    assert [notice.level for notice in Notice.objects.open()] == ["alert"]
    assert (NoticeEmail.objects.count(), User.objects.count()) == (0, 1)
    for tab, shown in {
        "safety-file": "Informe anual",
        "sources": "to review",
        "inspections": "partly blocked",
        "mode-register": "never grouted",
        "instruments": "Toe piezometer",
    }.items():
        assert shown in client.get(reverse(tab, args=[dam.pk])).text


@pytest.mark.slow
def test_two_at_once_load_it_once(transactional_db):
    start = Barrier(2)

    def load(_):
        start.wait()
        try:
            return load_demo()
        finally:
            connection.close()

    with ThreadPoolExecutor(2) as threads:
        assert sorted(threads.map(load, range(2))) == [False, True]
    assert Dam.objects.count() == 234


@pytest.mark.parametrize("code", ["demo", "invented"])
def test_a_users_inventory_of_the_same_code_stops_all_of_it(code, db):
    make_dam(inventory=code)
    before = orphans()
    with pytest.raises(Refusal, match=f"already an inventory with the code '{code}'"):
        load_demo()
    assert (Inventory.objects.count(), Dam.objects.count()) == (1, 1)
    assert orphans() == before


def test_a_generated_inventory_holds_the_generated_studies(db):
    inventory = generate_inventory(code="bench", size=50, modelled=3, seed=9)
    assert inventory.structures.count() == 50
    modelled = with_options(Dam.objects.filter(failure_modes__name="overtopping")).order_by("code")
    assert list(map(full_dam_study, modelled)) == list(generate_studies(count=3, seed=9))
    assert not any(dam.scenarios.all() for dam in modelled)  # 2050 is the inventory's
