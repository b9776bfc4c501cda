"""The side bar, and searching, filtering, sorting and exporting the lists."""

import csv
import io
import re
from datetime import timedelta
from types import SimpleNamespace
from unittest.mock import patch

import pytest
from django.contrib import admin
from django.db import connection
from django.urls import reverse
from django.utils import timezone
from django.utils.html import strip_tags
from playwright.sync_api import expect

from portfolio.assessments.causes import MARK_COLUMNS, cause_of
from portfolio.assessments.models import Assessment, CurrentAssessment, CurrentScreening
from portfolio.assessments.services import recompute
from portfolio.exchange.models import ExportRecord
from portfolio.inventory.admin.lists import FoldedSearch
from portfolio.inventory.audit import editing
from portfolio.inventory.edits import describe
from portfolio.inventory.models import Dam, Inventory, StaleMark
from portfolio.inventory.services import ensure_inventory
from portfolio.inventory.trail import audit_trail
from portfolio.measures.models import Scenario
from portfolio.reports.lists import columns
from tests.support.browser import share_login
from tests.support.coastal import make_port
from tests.support.factories import SCREENING_INPUTS, make_dam, make_measure, make_user

pytestmark = pytest.mark.django_db
DAMS, EXPORT = "/admin/inventory/dam/", "/admin/export/dams/"
AS_CSV = {"subject": "structures", "file_format": "csv"}
BY_VERDICT, BY_LIVES, BY_MONEY = "3", "5", "8"


@pytest.fixture
def viewer(client):
    client.force_login(make_user("viewer", organisation="north"))
    return client


def rows(client, address=DAMS, **query):
    return list(client.get(address, query).context["cl"].result_list)


def codes(client, address=DAMS, **query):
    return " ".join(row.code for row in rows(client, address, **query))


COVERED = {"floods_to_years": 1e5, "life_method": "typed", "left_out": [], "is_doubted": False}


def assessed(dam, verdict="tolerable", lives=1e-5, money=1.0, days_ago=0):
    result = Assessment.objects.create(
        structure=dam,
        created_at=timezone.now() - timedelta(days=days_ago),
        effective_on=timezone.localdate(),
        cause=[],
        study={},
        result={"footing": COVERED, "verdict": {"coverage": {"status": "complete"}}},
        failure_probability=1e-5,
        lives_per_year=lives,
        economic_per_year=money,
        tolerability=verdict,
    )
    CurrentAssessment.objects.update_or_create(structure=dam, defaults={"result": result})
    return dam


def exported(response):
    text = b"".join(response.streaming_content).decode("utf-8-sig")
    return [row["code"] for row in csv.DictReader(io.StringIO(text))]


@pytest.mark.parametrize("role", [None, "viewer", "engineer", "administrator"])
@pytest.mark.slow
def test_the_side_bar_offers_only_what_opens(client, role):
    client.force_login(make_user(role, organisation="north"))
    groups = client.get("/admin/password_change/").context["sidebar_navigation"]
    links = [str(item["link"]) for group in groups for item in group["items"] if item["has_permission"]]
    assert {link: status for link in links if (status := client.get(link).status_code) != 200} == {}
    assert [link in links for link in (DAMS, reverse("findings"))] == [bool(role)] * 2


def test_every_search_is_folded_and_runs(client):
    client.force_login(make_user("administrator"))
    for model, model_admin in admin.site._registry.items():
        if model_admin.search_fields:
            assert isinstance(model_admin, FoldedSearch), model
            address = reverse(f"admin:{model._meta.app_label}_{model._meta.model_name}_changelist")
            assert client.get(address, {"q": 'ñ%_\\ "a b" "'}).status_code < 500


def test_search_ignores_accents_on_both_sides(client):
    client.force_login(make_user("administrator", username="Íñigo"))
    dam = make_dam("D", name="Peñarroya")
    make_measure(dam, "M")
    make_measure(make_dam("E", name="Tous"), "N")
    make_port("Ávila")
    shared = Scenario.objects.create(inventory=dam.inventory, name="Sequía larga")
    assert codes(client, "/admin/measures/measure/", q="PENARROYA m") == "M"
    assert codes(client, "/admin/measures/measure/", q="tóus") == "N"
    assert codes(client, "/admin/measures/measure/", q="%") == ""
    assert codes(client, "/admin/inventory/port/", q="avila") == "Ávila"
    assert rows(client, "/admin/measures/scenario/", q='"sequia larga"') == [shared]  # it has no structure
    assert rows(client, "/admin/measures/scenario/", q='"larga sequia"') == []
    assert [user.username for user in rows(client, "/admin/inventory/user/", q="inigo")] == ["Íñigo"]


