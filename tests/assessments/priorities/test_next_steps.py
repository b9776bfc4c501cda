"""Each structure's next step, and how far a sum reaches."""

from datetime import date
from decimal import Decimal

import pytest
from django.core.exceptions import PermissionDenied
from hypothesis import given
from hypothesis import strategies as st

from portfolio.assessments.models import StudyCosts
from portfolio.assessments.next_steps import programme as reading
from portfolio.assessments.next_steps import reach
from portfolio.assessments.next_steps.costs import costs_of, save_study_costs
from portfolio.assessments.next_steps.programme import Programme
from portfolio.assessments.next_steps.reach import Limit, money, reach_of
from portfolio.assessments.next_steps.rule import Facts, next_step
from portfolio.assessments.priorities.ranks import ranks_of
from portfolio.assessments.services import recompute
from portfolio.inventory.acting import Overtaken, state_of
from portfolio.inventory.errors import Refusal
from portfolio.inventory.models import CoastalWork, Structure
from portfolio.inventory.trail import audit_trail
from tests.support.factories import make_dam, make_modelled_dam, make_user

FAIR = {"condition": "fair"}
WHOLE = {
    **FAIR,
    "hazard_category": "high",
    "dam_type": "gravity",
    "year_completed": 1990,
    "height_m": 20,
    "max_storage_hm3": 5,
    "emergency_plan": "yes",
    "catchment_area_km2": 10,
    "spillway_capacity_m3s": 100,
}


@pytest.mark.parametrize(
    ("facts", "step", "why"),
    [
        ({}, "rate", "unrated"),
        ({"has_gap": True, "verdict": "tolerable"}, "rate", "unrated"),
        ({"verdict": "intolerable"}, "act", "intolerable"),
        ({"verdict": "special_review", **FAIR}, "act", "special_review"),
        ({"condition": "poor", "is_overdue": True, "has_gap": True}, "act", "poor"),
        ({"condition": "poor", "verdict": "tolerable"}, "act", "poor_but_tolerable"),
        (
            {"condition": "unsatisfactory", "operational_status": "under_remediation"},
            "act",
            "poor_under_remediation",
        ),
        ({"is_overdue": True, "has_gap": True, **FAIR}, "rate", "overdue"),
        ({"verdict": "tolerable", "has_gap": True, "has_model": True, **FAIR}, "none", "tolerable"),
        ({"verdict": "undetermined", "has_model": True, **FAIR}, "fill_gap", "undetermined"),
        ({"has_gap": True, "is_judged": True, **FAIR}, "fill_gap", "unknown_value"),
        ({"has_model": True, **FAIR}, "model", "model_unfinished"),
        ({"can_be_modelled": False, **FAIR}, "judge", "not_judged"),
        ({"is_judged": True, **FAIR}, "model", "judged"),
        ({"is_judged": True, "can_be_modelled": False, **FAIR}, "none", "cannot_be_modelled"),
    ],
)
def test_the_rule(facts, step, why):
    assert next_step(Facts(**facts)) == (step, why)


@pytest.mark.parametrize(
    ("budget", "costs", "found"),
    [
        (10, [4, 7, 1], (1, 4, 6, Limit.SUM)),  # the third would fit, but may not pass the second
        (10, [4, None, 1], (1, 4, 6, Limit.UNKNOWN_COST)),
        (10, [4, 6, 0], (3, 10, 0, Limit.END_OF_LIST)),
        (0, [1], (0, 0, 0, Limit.SUM)),
        (0.3, [0.1, 0.1, 0.1], (3, Decimal("0.3"), 0, Limit.END_OF_LIST)),
        (10, [], (0, 0, 10, Limit.END_OF_LIST)),
    ],
)
def test_a_sum_is_spent_in_order(budget, costs, found):
    assert reach_of(money(budget), (cost and money(cost) for cost in costs)) == found


@given(st.integers(0, 100), st.lists(st.none() | st.integers(0, 30)))
def test_the_reach_is_the_longest_start_of_the_list_that_is_known_to_fit(budget, costs):
    starts = (costs[:length] for length in range(len(costs) + 1))
    longest = max(len(start) for start in starts if None not in start and sum(start) <= budget)
    assert reach_of(Decimal(budget), costs)[:2] == (longest, sum(costs[:longest]))


def programme_of(structure, kind="dam", **terms):
    assert recompute() == []
    return Programme(Structure.objects.all(), structure.inventory, kind, **terms)


