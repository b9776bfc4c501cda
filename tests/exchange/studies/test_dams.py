"""Importing over what is there, and what is refused."""

from functools import reduce
from operator import getitem

import pytest

import riskcalc
from portfolio.assessments.models import Assessment
from portfolio.assessments.services import recompute
from portfolio.inventory.models import CoastalWork, Dam, Outlet, StaleMark
from portfolio.inventory.services import ensure_organisation
from tests.exchange.studies.helpers import counts, example, read_back, store, traces
from tests.support.factories import make_dam, make_modelled_dam

BADAJOZ = "badajoz-gravity-dam"
WEIR = {"sill_level_m": 487, "length_m": 5, "coefficient": 2}


def edited(name, path, value):
    document = example(name).document()
    reduce(getitem, path[:-1], document)[path[-1]] = value
    return document


def without(*keys):
    return {key: value for key, value in example(BADAJOZ).document().items() if key not in keys}


def problems(document, inventory):
    study, before = riskcalc.parse_study(document), traces()
    with pytest.raises(riskcalc.StudyError) as caught:
        store(study, inventory)
    assert traces() == before
    return caught.value.problems


@pytest.mark.parametrize(
    ("path", "value", "source", "changes"),
    [
        (["crest_level_m"], 315.5, "inventory.dam", {"crest_level_m": [315, 315.5]}),
        (["storage_curve", 2, 0], 296, "inventory.storagepoint", {"level_m": [295, 296]}),
        (["floods", 1, "peak_m3s"], 1500, "inventory.flood", {"peak_m3s": [1400, 1500]}),
        (["pool_levels", 0, 0], 287, "inventory.poollevel", {"level_m": [288, 287]}),
        (["outlets", 0, "weir", "length_m"], 11, "inventory.outlet", {"length_m": [10, 11]}),
        (
            ["failure_modes", 1, "steps", 1, "probability"],
            0.5,
            "inventory.failurestep",
            {"probability": [0.05, 0.5]},
        ),
        (["measures", 1, "cost"], 5e5, "measures.measure", {"cost": [4.8e5, 5e5]}),
        (
            ["measures", 1, "changes", 1, "scale_mode", "factor"],
            0.3,
            "measures.change",
            {"factor": [0.2, 0.3]},
        ),
    ],
)
def test_one_changed_value_leaves_one_mark(path, value, source, changes, inventory):
    store(example("gated-dam"), inventory)
    StaleMark.objects.all().delete()
    assert counts(store(edited("gated-dam", path, value), inventory)) == (0, 1, 0)
    marks = StaleMark.objects.values_list("source", "changes", "author")
    assert list(marks) == [(source, changes, "engineer")]


def test_the_next_assessment_names_just_the_changed_value(inventory):
    store(example(BADAJOZ), inventory)
    recompute()
    store(edited(BADAJOZ, ["crest_level_m"], 490.95), inventory)
    recompute()
    second, first = Assessment.objects.all()
    assert [(entry["source"], entry["action"]) for entry in first.cause] == [("inventory.dam", "added")]
    assert [entry["changes"] for entry in second.cause] == [{"crest_level_m": [490.45, 490.95]}]


def test_what_a_study_does_not_say_is_kept(inventory):
    held = {"name": "Old name", "latitude": 38.5, "longitude": -6.5, "river": "Ardila", "flood_peak_m3s": 170}
    dam = make_dam("MG18-2", organisation="north", **held)
    dam.outlets.create(name="under study", planned=True, **WEIR)
    assert counts(store(without("name"), inventory)) == (0, 1, 0)
    assert Dam.objects.values(*held).get() == held
    assert Dam.objects.get().organisation.code == "north"
    assert Outlet.objects.get(planned=True).name == "under study"


def test_rows_entered_by_hand_are_not_rewritten_by_their_own_study(inventory):
    make_modelled_dam("D", flood_shape=[[0, 0], [1, 1], [2, 0]])
    before = traces()
    assert counts(store(read_back("D").document(), inventory)) == (0, 0, 1)
    assert traces() == before


def test_a_named_organisation_takes_the_dam(inventory):
    north, south = ensure_organisation(code="north"), ensure_organisation(code="south")
    assert store(example(BADAJOZ), inventory, north).warnings == []
    assert store(example(BADAJOZ), inventory, south).warnings == ["MG18-2: It moves from 'north' to 'south'."]
    assert Dam.objects.get().organisation == south


def test_a_file_with_no_measures_or_scenarios_leaves_them(inventory):
    document = example(BADAJOZ).document()
    document["measures"][3]["changes"].append({"add_outlet": {"name": "new", "weir": WEIR}})
    store(document, inventory)
    before = traces()
    stored = store(without("measures", "scenarios"), inventory)
    assert (counts(stored), traces()) == ((0, 0, 1), before)
    assert ["are kept" in warning for warning in stored.warnings] == [True, True]