def test_verdicts_sort_by_severity_and_unknown_is_not_low(viewer):
    assessed(make_dam("fine"), lives=1e-6)
    assessed(make_dam("worst"), "intolerable", lives=1.0)
    assessed(make_dam("bad"), "intolerable", lives=0.1)
    make_dam("unknown")
    assessed(make_dam("review"), "special_review", lives=1e-4)
    assessed(make_dam("open"), "undetermined", lives=1e-5)
    assert codes(viewer, o=BY_VERDICT) == "worst bad review open unknown fine"
    assert codes(viewer, o=BY_LIVES) == "worst bad review open fine unknown"
    assert codes(viewer, o=f"-{BY_LIVES}") == "fine open review bad worst unknown"
    with patch.object(admin.site.get_model_admin(Dam), "list_per_page", 4):
        assert [codes(viewer, o=BY_VERDICT, p=page) for page in "12"] == [
            "worst bad review open",
            "unknown fine",
        ]


def test_money_is_ranked_within_each_currency(viewer):
    for code, currency in (("main", "EUR"), ("pesos", "MXN")):
        Inventory.objects.filter(pk=ensure_inventory(code=code).pk).update(currency=currency)
    make_dam("unknown")
    for code, inventory, amount in [("e1", "main", 10), ("m", "pesos", 50), ("e2", "main", 90)]:
        make_measure(assessed(make_dam(code, inventory=inventory), money=amount), code, cost=amount)
    assert codes(viewer, o=BY_MONEY) == "e2 e1 m unknown"
    assert codes(viewer, "/admin/measures/measure/", o="4") == "e1 e2 m"
    text = viewer.get(DAMS, {"o": BY_MONEY}).text
    assert "ranked within each currency" in text
    assert re.search(r"50\.0</span> MXN", text)
    assert "ranked within each currency" not in viewer.get(DAMS).text


def test_changed_this_month_leaves_out_first_results_and_earlier_months(viewer):
    assessed(make_dam("first", **SCREENING_INPUTS))
    assessed(assessed(make_dam("earlier"), days_ago=70), days_ago=40)
    assessed(assessed(make_dam("assessed"), days_ago=40))
    assessed(assessed(make_dam("hidden", organisation="south")))
    make_dam("screened", **SCREENING_INPUTS)
    recompute()
    Dam.objects.filter(code="screened").update(flood_peak_m3s=900)
    recompute()
    assert codes(viewer, changed="month") == "screened assessed"
    assert codes(viewer, changed="year") == ""


def test_failed_is_narrower_than_stale(viewer):
    dams = [make_dam(code, **SCREENING_INPUTS) for code in ("current", "edited", "risk", "screening")]
    recompute()
    Dam.objects.filter(code="edited").update(flood_peak_m3s=900)
    CurrentAssessment.objects.create(structure=dams[2], error="It failed.")
    CurrentScreening.objects.filter(structure=dams[3]).update(error="It failed.")
    assert codes(viewer, failed="True") == "risk screening"
    assert codes(viewer, stale="True") == "edited risk screening"


@pytest.fixture
def mended():
    """Modelled a month ago, intolerable ten days ago, and tolerable since yesterday."""
    dam = make_dam("mended", created_at=timezone.now() - timedelta(days=30))
    dam.failure_modes.create(name="overtopping", loading="flood")
    with connection.cursor() as cursor:
        cursor.execute("SET LOCAL session_replication_role = replica")  # the trail is append-only
        cursor.execute("UPDATE inventory_failuremodeevent SET pgh_created_at = now() - interval '30 days'")
        cursor.execute("SET LOCAL session_replication_role = origin")
    return assessed(assessed(dam, "intolerable", lives=0.5, days_ago=10), days_ago=1)


def day(days_ago):
    return (timezone.localdate() - timedelta(days=days_ago)).isoformat()


@pytest.mark.slow
def test_a_past_day_shows_and_filters_by_the_results_of_its_end(viewer, mended):
    make_dam("new")
    verdicts = [[dam.tolerability for dam in rows(viewer, as_of=day(ago))] for ago in (40, 11, 10, 2, 1)]
    assert verdicts == [[], [None], ["intolerable"], ["intolerable"], ["tolerable"]]
    assert codes(viewer, as_of=day(5), tolerability="intolerable") == "mended"
    assert codes(viewer, tolerability="intolerable") == ""
    assert codes(viewer, as_of="") == "new mended"
    assert "Results as they stood at the end of" in viewer.get(DAMS, {"as_of": day(5)}).text
    # Its edits wait for a worker, which makes stale only the result that is still current.
    assert [rows(viewer, as_of=day(ago), q="mended")[0].risk_stale for ago in (5, 0)] == [False, True]


