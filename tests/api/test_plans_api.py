import pytest

import riskcalc
from portfolio.assessments.models import PlanResult
from portfolio.assessments.services import recompute
from portfolio.inventory.models import Dam
from portfolio.inventory.services import ensure_organisation
from tests.api.resources import Api
from tests.support.factories import make_measure, make_modelled_dam, make_plan

NEW = {"inventory": "main", "organisation": "north", "name": "Basin"}


@pytest.fixture
def api(db):
    """Three like dams, whose one measure each ranks by its cost."""
    for code, cost in (("A", 1000), ("B", 2000), ("C", 3000)):
        make_measure(make_modelled_dam(code), "WARN", cost, kind="scale_lives", factor=0.1)
    make_modelled_dam("THEIRS", organisation="south")
    return Api("manager")


def create(api, **values):
    return f"plans/{api.ok('post', 'plans/', NEW | values)['id']}/"


@pytest.mark.slow
def test_a_plan_is_made_read_solved_again_and_adopted(api):
    path = create(api, budget=3500, yearly_budgets=[3000, 3000], stages=["present"])
    assert api.ok("get", f"{path}sequence/") == {"stale": True, "error": None, "sequence": None}
    api.ok("patch", f"measures/{make_measure(Dam.objects.get(code='A'), 'NO').pk}/", {"omit": "Listed wall"})
    assert recompute() == []
    plan = api.ok("get", path)
    assert api.ok("patch", path, plan) == plan
    assert api.ok("get", f"{path}sequence/")["stale"] is False
    sequence = f"sequences/{plan['sequence']}/"
    first = api.ok("get", f"{path}steps/", {"limit": 2})
    assert api.ok("get", f"{sequence}left-out/")["results"][0]["measure"] == "NO"
    assert api.ok("get", f"{sequence}best-set/")["best_set"]["cost"] == 3000
    assert [year["best"]["cost"] for year in api.ok("get", f"{sequence}schedule/")["schedule"]["years"]] == [
        3000
    ] * 2
    solved = riskcalc.solve_plan(riskcalc.parse_study(api.ok("get", f"{sequence}study/")))
    assert first["results"][0]["acsls"] == pytest.approx(solved.steps[0].acsls, rel=1e-12)
    assert api.ok("post", f"{sequence}adopt/", {"note": "Board"})["adoption"]["note"] == "Board"

    assert api.ok("patch", path, {"members": ["B"]})["adopted_sequence"] == plan["sequence"]
    assert api.ok("get", f"{path}sequence/")["stale"] is True
    assert recompute() == []
    rest = api.ok("get", first["next"])
    steps = [
        (row["number"], row["structure"], row["cumulative_cost"])
        for row in first["results"] + rest["results"]
    ]
    assert (steps, rest["stale"], rest["next"]) == (
        [(1, "A", 1000), (2, "B", 3000), (3, "C", 6000)],
        True,
        None,
    )
    assert [row["structure"] for row in api.ok("get", f"{path}steps/")["results"]] == ["B"]
    past, latest = api.ok("get", "sequences/", {"plan": plan["id"]})["results"]
    assert (past["adoption"]["adopted_by"], latest["adoption"]) == (api.user.username, None)
    api.ok("patch", path, {"discount_rate": 0.03})
    assert "stale" in api.refused("post", f"sequences/{latest['id']}/adopt/")


def test_a_search_with_no_answer_shows_no_figures(api):
    Dam.objects.filter(code="A").update(crest_level_m=101)
    path = create(api, budget=1, yearly_budgets=[1], require_tolerable=["A"])
    assert recompute() == []
    sequence = f"sequences/{api.ok('get', path)['sequence']}/"
    best = api.ok("get", f"{sequence}best-set/")["best_set"]
    assert (best["status"], best["cost"], best["lives"]) == ("infeasible", None, None)
    assert api.ok("get", f"{sequence}schedule/")["schedule"]["years"][0]["best"] is None


def test_a_result_of_the_previous_release_is_read(api):
    plan = make_plan(organisation="north")
    assert recompute() == []
    old = plan.results.get()
    old.study, old.result = old.whole_study(), old.whole_result()
    old.pk, old.pieces, old.layout = None, [], None
    old.result = {
        key: old.result[key]
        for key in ("method_version", "currency", "steps", "curves", "left_out", "warnings")
    }
    for step in old.result["steps"]:
        del step["acsls"]
    old.save(force_insert=True)
    path = f"sequences/{old.pk}/"
    assert (api.ok("get", path)["indicator"], api.ok("get", f"{path}best-set/")["best_set"]) == (
        "acsls",
        None,
    )
    assert api.ok("get", f"{path}schedule/")["schedule"] is None
    assert api.ok("get", f"{path}steps/")["results"][0]["acsls"] == old.result["steps"][0]["indicator"]


def test_faulty_settings_are_refused_and_change_nothing(api):
    path = create(api)
    before = api.ok("get", path)
    for values, reason in [
        ({"stages": ["2050"]}, "2050"),
        ({"stages": ["present", "present"]}, "only once"),
        ({"indicator": "disproportion"}, "value_of_preventing_fatality"),
        ({"discount_rate": 0}, "discount_rate"),
        ({"yearly_budgets": [True]}, "finite"),
        ({"members": ["THEIRS"]}, "This plan does not cover: THEIRS."),
        ({"members": ["ABSENT"]}, "This plan does not cover: ABSENT."),
        ({"members": ["A"], "require_tolerable": ["B"]}, "does not cover: B"),
    ]:
        assert reason in api.refused("patch", path, values | {"name": "Other"})
    assert api.ok("get", path) == before
    assert "already has a plan" in api.refused("post", "plans/", NEW)


def test_a_member_that_has_left_is_neither_named_nor_lost(api):
    path = create(api, members=["A", "B"])
    Dam.objects.filter(code="B").update(organisation=ensure_organisation(code="south"))
    assert api.ok("get", path)["members"] == ["A"]
    api.ok("patch", path, {"members": ["C"]})
    Dam.objects.filter(code="B").update(organisation=ensure_organisation(code="north"))
    assert api.ok("get", path)["members"] == ["B", "C"]


@pytest.mark.slow
def test_each_role_gets_its_due_and_another_organisation_nothing(api):
    path, whole = create(api, name="First"), make_plan("National")
    assert recompute() == []
    sequence = f"sequences/{PlanResult.objects.exclude(plan=whole).get().pk}/"
    reads = [("get", path + part) for part in ("", "sequence/", "steps/")]
    reads += [
        ("get", sequence + part) for part in ("", "steps/", "left-out/", "best-set/", "schedule/", "study/")
    ]
    writes = [("post", f"{sequence}adopt/"), ("patch", path, {"budget": 1}), ("post", "plans/", NEW)]
    stranger = Api("manager", "south")
    assert stranger.statuses(*reads, *writes) == [404] * 11 + [400]
    assert stranger.ok("get", "plans/")["results"] == stranger.ok("get", "sequences/")["results"] == []
    for role in ("viewer", "engineer"):
        assert Api(role).statuses(*reads, *writes) == [200] * 9 + [403] * 3
    few = api.queries("plans/"), api.queries("sequences/")
    assert api.statuses(*writes) == [200, 200, 201]
    assert api.statuses(("get", f"plans/{whole.pk}/"), ("post", "plans/", NEW | {"organisation": None})) == [
        404,
        403,
    ]
    assert recompute() == []
    assert (api.queries("plans/"), api.queries("sequences/")) == few
