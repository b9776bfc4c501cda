from concurrent.futures import ThreadPoolExecutor
from threading import Barrier

import pytest
from django.db import DatabaseError, connection, transaction

import riskcalc
from portfolio.assessments import completion
from portfolio.assessments.completion import complete, preview
from portfolio.assessments.models import CurrentScreening
from portfolio.assessments.services import recompute
from portfolio.inventory.errors import Refusal
from portfolio.inventory.models import Dam, StaleMark
from portfolio.measures.applicability import OF_DAMS
from portfolio.measures.models import Completion, Measure
from portfolio.measures.services import approve, reject
from portfolio.reports.figures import scientific
from portfolio.reports.pages.promises import promises_of
from screening import facts_from_study
from tests.measures.life import assessed, carry_out, fresh, study_of
from tests.support.factories import SCREENING_INPUTS, make_dam, make_measure, make_modelled_dam, make_plan
from tests.support.tabs import tab
from tests.support.whole_model import make_whole_dam

pytestmark = pytest.mark.django_db
WEIR = {"sill_level_m": 101, "length_m": 10, "coefficient": 2, "design_flow_m3s": 90}


def every_kind(dam):
    spillway, gates = dam.outlets.all()
    new = dam.outlets.create(name="new", planned=True, position=0, **WEIR)
    wet, village = dam.seasons.get(name="wet"), dam.downstream.receptors.get()
    return [
        {"kind": "raise_crest_m", "height_m": 0.1},
        {"kind": "scale_floods", "flood_factors": [[1, 1.3], [1000, 1.5]]},
        {"kind": "cap_pool_level_m", "level_m": 97, "season": wet},
        {"kind": "lower_sill", "outlet": spillway, "height_m": 0.3},
        {"kind": "lower_sill", "outlet": gates, "height_m": 0.7},
        {"kind": "set_reliability", "outlet": gates, "reliability": 0.995, "common_cause_probability": 0.001},
        {"kind": "add_outlet", "outlet": new},
        {"kind": "scale_lives", "factor": 0.5, "season": wet},
        {"kind": "scale_damage", "factor": 0.8},
        {"kind": "scale_population", "factor": 0.7, "receptor": village},
        {"kind": "scale_mode", "failure_mode": dam.failure_modes.get(name="piping"), "factor": 0.1},
        {"kind": "set_preparedness", "preparedness": "C3"},
        {"kind": "decommission"},
    ]


@pytest.mark.slow
def test_completing_as_planned_gives_the_what_if_for_every_kind_of_change(manager):
    """One after another, so that each also meets the adjustments that the earlier ones left."""
    dam = make_whole_dam(uncertainty_samples=100, uncertainty_seed=1)
    changes = every_kind(dam)
    assert {change["kind"] for change in changes} == set(OF_DAMS)
    before = assessed(dam)
    for number, change in enumerate(changes):
        measure = make_measure(dam, f"M{number}", **change)
        what_if = study_of(dam).variant(None, [measure.code])
        carry_out(measure, manager)
        after = assessed(dam)
        assert after.result != before.result, change
        assert after.result == riskcalc.assess(what_if).document(), change
        stored = riskcalc.parse_dam(after.study)
        assert riskcalc.assess(stored).document() == after.result
        assert facts_from_study(stored) == facts_from_study(what_if)
        assert [entry["items"] for entry in after.cause if entry["source"] == "measures.completion"] == [
            [measure.code]
        ]
        promise = promises_of(dam.pk)[0]
        assert promise.notes == []
        assert [tuple(row[1]) for row in promise.rows] == [pytest.approx(row[2]) for row in promise.rows]
        if change["kind"] == "scale_mode":
            assert riskcalc.sample_risk(stored) == riskcalc.sample_risk(what_if)
        before = after
    assert dam.adjustments.count() == 6


def test_corrections_are_applied_and_the_plan_is_kept(manager):
    dam = make_modelled_dam(height_m=24)
    measure = make_measure(dam)
    crest, cap = measure.changes.get(), measure.changes.create(kind="cap_pool_level_m", level_m=95)
    assessed(dam)
    carry_out(measure, manager, corrections={crest.pk: {"height_m": 0.2}}, not_built=[cap.pk])
    assert (fresh(dam).crest_level_m, fresh(dam).height_m, dam.adjustments.count()) == (104.2, 24.2, 0)
    record = Completion.objects.get()
    assert [entry["values"][:1] for entry in record.planned] == [[["crest level (m)", "104", "104.5"]], []]
    assert [entry["values"][0] for entry in record.as_built] == [["crest level (m)", "104", "104.2"]]
    assert "awaited" in promises_of(dam.pk)[0].notes[-1]
    assessed(dam)
    (promise,) = promises_of(dam.pk)
    _, promised, recomputed = promise.rows[0]
    assert promised.amount > recomputed.amount > 0
    assert promise.notes == ["Built otherwise than planned."]