@pytest.mark.parametrize(
    ("given", "reason"),
    [
        ("31/12/2025", "is not a date"),
        ("2025-02-30", "is not a date"),
        ("<script>", "&lt;script&gt;” is not a date"),
        ("9999-12-31", "is in the future"),
    ],
)
def test_a_bad_day_is_named_and_shows_no_figures(viewer, given, reason):
    make_dam()
    response = viewer.get(DAMS, {"as_of": given})
    assert reason in response.text
    assert response.context["cl"].result_count == 0
    assert reason in viewer.post(f"{EXPORT}?as_of={given}", AS_CSV, follow=True).text


def test_a_past_day_never_exports_todays_figures(viewer, mended):
    address = f"{EXPORT}?as_of={day(5)}&tolerability=intolerable"
    assert "For a past day, export the history." in viewer.post(address, AS_CSV).text
    assert not ExportRecord.objects.exists()
    assert exported(viewer.post(address, AS_CSV | {"subject": "history"})) == ["mended", "mended"]


def test_ticked_rows_are_exported_and_recorded_if_the_user_may_see_them(viewer):
    ticked, _, hidden = make_dam("A"), make_dam("B"), make_dam("C", organisation="south")
    query = f"ticked=&ticked={ticked.pk}&ticked={hidden.pk}&ticked=x&ticked={'9' * 5000}"
    assert exported(viewer.post(f"{EXPORT}?{query}", AS_CSV)) == ["A"]
    assert ExportRecord.objects.values_list("filters", "rows").get() == ({"ticked": "A", "kind": "dam"}, 1)
    assert "No row of the list is ticked." in viewer.post(f"{EXPORT}?ticked=", AS_CSV, follow=True).text
    assert ExportRecord.objects.count() == 1


def test_a_main_dam_is_named_only_to_a_reader_who_may_see_it():
    saddle, main = make_dam("S"), make_dam("SECRET", organisation="south")
    StaleMark.objects.all().delete()
    with editing(author="someone", via="import"):
        Dam.objects.filter(pk=saddle.pk).update(main_dam=main, gate_count=2)
    [previewed] = cause_of(StaleMark.objects.values(*MARK_COLUMNS))  # as an upload's preview has it
    assert list(previewed["changes"]) == ["gate_count"]
    [edit] = [edit for edit in audit_trail(saddle) if edit["action"] == "changed"]
    assert "SECRET" not in describe(edit)
    assert "a dam of another organisation" in describe(edit, make_user("viewer", organisation="north"))
    assert "SECRET" in describe(edit, make_user("viewer"))


@pytest.mark.django_db(transaction=True)
def test_a_tablet_filters_sorts_and_exports_by_keyboard(page, live_server, viewer):
    assessed(make_dam("A", name="<script>alert(1)</script>"))
    assessed(make_dam("=1+1"), "intolerable")
    assessed(make_dam("C"), "intolerable", lives=1)
    share_login(viewer, page, live_server)
    page.goto(live_server.url + DAMS)
    expect(page.get_by_role("link", name="Ports", exact=True)).to_be_hidden()
    page.locator("summary", has_text="Model breakwaters").press("Enter")
    expect(page.get_by_role("link", name="Ports", exact=True)).to_be_visible()
    expect(page.get_by_text("Tune the screening")).to_be_visible()

    page.set_viewport_size({"width": 820, "height": 1100})
    page.reload()
    expect(page.locator("#result_list")).to_contain_text("<script>alert(1)</script>")
    page.get_by_role("button", name="Filters").press("Enter")
    expect(page.locator("#changelist-filter a:focus")).to_be_visible()
    page.locator("#changelist-filter").get_by_role("link", name="Intolerable").press("Enter")
    expect(page.get_by_role("list", name="Filters in use")).to_contain_text("Verdict: Intolerable")
    page.get_by_role("link", name="Lives per year").press("Enter")
    expect(page.locator(".tickable")).to_have_text(["C", "=1+1"])
    page.wait_for_load_state()
    page.get_by_label("Tick C").press("Space")
    page.get_by_role("button", name="Export ticked rows").press("Enter")
    expect(page.get_by_text("1 ticked structure: C.")).to_be_visible()


@pytest.mark.parametrize(
    ("probability", "loss", "shown"),
    [(0, 0, "none found"), (1e-4, 0, "0"), (0, None, "—"), (None, None, "—")],
)
def test_a_loss_is_0_only_where_a_failure_was_found(probability, loss, shown):
    row = SimpleNamespace(
        failure_probability=probability, lives_per_year=loss, economic_per_year=loss, currency="EUR"
    )
    assert strip_tags(columns.lives(row)) == strip_tags(columns.money(row)).removesuffix(" EUR") == shown
