import re
from datetime import date, timedelta
from html import unescape

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext
from django.urls import reverse
from django.utils import timezone
from playwright.sync_api import expect

import screening
from portfolio.assessments.models import CurrentScreening
from portfolio.assessments.services import recompute
from portfolio.config import tiles
from portfolio.config.environment import SetupError
from portfolio.inventory.models import Dam, Inventory, Structure
from portfolio.reports.census import describing, keeping, reading
from portfolio.reports.census.models import CensusMark
from portfolio.reports.census.reading import Scope, count, sources
from portfolio.reports.charts.drawing import svg_text
from portfolio.reports.charts.portfolio import fn_figure, total_risk_figure
from portfolio.reports.portfolio_risk import risks_of, timeline_of, totals_of
from tests.support.browser import share_login
from tests.support.coastal import make_work
from tests.support.documents import make_document
from tests.support.factories import SCREENING_INPUTS, make_dam, make_modelled_dam, make_user
from tests.support.instruments import load, make_instrument
from tests.support.workers import turn_of

pytestmark = pytest.mark.django_db
HOME, MAP = "/admin/", "/admin/overview/map/"
WEAK = SCREENING_INPUTS | {"ungated_capacity_m3s": 5.0, "freeboard_volume_hm3": 0.1}
STRONG = SCREENING_INPUTS | {"ungated_capacity_m3s": 5000.0, "freeboard_volume_hm3": 50.0}
DATED = {
    "inventory_structure": "created_at",
    "assessments_screeningresult": "created_at",
    "assessments_priorityresult": "created_at",
    "assessments_assessment": "created_at",
    **{f"inventory_{name}event": "pgh_created_at" for name in ("dam", "coastalwork", "failuremode")},
}


def ago(days):
    return timezone.localdate() - timedelta(days=days)


def let_days_pass(days):
    """Solves what is stale, and moves all that has happened so far into the past."""
    recompute()
    with connection.cursor() as cursor:
        cursor.execute("SET LOCAL session_replication_role = replica")
        for table, column in DATED.items():
            cursor.execute(f"UPDATE {table} SET {column} = {column} - %s", [timedelta(days=days)])
        cursor.execute("SET LOCAL session_replication_role = DEFAULT")
    keeping.recount_everything()


def edit(code, **values):
    Dam.objects.filter(code=code).update(**values)


def followed(client, address):
    """The figures of a page, by their links, each checked against the list that it leads to."""
    text = client.get(address).text
    links = re.findall(r'<a (?:data-count="\d+" )href="([^"]*)"', text)
    numbers = re.findall(r'<a data-count="(\d+)"', text)
    files = re.findall(r'<a href="(/admin/completeness/\?[^"]*)">(\d+)</a>', text)
    figures = {unescape(link): int(number) for link, number in [*zip(links, numbers, strict=True), *files]}
    for link, number in figures.items():
        context = client.get(link).context
        listed = context.get("notices") if link == reverse("notices") else context.get("page")
        assert (context["cl"].result_count if "cl" in context else listed.paginator.count) == number, link
    return figures


def figure(figures, *parts):
    return next(number for link, number in figures.items() if all(part in link for part in parts))


