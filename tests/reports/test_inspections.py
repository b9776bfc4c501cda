"""The pages of reviews, findings and the engineering assessment table."""

from datetime import date

import pytest
from django.conf import settings
from django.db import connection
from django.test.utils import CaptureQueriesContext
from django.urls import reverse
from playwright.sync_api import expect

from portfolio.inventory.errors import Refusal
from portfolio.inventory.models import Inventory
from portfolio.measures.findings import propose_measure
from portfolio.measures.models import Measure
from portfolio.safetyfile.mode_register import save_mode
from portfolio.safetyfile.models import Finding, Review
from portfolio.safetyfile.ratings import Cell, Row, rate_components, starting_table, table_of
from portfolio.safetyfile.reviews import close_finding
from tests.support.coastal import make_work
from tests.support.documents import make_document
from tests.support.factories import make_dam, make_modelled_dam, make_user
from tests.support.reviews import FINDING, make_finding, make_review
from tests.support.tabs import open_tab

pytestmark = pytest.mark.django_db
HOSTILE = '<img src=x onerror="alert(1)">%(x)s{0}'


@pytest.fixture
def user(client):
    client.force_login(user := make_user("manager"))
    return user


@pytest.fixture
def review(user):
    return make_review(make_dam(), user)


def url(name, *rows):
    return reverse(name, args=[getattr(row, "pk", row) for row in rows])


def whole_file(user, text):
    """The addresses that show it, and those that edit it."""
    dam = make_dam()
    rate_components(
        review=make_review(dam, user, date(2019, 1, 1)), user=user, rows=[Row(text, {"flood": Cell("pass")})]
    )
    review = make_review(dam, user, team=text, summary=text)
    rate_components(review=review, user=user, rows=[Row(text, {"flood": Cell("no_pass", text)})])
    finding, tied = (
        make_finding(review, user, area=text, description=text, proposed_action=text) for _ in "12"
    )
    measure = propose_measure(finding=tied, user=user, code=text)
    close_finding(finding=tied, user=user, reason=text)
    prose = dict.fromkeys(("code", "name", "description", "factors_for", "why_not_quantified"), text)
    mode = save_mode(structure=dam, user=user, **prose)
    shown = [url(name, dam) for name in ("structure", "inspections", "mode-register")]
    shown += [
        url("inspection", review),
        url("finding", finding),
        url("finding", tied),
        url("measure", measure),
    ]
    edits = [url("inspection-add", dam), url("registered-mode-add", dam)]
    edits += [url(f"inspection-{name}", review) for name in ("edit", "delete", "assessment")]
    edits += [url("finding-add", review), url("finding-edit", finding), url("finding-measure", finding)]
    edits += [url("finding-step", finding, step) for step in ("tie", "untie", "close", "reopen", "delete")]
    edits += [url("registered-mode-edit", mode), url("registered-mode-delete", mode)]
    return shown, edits


def test_a_viewer_only_reads_and_another_organisation_gets_nothing(client, user):
    shown, edits = whole_file(user, "Seepage")
    client.force_login(make_user("viewer", organisation="north"))
    for address in shown:
        text = client.get(address).text
        assert "Seepage" in text
        assert not [edit for edit in edits if edit in text]
    assert {send(address).status_code for address in edits for send in (client.get, client.post)} == {403}
    client.force_login(make_user("manager", organisation="south"))
    assert {send(each).status_code for each in shown + edits for send in (client.get, client.post)} == {404}
    listing = client.get(url("findings"), {"state": "all"})
    assert "Seepage" not in listing.text
    assert listing.context["costs"] == []


def test_text_stays_text(client, user):
    shown, edits = whole_file(user, HOSTILE)
    shown += [url("findings"), url("admin:inventory_dam_history", Review.objects.first().structure)]
    for address in shown + edits:
        response = client.get(address)
        assert response.status_code == 200, address
        assert "<img src=x" not in response.text, address
        assert address in edits or "&lt;img src=x" in response.text, address


