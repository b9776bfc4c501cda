"""The register's fields and the priority, in REST and in the OGC service."""

from datetime import date

import pytest
from django.db import connection

from portfolio.assessments.models import AdoptedScheme
from portfolio.assessments.priorities.schemes import built_in
from portfolio.assessments.selectors import PRIORITY_COLUMNS
from portfolio.assessments.services import recompute
from portfolio.exchange.exports.columns import rows_of
from portfolio.inventory.models import Dam, Structure
from tests.api.resources import Api
from tests.support.factories import SCREENING_INPUTS, make_dam, make_modelled_dam
from tests.support.ranked import RANKS_IN_NORTH, ranked_register

pytestmark = [pytest.mark.django_db, pytest.mark.server]

OGC = "http://testserver/ogc/collections/dams/items"
UPKEEP = {
    "owner": "Invented Water Board",
    "operational_status": "under_remediation",
    "condition": "poor",
    "condition_on": "2024-05-06",
    "emergency_plan": "no",
    "last_inspection_on": "2024-05-01",
    "inspection_interval_years": 0.5,
}


@pytest.fixture
def register():
    return ranked_register()


@pytest.fixture
def api():
    return Api("engineer")


def listed(api, query=""):
    return {row["code"]: row for row in api.ok("get", f"structures/?{query}")["results"]}


def features(api, query=""):
    return {
        each["properties"]["code"]: each["properties"] for each in api.ok("get", f"{OGC}?{query}")["features"]
    }


def now():
    with connection.cursor() as cursor:
        cursor.execute("SELECT clock_timestamp()")
        return cursor.fetchone()[0].strftime("%Y-%m-%dT%H:%M:%S.%fZ")


def test_every_way_gives_the_same_priority_and_ranks_among_what_the_user_sees(register, api):
    make_dam("SCREENED", inventory="other", **SCREENING_INPUTS)
    make_modelled_dam("MODELLED", inventory="third")
    recompute()
    columns = ("code", "priority_rank", *PRIORITY_COLUMNS)
    rest, ogc = listed(api), features(api)
    for row in rows_of(Structure.objects.visible_to(api.user), columns, api.user):
        detail = api.ok("get", f"structures/{rest[row['code']]['id']}/")
        for found in (rest[row["code"]], detail, *([] if row["code"] == "WORK" else [ogc[row["code"]]])):
            assert {name: found[name] for name in columns} == row
    assert {code: row["priority_rank"] for code, row in rest.items()} == RANKS_IN_NORTH | {
        "SCREENED": 1,
        "MODELLED": 1,
    }
    assert [rest[code]["evidence"] for code in ("BARE", "SCREENED", "MODELLED")] == [
        "register",
        "screening",
        "modelled",
    ]
    assert listed(api, "code=SOUND")["SOUND"]["priority_rank"] == 4
    assert api.ok("get", f"{OGC}/{register['SOUND'].pk}")["properties"]["priority_rank"] == 4


def test_filters_select_and_never_take_unknown_for_sound(register, api):
    in_both = {
        "priority_tier=1": {"POOR"},
        "condition=fair": {"FAIR"},
        "emergency_plan=no": {"POOR"},
        "hazard_category=high&poor_or_worse=true": {"POOR"},
        "poor_or_worse=false": {"FAIR", "SOUND"},
        "inspection_overdue=true": {"POOR"},
        "inspection_overdue=false": {"SOUND"},
        "evidence=modelled": set(),
    }
    for query, codes in in_both.items():
        assert set(listed(api, query)) == set(features(api, query)) == codes, query
    assert set(listed(api, "condition=unknown&kind=dam&retired=false")) == {"BARE"}
    assert [listed(api)[code]["inspection_overdue"] for code in ("POOR", "SOUND", "FAIR")] == [
        True,
        False,
        None,
    ]
    for query in ("priority_tier=0", "priority_tier=1.5", "condition=bad", "poor_or_worse=perhaps"):
        for address in ("structures/", OGC):
            assert query.partition("=")[0] in api.refused("get", f"{address}?{query}")


def test_pages_follow_the_ranks_and_skip_none_when_another_dam_moves(register, api):
    def walk(address, link="next"):
        while address:
            page = api.ok("get", address)
            yield from ((row["code"], row["priority_rank"]) for row in page["results"])
            address = page[link]

    order = [("POOR", 1), ("FAIR", 2), ("BARE", 3), ("SOUND", 4)]
    first = "structures/?kind=dam&limit=2&ordering="
    assert list(walk(f"{first}priority_rank")) == [*order, ("GONE", None)]
    assert list(walk(f"{first}-priority_rank")) == [*order[::-1], ("GONE", None)]
    second = api.ok("get", f"{first}priority_rank")["next"]
    assert list(walk(api.ok("get", second)["previous"], "previous")) == order[:2]
    Dam.objects.filter(code="POOR").update(retired_on=date(2024, 1, 1))
    recompute()
    assert list(walk(second))[:2] == [("BARE", 2), ("SOUND", 3)]