def test_a_file_that_would_orphan_a_kept_measure_is_refused(inventory):
    store(example(BADAJOZ), inventory)
    document = without("measures")
    document["outlets"][1]["name"] = "low outlets"
    (problem,) = problems(document, inventory)
    assert "stored measures" in problem.message
    assert "'MOD'" in problem.message


def test_removed_measures_and_scenarios_are_named(inventory):
    store(example(BADAJOZ), inventory)
    document = example(BADAJOZ).document()
    document |= {"measures": document["measures"][2:], "scenarios": {"2100": document["scenarios"]["2050"]}}
    assert store(document, inventory).warnings == [
        "MG18-2: These measures are not in the file, and are removed: 'PEP', 'PFC'.",
        "MG18-2: These scenarios are not in the file, and are removed: '2050'.",
    ]


def test_the_inventorys_guideline_governs(inventory):
    document = edited(BADAJOZ, ["guideline"], {"code": "strict", "max_lives_per_year": 1e-5})
    (warning,) = store(document, inventory).warnings
    assert "'strict'" in warning
    assert read_back("MG18-2").guideline == riskcalc.USBR_2011


def test_pool_levels_in_falling_order_give_the_same_risk(inventory):
    study = riskcalc.parse_dam(edited(BADAJOZ, ["pool_levels"], example(BADAJOZ).pool_levels[::-1]))
    (warning,) = store(study, inventory).warnings
    assert "rising order" in warning
    expected = riskcalc.assess(study).failure_probability
    assert riskcalc.assess(read_back("MG18-2")).failure_probability == pytest.approx(expected, rel=1e-12)


class TestSharedScenario:
    @pytest.fixture
    def shared(self, inventory):
        return inventory.scenarios.create(name="2050").changes.create(kind="scale_damage", factor=2)

    def test_a_downloaded_study_does_not_apply_it_twice(self, shared, inventory):
        (warning,) = store(example(BADAJOZ), inventory).warnings
        assert "apply before the file's" in warning
        downloaded, before = read_back("MG18-2"), traces()
        kinds = [change.kind for change in downloaded.scenarios["2050"]]
        assert kinds == ["scale_damage", "scale_floods", "scale_lives"]
        stored = store(downloaded.document(), inventory)
        assert (counts(stored), stored.warnings, traces()) == ((0, 0, 1), [], before)

    def test_a_dam_with_nothing_to_add_gets_no_scenario_of_its_own(self, shared, inventory):
        store(edited(BADAJOZ, ["scenarios"], {"2050": [{"scale_damage": {"factor": 2}}]}), inventory)
        assert not Dam.objects.get().scenarios.exists()

    def test_a_study_downloaded_before_it_changed_is_refused(self, shared, inventory):
        store(example(BADAJOZ), inventory)
        downloaded = read_back("MG18-2").document()
        shared.factor = 3
        shared.save()
        (problem,) = problems(downloaded, inventory)
        assert (problem.field, "compound" in problem.message) == ("scenarios.2050", True)


_TWO_OUTLETS = [
    {"code": "A", "cost": 1, "changes": [{"add_outlet": {"name": "new", "weir": WEIR}}]},
    {"code": "B", "cost": 1, "changes": [{"add_outlet": {"name": "new", "weir": WEIR, "units": 2}}]},
]


@pytest.mark.parametrize(
    ("path", "value", "field", "reason"),
    [
        (["currency"], "USD", "currency", "EUR"),
        (["code"], "x" * 101, "code", "at most 100"),
        (["name"], "x" * 201, "name", "at most 200"),
        (["failure_modes", 0, "name"], "x" * 101, "failure_modes[0].name", "at most 100"),
        (["measures", 2, "code"], "x" * 51, "measures[2].code", "at most 50"),
        (["scenarios"], {"x" * 101: []}, "scenarios.name", "at most 100"),
        (["outlets", 0, "design_flow_m3s"], 0, "outlets[0].design_flow_m3s", "above 0"),
        (["crest_level_m"], 486.5, "crest_level_m", "above the normal"),
        (["pool_levels"], [[485, 0.5], [485, 0.5]], "pool_levels", "more than once"),
        (["measures"], _TWO_OUTLETS, "measures[1].changes[0].add_outlet.name", "name of its own"),
    ],
)
def test_what_the_rows_cannot_hold_is_refused(path, value, field, reason, inventory):
    (problem,) = problems(edited(BADAJOZ, path, value), inventory)
    assert problem.field == field
    assert reason in problem.message


def test_a_coastal_works_code_is_refused(inventory):
    CoastalWork.objects.create(code="MG18-2", inventory=inventory, organisation=inventory.organisation)
    (problem,) = problems(example(BADAJOZ).document(), inventory)
    assert (problem.field, "coastal work" in problem.message) == ("code", True)