def test_a_report_is_of_the_same_structure(client, user):
    dam = make_dam()
    own, foreign = make_document(dam), make_document(make_dam())
    values = {"kind": "inspection", "held_on": "2024-05-06"}
    assert "valid choice" in client.post(url("inspection-add", dam), values | {"report": foreign.pk}).text
    with pytest.raises(Refusal, match="same structure"):
        make_review(dam, user, report=foreign)
    assert "in the future" in client.post(url("inspection-add", dam), values | {"held_on": "2999-01-01"}).text
    saved = client.post(url("inspection-add", dam), values | {"report": own.pk}, follow=True)
    assert own.get_absolute_url() in saved.text
    client.post(url("inspection-delete", Review.objects.get()))
    assert not Review.objects.exists()


@pytest.mark.parametrize(
    "bad", [{"estimated_cost": -1}, {"estimated_cost": float("nan")}, {"priority": 4}, {"area": " "}]
)
def test_a_bad_finding_is_refused_by_form_and_service(client, user, review, bad):
    response = client.post(url("finding-add", review), FINDING | bad)
    assert response.context["form"].errors
    assert FINDING["description"] in response.text
    with pytest.raises(Refusal):
        make_finding(review, user, **bad)
    assert not Finding.objects.exists()


def test_an_unknown_cost_is_asked_for_and_a_second_click_finds_the_first_measure(client, user, review):
    address = url("finding-measure", make_finding(review, user, estimated_cost=None))
    assert client.get(address).context["form"]["cost"].value() is None
    values = {"code": "M", "annual_cost": 0}
    assert list(client.post(address, values).context["form"].errors) == ["cost"]
    first, second = (client.post(address, values | {"cost": 900}) for _ in "12")
    assert first.url == second.url == Measure.objects.get().get_absolute_url()


def test_open_costs_keep_currencies_apart_and_count_what_is_unknown(client, user, review):
    abroad = make_review(make_dam("FAR", inventory="abroad"), user)
    Inventory.objects.filter(code="main").update(currency="EUR")
    Inventory.objects.filter(code="abroad").update(currency="USD")
    for cost in (100, 20, None):
        tied = make_finding(review, user, estimated_cost=cost)
    propose_measure(finding=tied, user=user, cost=5)
    make_finding(review, user, priority=2, estimated_cost=None, kind="observation")
    make_finding(abroad, user, estimated_cost=7)
    close_finding(finding=make_finding(review, user), user=user, reason="Mended")

    def listing(**query):
        return client.get(url("findings"), query).context

    assert [
        [row[key] for key in ("priority", "currency", "cost", "unknown")] for row in listing()["costs"]
    ] == [
        [1, "EUR", 120, 1],
        [1, "USD", 7, 0],
        [2, "EUR", None, 1],
    ]
    for query, count in [
        ({}, 5),
        ({"state": "closed"}, 1),
        ({"state": "unattended"}, 4),
        ({"state": "all", "priority": 1}, 5),
        ({"kind": "observation"}, 1),
        ({"q": "far seals"}, 1),
        ({"inventory": abroad.structure.inventory_id}, 1),
        ({"inventory": "x"}, 0),
    ]:
        assert len(listing(**query)["page"]) == count, query


def test_the_list_costs_the_same_queries_however_long(client, user):
    def queries_after_adding(count):
        for _ in range(count):
            propose_measure(finding=make_finding(make_review(make_dam(), user), user), user=user)
        with CaptureQueriesContext(connection) as queries:
            client.get(url("findings"))
        return len(queries)

    assert queries_after_adding(1) == queries_after_adding(4)


def test_the_structures_page_shows_only_open_findings_of_priority_one(client, user, review):
    make_finding(review, user, area="Crest")
    make_finding(review, user, area="Lift", priority=2)
    close_finding(finding=make_finding(review, user, area="Valve"), user=user, reason="Mended")
    text = client.get(review.structure.get_absolute_url()).text
    assert [f"Defect: {area}" in text for area in ("Crest", "Lift", "Valve")] == [True, False, False]


def post_grid(client, review, *rows, **more):
    boxes = {f"form-{index}-{name}": value for index, row in enumerate(rows) for name, value in row.items()}
    counts = {"form-TOTAL_FORMS": len(rows), "form-INITIAL_FORMS": 0}
    return client.post(url("inspection-assessment", review), counts | boxes | more, follow=True)


