from datetime import date
from io import BytesIO

import pytest
from django.apps import apps
from django.db import connection
from django.test.utils import CaptureQueriesContext
from django.urls import reverse
from python_calamine import CalamineWorkbook

from portfolio.inventory.services import ensure_inventory
from portfolio.safetyfile.requirements import Key, Rule, adopt_spanish_practice, rules_of
from tests.support.documents import make_document
from tests.support.factories import make_dam, make_user

pytestmark = pytest.mark.django_db
REVIEW = Key("dam", "high", "safety_review")


@pytest.fixture
def inventory():
    return ensure_inventory(code="main")


@pytest.fixture
def url(inventory):
    return reverse("requirements", args=[inventory.pk])


def as_shown(client, url):
    return {field.name: field.value() for field in client.get(url).context["form"] if field.value()}


def test_a_manager_starts_from_spanish_practice_and_edits_it(client, inventory, url):
    client.force_login(make_user("manager", inventory="main", username="keeper"))
    assert "cannot be called complete" in client.get(url).text
    client.post(url, {"adopt": ""})
    start = rules_of(inventory)
    assert start[REVIEW].renew_months == 60
    assert all("to be confirmed" in rule.source.lower() for rule in start.values())

    edited = as_shown(client, url) | {"dam-high-safety_review-months": 48, "coastal_work-low-hydrology": "on"}
    del edited["dam-low-annual_report"]
    events = apps.get_model("safetyfile.RequirementEvent").objects.order_by("pgh_id")
    assert client.post(url, edited).status_code == 302
    del start[Key("dam", "low", "annual_report")]
    assert rules_of(inventory) == start | {
        REVIEW: start[REVIEW]._replace(renew_months=48),
        Key("coastal_work", "low", "hydrology"): Rule(None, ""),
    }
    assert [(event.pgh_label, event.pgh_context["author"]) for event in events[len(start) + 1 :]] == [
        ("delete", "keeper"),
        ("update", "keeper"),
        ("insert", "keeper"),
    ]
    assert "already has requirements" in client.post(url, {"adopt": ""}).text
    assert rules_of(inventory)[REVIEW].renew_months == 48


@pytest.mark.parametrize(
    ("role", "scope", "status"),
    [
        ("engineer", {}, 403),
        ("manager", {"inventory": "main", "organisation": "north"}, 403),
        ("administrator", {"inventory": "other"}, 404),
    ],
)
def test_others_may_not_edit(client, inventory, url, role, scope, status):
    make_dam()
    client.force_login(make_user(role, **scope))
    assert client.post(url, {"adopt": ""}).status_code == status
    assert not rules_of(inventory)


@pytest.mark.parametrize(
    ("cells", "error"),
    [
        ({"dam-high-xyzt": "on", "dam-high-xyzt-months": "0"}, "greater than or equal to 1"),
        ({"dam-high-xyzt": "on", "dam-high-xyzt-months": "1.5"}, "whole number"),
        ({"dam-high-xyzt-months": "12"}, "Tick the box"),
    ],
)
def test_a_bad_period_is_named_and_nothing_is_saved(client, inventory, url, cells, error):
    client.force_login(make_user("manager"))
    answer = client.post(url, as_shown(client, url) | cells | {"dam-low-project": "on"})
    assert error in answer.text
    assert not rules_of(inventory)


def test_a_page_left_open_does_not_silently_undo_anothers_edit(client, inventory, url):
    client.force_login(make_user("manager"))
    old = as_shown(client, url) | {"dam-low-project": "on"}
    adopt_spanish_practice(inventory=inventory)
    theirs = rules_of(inventory)
    assert client.post(url, old).status_code == 302
    assert REVIEW in theirs
    assert rules_of(inventory) == theirs


def test_the_table_and_its_sheet_hold_only_what_the_user_may_see(client, inventory):
    adopt_spanish_practice(inventory=inventory)
    own = make_dam("OWN", name="=1+1 <script>", hazard_category="low")
    unknown = make_dam("UNKNOWN", name="Cañón")
    for dam in (own, make_dam("FOREIGN", organisation="south", hazard_category="high")):
        make_document(dam, kind="annual_report", issued_on=date(2020, 3, 31))
    client.force_login(make_user("engineer", organisation="north"))

    def listed(**filters):
        return [row[0].code for row in client.get(reverse("completeness"), filters).context["rows"]]

    assert listed() == ["UNKNOWN", "OWN"]
    assert listed(state="overdue") == listed(hazard="low") == ["OWN"]
    assert listed(kind="emergency_plan") == listed(hazard="unknown") == listed(q="canon") == ["UNKNOWN"]
    assert listed(structure_kind="coastal_work") == listed(state="nonsense") == listed(q="%'") == []
    text = client.get(reverse("completeness")).text
    assert f"{reverse('document-add', args=[unknown.pk])}?kind=emergency_plan" in text
    assert "=1+1 &lt;script&gt;" in text
    assert client.get(reverse("admin:index")).context["files"][0][1].incomplete == 2

    sheet = BytesIO(client.get(reverse("completeness-sheet"), {"state": "overdue"}).getvalue())
    _header, row = CalamineWorkbook.from_filelike(sheet).get_sheet_by_index(0).to_python()
    assert row[:6] == ["OWN", "=1+1 <script>", "main", "low", "annual_report", "overdue"]
    assert row[6:9] == [date(2020, 3, 31), date(2021, 3, 31), 12]


def test_a_user_with_no_role_sees_an_empty_table(client, inventory):
    adopt_spanish_practice(inventory=inventory)
    make_dam()
    client.force_login(make_user(None))
    assert client.get(reverse("completeness")).context["rows"] == []


def test_the_table_costs_the_same_queries_for_one_structure_as_for_two_pages(client, inventory):
    adopt_spanish_practice(inventory=inventory)
    client.force_login(make_user("engineer"))
    counts = []
    for more in (1, 60):
        for _ in range(more):
            make_dam()
        with CaptureQueriesContext(connection) as queries:
            client.get(reverse("completeness"))
        counts.append(len(queries))
    assert counts[0] == counts[1]
    assert len(client.get(reverse("completeness"), {"page": 2}).context["rows"]) == 11


def test_a_structures_file_shows_what_it_lacks(client, inventory):
    dam = make_dam()
    client.force_login(make_user("viewer"))
    url = reverse("safety-file", args=[dam.pk])
    assert "cannot be called complete" in client.get(url).text
    adopt_spanish_practice(inventory=inventory)
    text = client.get(url).text
    assert "held to the requirements of high hazard" in text
    assert "Every 60 months" in text
    assert "File it" not in text