def test_a_page_takes_no_more_queries_for_more_rows(register, api):
    assert api.queries("structures/?limit=1") == api.queries("structures/")
    history = f"structures/{register['BARE'].pk}/priorities/"
    one = api.queries(history)
    for condition in ("poor", "fair"):
        Dam.objects.filter(code="BARE").update(condition=condition)
        recompute()
    assert api.queries(history) == one


def test_the_registers_fields_are_written_checked_audited_and_kept_by_older_clients(api):
    dam = make_modelled_dam(hazard_category="high")
    recompute()
    address = f"structures/{dam.pk}/"
    study = api.ok("get", f"{address}study/")
    assert api.ok("patch", address, UPKEEP)["stale"]
    for name, bad in (("condition", "good"), ("inspection_interval_years", 0), ("protects", "anything")):
        assert name in api.refused("patch", address, {name: bad})
    for name in ("condition_on", "last_inspection_on"):
        assert f"{name}: This date is in the future" in api.refused("patch", address, {name: "2999-01-01"})
    assert "found on that date" in api.refused(
        "patch", address, {"condition": None, "condition_on": "2020-01-01"}
    )
    assert Api("viewer").send("patch", address, {"condition": "fair"}).status_code == 403
    recompute()
    [cause] = api.ok("get", f"{address}priorities/")["results"][0]["causes"]
    assert (cause["author"], cause["via"], "Poor" in cause["what"]) == (api.user.username, "api", True)

    api.ok("patch", address, {"name": "Renamed"})
    api.ok("put", f"{address}study/", study)
    read = api.ok("get", address)
    assert ({name: read[name] for name in UPKEEP}, read["priority_tier"]) == (UPKEEP, 1)
    assert api.ok("patch", address, read | {"priority_tier": 4})["priority_tier"] == 1
    assert api.ok("patch", address, {"condition": None})["condition_on"] is None
    erased = api.ok("patch", address, dict.fromkeys(UPKEEP))
    assert {erased[name] for name in UPKEEP} == {None}
    new = {"inventory": "main", "organisation": "north", "kind": "coastal_work", "code": "W", **UPKEEP}
    made = api.ok("post", "structures/", new)
    assert ({name: made[name] for name in new}, made["priority_rank"]) == (new, None)


def test_a_history_explains_each_priority(register, api):
    dam = register["BARE"]
    Dam.objects.filter(pk=dam.pk).update(condition="poor")
    recompute()
    AdoptedScheme.objects.create(inventory=dam.inventory, kind="dam", scheme=built_in("france").get())
    recompute()

    classed, rated, first = api.ok("get", f"structures/{dam.pk}/priorities/")["results"]

    assert [each["current"] for each in (classed, rated, first)] == [True, False, False]
    assert classed["id"] == listed(api)["BARE"]["priority_result"]
    assert (classed["scheme"]["code"], classed["concern"], classed["presumed"]) == ("france", None, True)
    assert "height_m" in classed["doubts"]
    assert [first["concern"][name] for name in ("points", "lowest", "highest")] == [50, 0, 100]
    assert (first["widest_unknown"], rated["widest_unknown"]) == ("condition", "hazard_category")
    assert (rated["tier_label"], rated["inputs"]["condition"]) == ("Study next", "poor")
    assert "Rated Poor, with no hazard class" in rated["rules"]
    assert rated["concern"]["lines"][0] == {
        **{"factor": "Condition", "value": "condition", "basis": "code", "text": "Condition: poor (60)"},
        **dict.fromkeys(("points", "lowest", "highest"), 60),
    }
    assert api.statuses(
        ("get", f"structures/{register['SOUTH'].pk}/priorities/"),
        ("get", f"structures/{dam.pk}/priorities/?ordering=code"),
    ) == [404, 400]


@pytest.mark.django_db(transaction=True)  # the audit trail's time is its transaction's
@pytest.mark.slow
def test_a_past_moment_has_the_priority_of_then_and_no_rank(api):
    dam = make_dam("D", hazard_category="high", condition="satisfactory")
    moments = [now()]
    edits = (
        {},
        {"condition": "poor", **SCREENING_INPUTS},
        {"retired_on": date(2020, 1, 1)},
        {"retired_on": None},
    )
    for edit in (*edits, {"decommissioned": True}):
        Dam.objects.update(**edit or {"name": "First"})
        recompute()
        moments.append(now())

    for found in (
        [listed(api, f"as_of={moment}")["D"] for moment in moments],
        [api.ok("get", f"structures/{dam.pk}/?as_of={moment}") for moment in moments],
        [features(api, f"datetime=../{moment}")["D"] for moment in moments],
    ):
        assert [row["priority_tier"] for row in found] == [None, 4, 1, None, 1, None]
        assert [row["evidence"] for row in found[:3]] == ["register", "register", "screening"]
        assert found[1]["priority_scheme"] == "Resguardo's scheme for dams (1)"
        assert {row["priority_rank"] for row in found} == {None}
    assert [bool(listed(api, f"as_of={moment}&priority_tier=4")) for moment in moments[1:3]] == [True, False]
    assert [bool(features(api, f"datetime=../{moment}&priority_tier=4")) for moment in moments[1:3]] == [
        True,
        False,
    ]
    assert "Past ranks are not kept" in api.refused(
        "get", f"structures/?as_of={moments[1]}&ordering=priority_rank"
    )