def test_the_history_shows_the_promised_fall_beside_the_recomputed_one(manager, client):
    dam = make_modelled_dam()
    measure = make_measure(dam)
    before = assessed(dam).failure_probability
    planned = riskcalc.assess(study_of(dam).variant(None, [measure.code])).failure_probability
    carry_out(measure, manager, corrections={measure.changes.get().pk: {"height_m": 0.2}})
    built = assessed(dam).failure_probability

    client.force_login(manager)
    shown = client.get(tab(dam, "history")).text.partition('id="promises"')[2].partition("</section>")[0]
    assert shown.index(scientific(before - planned)) < shown.index(scientific(before - built))


@pytest.mark.parametrize("edited", ["before", "after"])
def test_the_timeline_says_where_other_edits_are_mixed_in(manager, edited):
    dam = make_modelled_dam()
    assessed(dam)
    Dam.objects.update(failure_cost=9e6 if edited == "before" else 4e6)
    carry_out(make_measure(dam), manager)
    Dam.objects.update(failure_cost=9e6)
    assessed(dam)
    assert "mixed" in promises_of(dam.pk)[0].notes[0]


@pytest.mark.django_db(transaction=True)
def test_two_users_at_once_apply_it_once(manager, engineer):
    dam = make_modelled_dam()
    measure = approve(measure=make_measure(dam), user=manager)
    together = Barrier(2)

    def attempt(user):
        try:
            together.wait()
            complete(measure=measure, user=user, actual_costs={"PRE": 1})
            return "done"
        except Refusal as refusal:
            return str(refusal)
        finally:
            connection.close()

    with ThreadPoolExecutor(2) as pool:
        assert sorted(pool.map(attempt, [manager, engineer])) == ["PRE is already completed.", "done"]
    assert fresh(dam).crest_level_m == 104.5


def test_a_failure_at_the_last_write_leaves_nothing_and_can_be_retried(manager, monkeypatch):
    dam = make_modelled_dam()
    measure = make_measure(dam)
    measure.changes.create(kind="scale_lives", factor=0.5)
    approve(measure=measure, user=manager)
    marks = StaleMark.objects.count()
    monkeypatch.setattr(completion, "Completion", None)
    with pytest.raises(AttributeError):
        complete(measure=measure, user=manager, actual_costs={"PRE": 1})
    monkeypatch.undo()
    assert (fresh(dam).crest_level_m, fresh(measure).status) == (104, "approved")
    assert (dam.adjustments.count(), measure.changes.count(), StaleMark.objects.count()) == (0, 2, marks)
    complete(measure=measure, user=manager, actual_costs={"PRE": 1})
    assert (fresh(dam).crest_level_m, dam.adjustments.count()) == (104.5, 1)


@pytest.mark.parametrize(
    ("correction", "reason"),
    [
        ({"height_m": 30}, "below the bottom"),
        ({"height_m": -1}, "above 0"),
        ({"height_m": float("nan")}, "finite"),
        ({"height_m": None}, "needs a value"),
        ({"factor": 2}, "no value factor"),
    ],
)
def test_an_impossible_correction_is_refused(manager, correction, reason):
    dam = make_modelled_dam()
    measure = make_measure(dam, kind="lower_sill", outlet=dam.outlets.get(), height_m=1)
    with pytest.raises(Refusal, match=reason):
        carry_out(measure, manager, corrections={measure.changes.get().pk: correction})
    assert (dam.outlets.get().sill_level_m, fresh(measure).status) == (100, "approved")


def test_values_that_were_edited_after_the_preview_must_be_read_again(manager):
    measure = approve(measure=make_measure(make_modelled_dam()), user=manager)
    seen = preview(measure=measure).digest
    Dam.objects.update(crest_level_m=104.5)  # someone has typed the new crest in already
    with pytest.raises(Refusal, match="Check the values again"):
        complete(measure=measure, user=manager, actual_costs={"PRE": 1}, seen=seen)


def test_a_completed_measure_is_frozen_in_the_database(manager):
    measure = carry_out(make_measure(make_modelled_dam()), manager)
    for attempt in (
        lambda: Measure.objects.update(cost=1),
        lambda: Measure.objects.update(
            status="approved", completed_on=None, completed_by="", actual_cost=None
        ),
        lambda: measure.changes.create(kind="decommission"),
        lambda: Completion.objects.all().delete(),
        measure.delete,
    ):
        with pytest.raises(DatabaseError), transaction.atomic():
            attempt()