@pytest.mark.django_db
def test_the_steps_follow_from_what_is_stored():
    make_dam("POOR", **WHOLE | {"condition": "poor"})
    make_dam("UNRATED", **WHOLE | {"condition": ""})
    make_dam("LATE", **WHOLE, last_inspection_on=date(2001, 1, 1), inspection_interval_years=5)
    make_dam("GAP", **WHOLE | {"hazard_category": "", "emergency_plan": ""})
    make_dam("NO AREA", **WHOLE | {"catchment_area_km2": None})
    make_dam("NO TYPE", **WHOLE | {"dam_type": "unknown"})
    make_dam("WHOLE", **WHOLE)  # its spillway has too few peers, which no study of it would mend
    make_dam("MODES", **WHOLE).registered_modes.create(code="M1", name="Piping")
    studied = make_dam("STUDIED", **WHOLE)
    studied.outside_studies.create(studied_on=date(2010, 1, 1), source="Invented", failure_probability=1e-4)
    make_dam("RETIRED", retired_on=date(2020, 1, 1))

    programme = programme_of(studied)
    assert {entry.code: (entry.step, *entry.gaps) for entry in programme.entries} == {
        "POOR": ("act",),
        "UNRATED": ("rate",),
        "LATE": ("rate",),
        "GAP": ("fill_gap", "hazard_category"),
        "NO AREA": ("fill_gap", "catchment_area_km2"),
        "NO TYPE": ("fill_gap", "dam_type"),
        "WHOLE": ("judge",),
        "MODES": ("model",),
        "STUDIED": ("model",),
    }
    ranks = {entry.pk: entry.rank for entry in programme.entries}
    assert ranks == ranks_of(ranks)
    assert (programme.cost, programme.has_costs, programme.counts[:4]) == (None, False, (9, 9, 8, 1))


@pytest.mark.slow
@pytest.mark.django_db
def test_a_verdict_leads_and_only_a_breakwater_is_modelled_among_coastal_works():
    dam = make_modelled_dam(**FAIR)
    dam.consequence_curves.filter(kind="lives").update(points=[[400, 0], [5000, 1e6]])
    dam.floods.update(peak_m3s=3000)
    for work_type in ("seawall", "breakwater"):
        CoastalWork.objects.create(
            code=work_type,
            work_type=work_type,
            protects="buildings",
            length_m=100,
            inventory=dam.inventory,
            organisation=dam.organisation,
            **FAIR,
        ).registered_modes.create(code="M1", name="Scour")
    [entry] = programme_of(dam).entries
    assert (entry.verdict, entry.step) == ("intolerable", "act")
    works = programme_of(dam, "coastal_work").entries
    assert [(entry.code, entry.step) for entry in works] == [("seawall", "none"), ("breakwater", "model")]


@pytest.mark.django_db
def test_a_sum_is_followed_beyond_those_listed_but_not_without_end(monkeypatch):
    dam, *_ = [make_dam(f"D{number}") for number in range(9)]
    dam.inventory.study_costs.create(kind="dam", rate=10)
    monkeypatch.setattr(reading, "MOST_FIRST", 3)
    programme = programme_of(dam, first=2, budget=75)
    assert (len(programme.entries), programme.cost, programme.reach) == (2, 20, (7, 70, 5, Limit.SUM))
    assert (programme.first_unpaid.code, programme.first_unpaid.rank) == ("D7", 8)
    assert programme_of(dam, budget=1000).reach == (9, 90, 910, Limit.END_OF_LIST)
    monkeypatch.setattr(reach, "DEEPEST", 4)
    assert programme_of(dam, budget=1000).reach == (4, 40, 960, Limit.DEPTH)


@pytest.mark.django_db
def test_only_a_manager_of_the_whole_inventory_enters_costs_and_that_is_audited():
    inventory = make_dam().inventory
    terms = {"inventory": inventory, "kind": "dam"}
    for other in (
        make_user("engineer"),
        make_user("manager", organisation="north"),
        make_user("manager", inventory="b"),
    ):
        with pytest.raises(PermissionDenied):
            save_study_costs(**terms, costs={"rate": 1}, user=other)
    terms |= {"user": make_user("manager", username="ana")}
    with pytest.raises(Refusal, match="at least 0"):
        save_study_costs(**terms, costs={"rate": -1})

    seen = state_of(costs_of(inventory, "dam"))
    for _click in range(2):
        save_study_costs(**terms, costs={"rate": 100}, seen=seen)
    with pytest.raises(Overtaken):
        save_study_costs(**terms, costs={"judge": 5}, seen=seen)
    save_study_costs(**terms, costs={"rate": 200})
    assert list(StudyCosts.objects.values_list("rate", "judge")) == [(200, None)]
    edits = [edit for edit in audit_trail(inventory) if edit["source"] == "assessments.studycosts"]
    assert [(edit["author"], edit["changes"]) for edit in edits] == [
        ("ana", {"rate": [100, 200]}),
        ("ana", {}),
    ]
