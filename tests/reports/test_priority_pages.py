"""What staff see of the priority: on a structure's page, in the lists, on the overview and in reports."""

from datetime import timedelta

import pytest
from django.contrib import admin
from django.db import connection
from django.test.utils import CaptureQueriesContext
from django.urls import reverse
from django.utils import timezone, translation
from django.utils.html import strip_tags

from portfolio.assessments.models import AdoptedScheme, CurrentPriority, PriorityScheme
from portfolio.assessments.priorities.ranks import ranked
from portfolio.assessments.priorities.schemes import built_in, columns_from
from portfolio.assessments.services import recompute
from portfolio.inventory.audit import editing
from portfolio.inventory.models import Dam
from portfolio.reports import priority_wording
from portfolio.reports.census import keeping
from portfolio.reports.census.models import CensusCount, CensusEntry
from portfolio.reports.census.reading import Scope, count
from portfolio.reports.charts.priority import cells_of
from portfolio.reports.lists import ranked as ranked_list
from portfolio.reports.pdf.portfolio import portfolio_report
from portfolio.reports.pdf.statement import risk_statement
from tests.reports.test_home import HOME, MAP, STRONG, ago, edit, figure, followed, let_days_pass
from tests.reports.test_lists import DAMS, assessed, codes, rows
from tests.support.coastal import make_work
from tests.support.factories import make_dam, make_modelled_dam, make_user

pytestmark = [pytest.mark.django_db, pytest.mark.server]

BY_PRIORITY, BY_RANK = "9", "10"
SOUND = {"hazard_category": "low", "condition": "satisfactory", "height_m": 10, "year_completed": 1990}
POOR = SOUND | {"hazard_category": "high", "condition": "poor"}
UNRATED = SOUND | {"hazard_category": "high", "condition": ""}
OWN_SCHEME = """
name: <b>Ours</b>
kind: dam
basis: Dams
tiers: [<i>Tall</i>, Overview]
rules: [{tier: 1, reason: <u>High</u>, when: {height_m: {at_least: 15}}}]
"""


@pytest.fixture
def engineer(client):
    client.force_login(make_user("engineer", organisation="north"))
    return client


def words(response):
    return " ".join(strip_tags(response.text).split())


def adopt(scheme, inventory):
    AdoptedScheme.objects.update_or_create(inventory=inventory, kind=scheme.kind, defaults={"scheme": scheme})
    recompute()


def found(structure):
    return CurrentPriority.objects.get(structure=structure).result.priority


def test_reasons_give_labels_bands_and_ranges():
    dam = make_dam(**POOR | {"height_m": 35, "year_completed": 1940, "emergency_plan": "no"})
    recompute()
    assert priority_wording.reasons(found(dam), "dam") == [
        "High hazard, and rated Poor or Unsatisfactory",
        "At least 60 known points on each axis",
        "Condition: Poor (+60)",
        "Hazard class: High hazard (+60)",
        "Year completed: below 1950 (+16)",
        "Height: from 30\xa0m to below 60\xa0m (+12)",
        "Emergency plan: Required, but lacking (+10)",
        "Storage: not known (+6, could be 0 to 12)",
        "Spillway in the lowest quarter of its peers: not known (+4, could be 0 to 8)",
        "Type: not known (+3, could be 0 to 6)",
    ]


def test_a_built_in_scheme_is_translated_and_an_agencys_own_words_are_not():
    with translation.override("es"):
        assert [priority_wording.scheme_text(text) for text in ("Act", "Overview")] == ["Actuar", "Overview"]


def test_a_poor_dam_with_a_large_spillway_is_led_by_its_priority(engineer):
    late = {"last_inspection_on": ago(800), "inspection_interval_years": 2, "emergency_plan": "no"}
    dam = make_dam(**POOR, **STRONG, **late)
    make_dam(**SOUND)
    make_dam(organisation="south", **POOR | {"condition": "unsatisfactory"})
    recompute()
    page = engineer.get(dam.get_absolute_url())
    text = words(page)
    assert text.index("1 · Act") < text.index("Low study priority") < text.index("about overtopping alone")
    for wanted in (
        "Rank1 of 2",
        "Rated Poor.",
        "lacks the emergency plan",
        "is overdue",
        "not a probability",
    ):
        assert wanted in text
    assert "#id_max_storage_hm3" in page.text
    printed = str(risk_statement(dam.pk).blocks)
    assert printed.index("Tier 1: Act") < printed.index("Low study priority")
    assert "is overdue" in printed