@pytest.mark.slow
def test_every_figure_is_the_length_of_its_list_today_and_on_a_past_day(client):
    for code in ("MENDED", "RETIRED", "EMPTIED", "FAILS", "EDITED"):
        make_dam(code, hazard_category="high", **WEAK)
    make_dam("FOREIGN", organisation="south", **WEAK)
    make_modelled_dam("MODELLED", latitude=40, longitude=-3)
    make_work("WALL")
    let_days_pass(70)
    edit("MENDED", **STRONG)
    edit("EMPTIED", decommissioned=True)
    edit("RETIRED", retired_on=ago(10))
    new = make_dam("NEW", **STRONG)
    recompute()
    new.inventory.requirements.create(
        structure_kind="dam", hazard_category="high", kind="hydrology", renew_months=12
    )
    make_document(new, issued_on=date(2020, 1, 1))
    make_document(Dam.objects.get(code="MENDED"))
    load(make_instrument(new, upper_alarm=10), {2: 5, 1: 20})
    CurrentScreening.objects.filter(structure__code="FAILS").update(error="No.")
    keeping.recount()
    edit("EDITED", flood_peak_m3s=501)
    client.force_login(make_user("viewer", organisation="north"))

    today = followed(client, HOME)
    wanted = {"changed=month": 1, "stale=True": 2, "failed=True": 1, "state=overdue": 1, "state=complete": 1}
    assert {part: figure(today, part) for part in wanted} == wanted
    assert (figure(today, "notices"), figure(today, "unplaced"), figure(today, "unjudged")) == (1, 6, 1)
    then = followed(client, f"{HOME}?as_of={ago(30)}&inventory={new.inventory_id}")
    assert figure(then, "screening_class=C") == figure(today, "screening_class=C") + 3
    past = Scope(make_user("viewer"), day=ago(30))
    with sources(past) as parts:
        stale = [pk for rows in parts for pk, behind in rows.values_list("pk", "shown_stale") if behind]
    # The retirement has left nothing behind, and MENDED's old result is merely past.
    assert {dam.code for dam in Dam.objects.filter(pk__in=stale)} == {"FAILS", "EDITED"}
    assert not any("stale=True" in link or "overdue" in link for link in then)


def test_the_census_is_exact_before_and_after_the_workers_reach_it(monkeypatch):
    scope = Scope(make_user("viewer", organisation="north"))
    dam = make_dam("A", hazard_category="high", **WEAK)
    other = make_dam("B", organisation="south", **WEAK)
    work = make_work("W")

    def holding(**traits):
        def number():
            return sum(n for group, n in count(scope).items() if traits.items() <= group._asdict().items())

        before = number()
        turn_of("census")
        assert not keeping.is_due()
        assert number() == before
        return before

    assert holding(behind=True, kind="dam") == 1
    recompute()
    assert (holding(behind=True), holding(grade="C")) == (0, 1)
    assert not describing.unsettled()
    edit("A", name="Renamed", river="Elsewhere", foundation_level_m=1)  # brings no new result
    assert holding(behind=True) == 1
    recompute()
    assert holding(behind=True) == 0
    Structure.objects.filter(pk=other.pk).update(organisation=dam.organisation)
    assert holding(grade="C") == 2
    edit("B", retired_on=ago(0))
    assert holding(grade="C") == 1
    edit("A", latitude=1, longitude=2)
    assert holding(placed=True, kind="dam") == 1
    type(work).objects.update(work_type="groyne")
    assert holding(screenable=False) == 1
    recompute()
    keeping.recount()

    dam.inventory.requirements.create(
        structure_kind="dam", hazard_category="high", kind="hydrology", renew_months=12
    )
    assert holding(complete=False) == 1
    make_document(dam)
    assert holding(complete=True, soon_due=False) == 1
    start = timezone.now()
    for days, traits in [(300, {"soon_due": True}), (370, {"overdue": True, "complete": False})]:
        monkeypatch.setattr(timezone, "now", lambda days=days: start + timedelta(days=days))
        assert holding(**traits) == 1
    monkeypatch.setattr(screening, "METHOD_VERSION", "next")
    assert holding(behind=True) == 1


