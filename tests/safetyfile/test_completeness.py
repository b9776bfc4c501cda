from datetime import date

import pytest
from django.utils import timezone

from portfolio.inventory.models import Structure
from portfolio.inventory.services import ensure_inventory
from portfolio.safetyfile.completeness import Completeness, Tally
from portfolio.safetyfile.models import DocumentVersion, FileCheck
from tests.support.coastal import make_work
from tests.support.documents import make_document
from tests.support.factories import make_dam

pytestmark = pytest.mark.django_db
TODAY = date(2024, 6, 1)


def require(months=12, *, kind="hydrology", hazard="high", of="dam", inventory="main"):
    ensure_inventory(code=inventory).requirements.create(
        structure_kind=of, hazard_category=hazard, kind=kind, renew_months=months
    )


def file(dam, issued_on, status="in_force", fault="", **more):
    dates = {"approved_on": issued_on, "in_force_on": issued_on} if status == "in_force" else {}
    version = make_document(dam, issued_on=issued_on, status=status, **dates | more)
    if fault:
        FileCheck.objects.update_or_create(
            version=version, defaults={"checked_at": timezone.now(), "fault": fault}
        )
    return version


def standing(today=TODAY):
    return [(cell.state, cell.due_on) for cell in Completeness(Structure.objects.all(), today=today).cells()]


@pytest.fixture
def dam():
    return make_dam(hazard_category="high")


@pytest.mark.parametrize(
    ("issued_on", "months", "today", "state", "due_on"),
    [
        ("2023-06-01", 12, "2024-06-01", "soon_due", "2024-06-01"),
        ("2023-06-01", 12, "2024-06-02", "overdue", "2024-06-01"),
        ("2023-06-01", 12, "2024-03-03", "soon_due", "2024-06-01"),  # 90 days before
        ("2023-06-01", 12, "2024-03-02", "current", "2024-06-01"),
        ("2020-02-29", 12, "2021-03-01", "overdue", "2021-02-28"),
        ("2024-01-31", 1, "2024-02-21", "current", "2024-02-29"),
        ("2024-01-31", 1, "2024-02-22", "soon_due", "2024-02-29"),
        ("1950-01-01", None, "2024-06-01", "current", None),
    ],
)
def test_a_document_is_due_calendar_months_after_its_own_date(dam, issued_on, months, today, state, due_on):
    require(months)
    file(dam, date.fromisoformat(issued_on))
    assert standing(date.fromisoformat(today)) == [(state, due_on and date.fromisoformat(due_on))]


@pytest.mark.parametrize(
    ("status", "fault", "state"),
    [
        ("draft", "", "not_in_force"),
        ("approved", "", "not_in_force"),
        ("draft", "missing", "missing"),
        ("in_force", "missing", "damaged"),
        ("in_force", "altered", "damaged"),
        ("in_force", "unreadable", "damaged"),
    ],
)
def test_only_a_sound_file_in_force_counts(dam, status, fault, state):
    require()
    file(dam, date(2024, 5, 1), status, fault)
    assert standing() == [(state, None)]


def test_neither_a_withdrawn_version_nor_another_kind_nor_another_dams_counts(dam):
    require()
    version = file(dam, date(2024, 5, 1))
    DocumentVersion.objects.filter(pk=version.pk).update(status="superseded", superseded_at=timezone.now())
    file(dam, date(2024, 5, 1), kind="project")
    file(make_dam(hazard_category="low"), date(2024, 5, 1))
    assert standing() == [("missing", None)]


def test_a_version_counts_only_from_the_day_it_comes_into_force(dam):
    require()
    file(dam, date(2024, 5, 1), in_force_on=date(2024, 6, 2))
    assert standing() == [("not_in_force", None)]
    assert standing(date(2024, 6, 2)) == [("current", date(2025, 5, 1))]


def test_the_newest_sound_document_in_force_decides(dam):
    require()
    file(dam, date(2022, 1, 1))
    file(dam, date(2021, 1, 1))
    file(dam, date(2024, 5, 1), "draft")
    file(dam, date(2024, 5, 1), fault="altered")
    assert standing() == [("overdue", date(2023, 1, 1))]
    file(dam, date(2024, 4, 1))
    assert standing() == [("current", date(2025, 4, 1))]


def test_an_unknown_hazard_is_held_to_high_and_never_to_low():
    require(12, hazard="high")
    require(120, hazard="low")
    file(make_dam(), date(2020, 1, 1))
    assert standing() == [("overdue", date(2021, 1, 1))]


def test_a_structure_of_which_nothing_is_required_is_not_complete(dam):
    require()
    file(dam, date(2023, 7, 1))
    file(make_dam(hazard_category="high"), date(2020, 1, 1))
    make_dam(hazard_category="high")
    make_dam(hazard_category="high", retired_on=TODAY)
    make_dam(hazard_category="low")
    make_work("W", hazard_category="high")
    elsewhere = make_dam(inventory="other", hazard_category="high")
    assert Completeness(Structure.objects.all(), today=TODAY).tallies() == {
        dam.inventory_id: Tally(complete=1, incomplete=2, unjudged=2, overdue=1, soon_due=1),
        elsewhere.inventory_id: Tally(unjudged=1),
    }