def test_the_page_follows_a_new_priority_and_the_history_names_its_cause(engineer):
    dam = make_dam(**UNRATED)
    recompute()
    first = engineer.get(dam.get_absolute_url())
    assert "how soon to inspect it" in first.text
    assert "#id_condition" in first.text

    def polled(last):
        return engineer.get(dam.get_absolute_url(), headers={"X-Version-Shown": last.context["version"]})

    assert polled(first).status_code == 204
    with editing(author="ana", via="admin"):
        edit(dam.code, condition="poor")
    assert "3 · Review stale" in words(stale := polled(first))
    recompute()
    assert "3 · Review → 1 · Act" in words(polled(stale))
    history = engineer.get(reverse("structure-history", args=[dam.pk]))
    assert [row.tier for row in history.context["priorities"]] == [1, 3]
    assert "ana" in words(history)
    CurrentPriority.objects.update(error="No.")
    assert "Priority. This could not be calculated. What follows is stale" in words(polled(stale))


def test_the_page_names_the_peers_of_its_spillway(engineer):
    dams = [
        make_dam(region="Ebro", catchment_area_km2=10 + number, spillway_capacity_m3s=50 + number % 7)
        for number in range(30)
    ]
    alone = make_dam(region="Tajo", catchment_area_km2=10, spillway_capacity_m3s=5)
    recompute()
    assert "those of 30 dams of Ebro" in words(engineer.get(dams[0].get_absolute_url()))
    assert "those of 31 dams of the inventory" in words(engineer.get(alone.get_absolute_url()))


def test_a_coastal_work_with_no_model_has_a_priority_that_owns_to_being_a_judgement(engineer):
    work = make_work("W", work_type="seawall", condition="poor", protects="buildings")
    recompute()
    text = words(engineer.get(work.get_absolute_url()))
    assert "1 · Act" in text
    assert "judgement for this project" in text
    assert codes(engineer, "/admin/inventory/coastalwork/", tier="1") == "W"


def test_a_tolerable_verdict_hides_no_poor_rating(engineer):
    dam = make_dam("D", latitude=40, longitude=-3, **POOR)
    recompute()
    assessed(dam)
    assert "disagrees with its rating" in words(engineer.get(DAMS))
    [mark] = engineer.get(MAP, {"box": "-4,39,-2,41", "zoom": 8}).json()["marks"]
    assert {"Poor or worse, yet tolerable", "Tier 1: Act", "The two disagree."} <= set(mark["details"])
    assert figure(followed(engineer, HOME), "condition=disagrees") == 1


@pytest.mark.slow
def test_the_disagreement_is_on_the_page_and_in_both_reports(engineer):
    dam = make_modelled_dam("D", condition="poor")
    recompute()
    with connection.cursor() as cursor:
        cursor.execute("SET LOCAL session_replication_role = replica")
        cursor.execute("UPDATE assessments_assessment SET tolerability = 'tolerable'")
    text = words(engineer.get(dam.get_absolute_url()))
    assert text.index("The two disagree") < text.index("Verdict") < text.index("Why this tier")
    for document in (risk_statement(dam.pk), portfolio_report(dam.inventory, None)):
        assert "The two disagree" in str(document.notices)