def test_totals_tell_new_structures_from_new_risk_and_never_add_currencies():
    make_modelled_dam("FIRST", name="<script>")
    let_days_pass(10)
    [first] = risks_of(Structure.objects.all())
    second = make_modelled_dam("SECOND")
    abroad = make_modelled_dam("<script>", inventory="abroad")
    Inventory.objects.filter(pk=abroad.inventory_id).update(currency="USD")
    let_days_pass(10)
    edit("FIRST", failure_cost=4e9)
    let_days_pass(10)
    edit("FIRST", retired_on=ago(0))
    second.failure_modes.all().delete()
    recompute()

    everything = Structure.objects.all()
    steps = {step.day: step for step in timeline_of(everything).totals["EUR"]}
    assert steps[ago(30)][1:] == (first.money, first.money, 1)
    assert steps[ago(20)][1:] == (2 * first.money, 2 * first.money, 2)
    assert steps[ago(10)].value > 10 * steps[ago(10)].as_first_assessed == 20 * first.money
    assert steps[ago(0)][1:] == (None, None, 0)
    then = {total.currency: total for total in totals_of(risks_of(everything, ago(5)))}
    assert (then["EUR"].value, then["USD"].value, then[None].known) == (steps[ago(10)].value, first.money, 3)
    assert [total.currency for total in totals_of(risks_of(everything))] == [None, "USD"]
    lives, _money = totals_of([first._replace(lives=None, stale=True)])
    assert lives == (None, None, 0, 1, 1)
    assert "&lt;script&gt;" in svg_text(fn_figure(everything))
    assert "USD per year" in svg_text(total_risk_figure(everything))


def test_a_group_on_the_map_shows_its_worst_and_leads_to_its_members(client):
    for number, inputs in enumerate([STRONG, STRONG, WEAK]):
        make_dam(latitude=40.01, longitude=-3.01 - number / 100, **inputs)
    make_dam(latitude=40.01, longitude=-3.01, organisation="south", **WEAK)
    recompute()
    keeping.recount()
    make_dam(latitude=40.02, longitude=-3.01)  # which no worker has seen
    client.force_login(make_user("viewer", organisation="north"))
    assert client.get(MAP).json()["extent"] == pytest.approx([-3.03, 40.01, -3.01, 40.02])
    [group] = client.get(MAP, {"box": "-180,-90,180,90", "zoom": 18}).json()["marks"]
    assert (group["count"], group["details"][0], group["stale"]) == (4, "Tier 2: 1", True)
    assert client.get(group["address"]).context["page"].paginator.count == 4
    assert len(client.get(MAP, {"box": "-3.04,40,-3,40.03", "zoom": 15}).json()["marks"]) == 4
    for bad in ("box=1,2,3", "box=nan,0,1,1", "box=0,0,1,1&zoom=99", "inventory=x"):
        assert client.get(f"{MAP}?{bad}").status_code == 400


@pytest.mark.parametrize(
    ("query", "words"),
    [
        ("as_of=soon", "year-month-day"),
        ("as_of=2999-01-01", "up to today"),
        ("inventory=0", "no such inventory"),
    ],
)
def test_a_bad_choice_is_named_and_shows_no_figures(client, query, words):
    make_dam()
    client.force_login(make_user("viewer"))
    text = client.get(f"{HOME}?{query}").text
    assert words in text
    assert "data-count" not in text


def test_queries_do_not_grow_with_structures(client):
    client.force_login(make_user("viewer"))

    def queries(more):
        for number in range(more):
            make_modelled_dam(latitude=number, longitude=number, inventory=f"of-{number}")
        recompute()
        keeping.recount()
        with CaptureQueriesContext(connection) as asked:
            for address in (HOME, f"{MAP}?box=-1,-1,9,9&zoom=7", reverse("overview-timeline")):
                assert client.get(address).status_code == 200
        return len(asked)

    assert queries(1) == queries(3)


def test_the_content_policy_follows_the_tile_server(client, settings, monkeypatch):
    assert "img-src 'self' data: blob:;" in client.get(HOME)["Content-Security-Policy"]
    monkeypatch.setenv("RESGUARDO_TILE_URL", "https://{s}.tiles.example.org:8443/{z}/{x}/{y}.png?key=1")
    settings.MAP_TILES = tiles.from_environment()
    assert "img-src https://*.tiles.example.org:8443 'self'" in client.get(HOME)["Content-Security-Policy"]
    for bad in (
        "https://example.org/",
        "https://a;b/{z}/{x}/{y}",
        "//example.org/{z}/{x}/{y}",
        "/{z}/{x}/{y}/{k}",
    ):
        monkeypatch.setenv("RESGUARDO_TILE_URL", bad)
        with pytest.raises(SetupError, match="RESGUARDO_TILE_URL"):
            tiles.from_environment()