def test_the_table_starts_from_usual_components_then_from_the_previous_ones_unrated(client, user, review):
    assert Row("Spillway and stilling basin") in starting_table(review)
    assert Row("Armour") in starting_table(make_review(make_work("B"), user))
    rated = {"component": "Body", "flood": "pass", "earthquake": "pass"}
    shown = post_grid(
        client, review, rated, {"component": "Lift", "normal": "no_pass"}, {"component": "Toe"}, {}
    )
    assert shown.context["not_rated"] == 6
    assert shown.text.count("Not rated") == 6

    make_review(review.structure, user, date(2024, 9, 9), kind="inspection")
    later = make_review(review.structure, user, date(2025, 1, 1))
    assert starting_table(later) == [Row("Body"), Row("Lift"), Row("Toe")]
    shown = post_grid(client, later, rated | {"component": "BODY", "flood": "apparent_no_pass"})
    assert shown.context["previous"] == review
    assert [shift for shift, _label in shown.context["shifts"]] == [
        ("BODY", "flood", "pass", "apparent_no_pass"),
        ("Lift", "normal", "no_pass", ""),
    ]
    post_grid(client, later, {"component": "BODY", "flood": "no_data"})
    assert table_of(Review.objects.get(pk=later.pk)) == [Row("BODY", {"flood": Cell("no_data")})]


@pytest.mark.parametrize(
    ("row", "more", "message"),
    [
        ({"component": " body"}, {}, "more than once"),
        ({"flood": "pass"}, {}, "has no component"),
        ({"component": "Toe", "flood_note": "Wet"}, {}, "a note with no rating"),
        ({"component": "Toe", "flood": "fine"}, {}, "valid choice"),
    ],
)
def test_a_bad_grid_comes_back_as_typed(client, review, row, more, message):
    response = post_grid(client, review, {"component": "Body", "flood": "pass"}, row, **more)
    assert message in response.text
    assert 'value="Body"' in response.text
    assert table_of(Review.objects.get()) == []


def test_from_a_finding_to_its_closing(page, live_server, client, user):
    dam, cookie = make_modelled_dam(), settings.SESSION_COOKIE_NAME
    page.context.add_cookies(
        [{"name": cookie, "value": client.cookies[cookie].value, "url": live_server.url}]
    )

    def follow(name):
        page.locator("#live").get_by_role("link", name=name, exact=True).click()

    def press(name):
        with page.expect_navigation():
            page.get_by_role("button", name=name, exact=True).click()

    page.goto(live_server.url + url("inspections", dam))
    follow("Add an inspection or review")
    page.get_by_label("Kind").select_option("safety_review")
    press("Save")
    follow("Rate the components")
    page.get_by_label("Outlet works, Flood", exact=True).select_option("no_pass")
    press("Save")
    expect(page.get_by_role("row", name="Outlet works")).to_contain_text("✗ No pass")
    follow("Add a finding")
    page.get_by_label("Kind").select_option("defect")
    page.get_by_label("Priority").select_option("1")
    page.get_by_label("Area").fill("Low outlet")
    page.get_by_label("Description").fill("The valve does not open.")
    press("Save")

    page.goto(live_server.url + dam.get_absolute_url())
    follow("Defect: Low outlet")
    follow("Make it a measure")
    expect(page.locator("#id_cost")).to_have_value("")
    page.fill("#id_cost", "63000")
    press("Propose")
    follow("Approve")
    press("Approve")
    follow("Complete")
    expect(page.locator("#findings")).to_contain_text("Defect: Low outlet")
    page.get_by_label("Actual cost").fill("61000")
    press("Complete and apply")
    expect(page.locator("#promises")).to_contain_text("It changed nothing in the risk model")
    open_tab(page, "Summary")
    expect(page.locator("#attention")).to_be_visible()
    expect(page.locator("#first-priorities")).to_have_count(0)
    page.goto(live_server.url + Finding.objects.get().get_absolute_url())
    expect(page.locator("#state")).to_contain_text("Closed on")