def test_schemes_of_classes_show_no_points_and_their_words_stay_text(engineer):
    dam = make_dam("D", height_m=30, latitude=40, longitude=-3)
    adopt(built_in("france").get(), dam.inventory)
    page = engineer.get(dam.get_absolute_url())
    assert "1 · Class A (presumed)" in words(page)
    assert "Concern" not in words(page)
    assert "#id_normal_storage_hm3" in page.text
    own = PriorityScheme.objects.create(
        inventory=dam.inventory, code="own", version=1, **columns_from(OWN_SCHEME)
    )
    adopt(own, dam.inventory)
    for address in (HOME, DAMS, dam.get_absolute_url(), reverse("structure-history", args=[dam.pk])):
        text = engineer.get(address).text
        assert "&lt;i&gt;Tall" in text
        assert not any(markup in text for markup in ("<i>Tall", "<u>High", "<b>Ours"))
    home = engineer.get(HOME).text
    assert "tier=2" in home
    assert not any(part in home for part in ("tier=3", "no condition ratings", "overview/priority/"))


@pytest.fixture
def mixed():
    kinds = {"tier1": POOR, "tier3": UNRATED, "tier4": SOUND, "fine": UNRATED, "bad": SOUND, "review": SOUND}
    dams = {code: make_dam(code, **values) for code, values in kinds.items()}
    dams["disputed"] = make_dam("disputed", **POOR | {"height_m": 9})
    dams["open"] = make_dam("open", **UNRATED | {"height_m": 9})
    make_dam("abroad", inventory="abroad", **POOR | {"height_m": 8})
    make_dam("gone", retired_on=ago(1), **POOR)
    recompute()
    verdicts = {"bad": "intolerable", "review": "special_review", "open": "undetermined"}
    for code in ("fine", "disputed", *verdicts):
        assessed(dams[code], verdicts.get(code, "tolerable"))
    make_dam("new")


@pytest.mark.parametrize("most_sorted", [5000, 6, 2])
@pytest.mark.slow
def test_the_order_is_the_same_whether_sorted_or_read_from_the_index(client, mixed, monkeypatch, most_sorted):
    client.force_login(make_user("viewer"))
    monkeypatch.setattr(ranked_list, "MOST_SORTED", most_sorted)
    monkeypatch.setattr(admin.site.get_model_admin(Dam), "list_per_page", 2)

    def whole(**query):
        return " ".join(codes(client, p=page, **query) for page in range(1, 7))

    assert whole() == "bad review tier1 disputed abroad tier3 open tier4 new fine gone"
    assert whole(o=BY_PRIORITY) == "tier1 disputed abroad fine tier3 open bad review tier4 new gone"
    assert [row.rank for row in rows(client, o=BY_RANK, p=2)] == [1, 3]


def test_priority_stands_beside_the_name_and_released_addresses_sort_as_before(engineer):
    dam = make_dam(**POOR)
    recompute()

    def headings(**query):
        return [str(each["text"]) for each in engineer.get(DAMS, query).context["result_headers"]]

    assert headings()[:5] == ["code", "name", "rank", "priority", "condition"]
    assert ["lives per year" in headings(**query) for query in ({}, {"o": "5"})] == [False, True]
    assessed(dam)
    assert "lives per year" in headings()


def test_filters_keep_the_unknown_apart(engineer):
    make_dam("late", last_inspection_on=ago(366), inspection_interval_years=1, emergency_plan="no", **POOR)
    make_dam(
        "timely", last_inspection_on=ago(365), inspection_interval_years=1, emergency_plan="yes", **SOUND
    )
    make_dam("untold", last_inspection_on=ago(9000), **UNRATED)
    recompute()
    wanted = {
        "late": {"inspection": "overdue", "emergency_plan": "no", "condition": "poor_or_worse", "tier": "1"},
        "timely": {
            "inspection": "in_time",
            "emergency_plan": "yes",
            "condition": "satisfactory",
            "tier": "4",
        },
        "untold": {"inspection": "unknown", "emergency_plan": "none", "condition": "none", "tier": "3"},
        "": {"inspection": "x", "emergency_plan": "x", "condition": "disagrees", "tier": "none"},
    }
    for code, filters in wanted.items():
        assert [codes(engineer, **{name: value}) for name, value in filters.items()] == [code] * 4