def test_screening_follows_on_a_dam_with_no_model(manager):
    dam = make_dam(crest_level_m=104, normal_level_m=100, lives_lost_on_failure=40, **SCREENING_INPUTS)
    measure = make_measure(dam, kind="raise_crest_m", height_m=1)
    measure.changes.create(kind="add_outlet", outlet=dam.outlets.create(name="new", planned=True, **WEIR))
    measure.changes.create(kind="scale_lives", factor=0.5)
    carry_out(measure, manager, figures={"lives_lost_on_failure": 25})
    recompute()
    result = CurrentScreening.objects.get().result
    names = ("freeboard_volume_hm3", "ungated_capacity_m3s", "lives_lost_on_failure")
    assert [result.inputs[name] for name in names] == [2.5, 390, 25]
    assert "no whole risk model" in promises_of(dam.pk)[0].notes[0]


def test_a_lowered_spillways_design_flow_can_be_corrected(manager):
    dam = make_modelled_dam()
    spillway = dam.outlets.get()
    measure = make_measure(dam, kind="lower_sill", outlet=spillway, height_m=1)
    carry_out(measure, manager, figures={f"design_flow_m3s_{spillway.pk}": 280})
    recompute()
    assert CurrentScreening.objects.get().result.inputs["ungated_capacity_m3s"] == 280


def test_a_new_spillway_may_not_hide_the_typed_ones_from_screening(manager):
    dam = make_modelled_dam(ungated_capacity_m3s=200)
    dam.outlets.update(design_flow_m3s=None)
    measure = make_measure(
        dam, kind="add_outlet", outlet=dam.outlets.create(name="new", planned=True, **WEIR)
    )
    with pytest.raises(Refusal, match="design flows"):
        carry_out(measure, manager)


def test_a_package_completes_as_one_and_after_what_it_needs(manager):
    dam = make_modelled_dam()
    first, one, two = (make_measure(dam, code) for code in ("FIRST", "ONE", "TWO"))
    two.constraints.create(kind="together_with", other=one)
    two.constraints.create(kind="after", other=first)
    with pytest.raises(Refusal, match="TWO is proposed"):
        carry_out(one, manager)
    with pytest.raises(Refusal, match="after FIRST"):
        carry_out(two, manager)
    carry_out(first, manager)
    with pytest.raises(Refusal, match="actual cost of TWO"):
        complete(measure=one, user=manager, actual_costs={"ONE": 1})
    complete(measure=one, user=manager, actual_costs={"ONE": 1, "TWO": 2})
    assert fresh(dam).crest_level_m == 105.5
    assert [promise.measures for promise in promises_of(dam.pk)] == [[one, two], [first]]


def test_what_is_left_for_plans(manager):
    dam = make_modelled_dam()
    adding = {"kind": "add_outlet", "outlet": dam.outlets.create(name="new", planned=True, **WEIR)}
    done, twin = make_measure(dam, "DONE", **adding), make_measure(dam, "TWIN", **adding)
    codes = ("NEXT", "RIVAL", "MOOT", "LATER", "NO", "PARTNER", "EARLIER")
    after, rival, moot, later, no, partner, earlier = (make_measure(dam, code) for code in codes)
    for measure, kind, other in [
        (after, "after", done),
        (after, "excludes", no),
        (rival, "excludes", done),
        (done, "eliminates", moot),
        (later, "after", twin),
        (no, "together_with", partner),
        (earlier, "eliminates", done),
    ]:
        measure.constraints.create(kind=kind, other=other)
    for rank, measure in enumerate((done, no, after), 1):
        Measure.objects.filter(pk=measure.pk).update(at_rank=rank)
    dam.scenarios.create(name="2050").changes.create(**adding)
    carry_out(done, manager)
    reject(measure=no, user=manager, reason="Too dear.")

    left = {measure.code: measure for measure in study_of(dam).measures}
    assert {code: measure.omit for code, measure in left.items()} == {
        "TWIN": "Its outlet was put in service by DONE.",
        "NEXT": None,
        "RIVAL": "Ruled out by DONE, which is completed.",
        "MOOT": "Ruled out by DONE, which is completed.",
        "LATER": "It needs TWIN, which is rejected or ruled out.",
        "NO": "Rejected: Too dear.",
        "PARTNER": "It needs NO, which is rejected or ruled out.",
        "EARLIER": None,
    }
    assert (left["NEXT"].after, left["NEXT"].at_rank) == ((), 1)
    assert not any(measure.changes for measure in left.values() if measure.omit)
    plan = make_plan()
    assert recompute() == []
    listed = str(plan.results.get().whole_result()["left_out"])
    assert all(measure.omit in listed for measure in left.values() if measure.omit)
    with pytest.raises(Refusal, match="Ruled out by DONE"):
        approve(measure=rival, user=manager)