def test_the_page_and_its_map_by_keyboard(live_server, page, client, settings):
    dam = make_modelled_dam("D", name="<img src=x onerror=alert(1)>", latitude=43.4, longitude=-3.4)
    line = {"type": "LineString", "coordinates": [[-3.3, 43.42], [-3.29, 43.43]]}
    make_work("W", latitude=43.42, longitude=-3.3, geometry=line)
    recompute()
    keeping.recount()
    settings.MAP_TILES = tiles.Tiles("/static/inventory/icon.svg?{z}/{x}/{y}", "<b>Our tiles</b>", "")
    client.force_login(make_user("viewer"))
    share_login(client, page, live_server)
    page.goto(live_server.url + HOME)

    expect(page.locator(".mark")).to_have_count(2)
    expect(page.locator(".work-line")).to_have_count(1)
    expect(page.locator(".leaflet-tile-loaded").first).to_be_attached()
    expect(page.locator(".leaflet-control-attribution")).to_contain_text("<b>Our tiles</b>")
    assert (
        page.eval_on_selector_all("img.plot", "charts => charts.map(chart => chart.naturalWidth > 0)")
        == [True] * 4
    )
    mark = page.get_by_role("button", name=str(dam))
    page.locator("#portfolio-map").focus()
    for key in ("Tab", "Enter", "Escape"):
        page.keyboard.press(key)
    expect(page.locator(".mark").first).to_be_focused()
    mark.press("Enter")
    expect(page.locator(".leaflet-popup-content a:focus")).to_have_text(str(dam))
    page.keyboard.press("Enter")
    page.wait_for_url(live_server.url + dam.get_absolute_url())

    page.goto(live_server.url + HOME)
    page.get_by_label("As of").fill(str(ago(1)))
    page.get_by_role("button", name="Show", exact=True).click()
    expect(page.locator("#as-of")).to_be_visible()
    expect(page.locator("#portfolio-map")).to_have_count(0)


def test_the_charts_are_never_kept_and_ignore_other_organisations(client):
    make_modelled_dam()
    client.force_login(make_user("viewer", organisation="north"))

    def charts():
        recompute()
        answers = [client.get(reverse(name)) for name in ("overview-fn-chart", "overview-timeline-chart")]
        assert all("no-store" in answer["Cache-Control"] for answer in answers)
        return [answer.text for answer in answers]

    before = charts()
    make_modelled_dam(organisation="south")
    assert charts() == before


def test_a_recount_takes_every_full_batch_and_stops_at_the_first_that_is_not(monkeypatch):
    for code in "ABC":
        make_dam(code)
    recompute()
    marks = CensusMark.objects.count()
    monkeypatch.setattr(keeping, "BATCH_SIZE", 2)
    assert keeping._recount_batch()
    keeping.recount()
    assert marks > 2
    assert not CensusMark.objects.exists()

    CensusMark.objects.create(structure_id=Dam.objects.first().pk)
    assert not keeping._recount_batch()
    assert not CensusMark.objects.exists()


def test_far_behind_the_counts_are_shared_briefly_by_those_who_see_the_same_and_the_page_says_so(
    client, monkeypatch
):
    def seen_by(user):
        client.force_login(user)
        page = client.get("/admin/")
        return page.context["structure_count"], 'id="counted-at"' in page.text

    make_dam("A", organisation="north")
    make_dam("B", organisation="south")
    first, second = make_user("viewer", username="first"), make_user("engineer", username="second")
    northern = make_user("viewer", organisation="north")
    assert seen_by(first) == (2, False)
    monkeypatch.setattr(reading, "MOST_READ_AT_ONCE", 1)
    assert seen_by(first) == (2, True)
    make_dam("C", organisation="south")
    assert (seen_by(second), seen_by(northern)) == ((2, True), (1, True))
    monkeypatch.setattr(reading, "SHARED_SECONDS", 0)
    assert seen_by(second) == (3, True)