def test_a_list_takes_as_many_queries_for_one_page_as_for_several(engineer, monkeypatch):
    monkeypatch.setattr(admin.site.get_model_admin(Dam), "list_per_page", 5)

    def queries(more):
        for _ in range(more):
            make_dam(**POOR)
        recompute()
        with CaptureQueriesContext(connection) as asked:
            assert engineer.get(DAMS).status_code == 200
        return len(asked)

    assert queries(2) == queries(10)


@pytest.mark.slow
def test_the_overview_counts_tiers_today_and_as_they_were(engineer):
    for code in ("MENDED", "EMPTIED", "RETIRED"):
        make_dam(code, **POOR)
    make_dam("WORSE", emergency_plan="no", **SOUND)
    make_dam("FOREIGN", organisation="south", **POOR)
    let_days_pass(30)
    edit("MENDED", **SOUND)
    edit("EMPTIED", decommissioned=True)
    edit("RETIRED", retired_on=ago(5))
    edit("WORSE", condition="unsatisfactory")
    recompute()

    def tiers(address):
        figures = followed(engineer, address)
        return [figure(figures, f"tier={tier}") for tier in "1234"]

    for _counted in range(2):
        assert (tiers(HOME), tiers(f"{HOME}?as_of={ago(10)}")) == ([0, 1, 0, 1], [3, 0, 0, 1])
        keeping.recount()
    [ranking] = engineer.get(HOME).context["rankings"]
    assert ([row.code for row in ranking.first], ranking.unranked.number) == (["WORSE", "MENDED"], 1)
    assert codes(engineer, as_of=ago(10)) == "EMPTIED MENDED RETIRED WORSE"


def test_the_census_follows_the_calendar_and_an_upgrade(monkeypatch):
    scope = Scope(make_user("viewer"))
    make_dam("D", last_inspection_on=ago(182), inspection_interval_years=0.5, **POOR)
    recompute()

    def traits():
        before = count(scope)
        keeping.recount()
        assert count(scope) == before
        [group] = before
        return group.tier, group.poor, group.inspection_late

    assert traits() == (1, True, False)
    tomorrow = timezone.now() + timedelta(days=1)
    monkeypatch.setattr(timezone, "now", lambda: tomorrow)
    assert traits() == (1, True, True)
    edit("D", inspection_interval_years=None)  # which brings no new result
    recompute()
    assert traits() == (1, True, None)
    CensusEntry.objects.update(tier=None, poor=False)
    CensusCount.objects.update(tier=None, poor=False, rules="of an earlier release")
    assert traits() == (1, True, None)


def test_a_register_with_few_ratings_says_what_its_list_means(engineer):
    dams = [make_dam(**UNRATED) for _ in range(3)]
    recompute()
    assert "has no condition ratings" in engineer.get(HOME).text
    assert "has no condition ratings" in str(portfolio_report(dams[0].inventory, None).blocks)
    edit(dams[0].code, condition="fair")
    assert "Only 1 of these 3" in engineer.get(HOME).text
    edit(dams[1].code, condition="fair")
    assert "whom to inspect" not in engineer.get(HOME).text


def test_the_chart_counts_by_cell_only_what_its_reader_sees(engineer):
    for values in (POOR, POOR, UNRATED):
        make_dam(**values)
    make_dam(organisation="south", **POOR)
    recompute()
    cells = cells_of(ranked(make_user("viewer", organisation="north")), built_in("default").get())
    assert cells == [(3, False, 1, 71, 42), (1, True, 2, 71, 67)]
    assert "Tier 1: Act (2)" in engineer.get(reverse("overview-priority-chart")).text
    assert engineer.get(reverse("overview-priority-chart"), {"kind": "x"}).status_code == 400


def test_a_built_in_scheme_opens_for_the_inventory_that_linked_to_it(client):
    make_dam(inventory="another", **SOUND)
    dam = make_dam(**POOR)
    recompute()
    client.force_login(make_user("viewer"))
    link = f'href="{built_in("default").get().get_absolute_url()}?inventory={dam.inventory_id}"'
    for address in (dam.get_absolute_url(), reverse("structure-history", args=[dam.pk]), HOME):
        assert link in client.get(address).text, address
