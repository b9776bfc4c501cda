"""A plan made of parts must equal its Study solved whole, whatever was edited on the way."""

import pytest

import riskcalc
from portfolio.assessments.models import (
    CachedOutcome,
    IndicatorCurves,
    JustificationScale,
    Plan,
    PlanPart,
    PlanResult,
    StudyPart,
)
from portfolio.assessments.planning import parts
from portfolio.assessments.selectors import plan_is_stale
from portfolio.assessments.services import recompute
from portfolio.assessments.studies import check_plan, plan_study
from portfolio.inventory.audit import editing
from portfolio.inventory.models import Dam
from riskcalc.results import PlanResult as Solved
from tests.support.factories import make_measure, make_modelled_dam, make_plan
from tests.support.service import wait_for


def make_portfolio():
    for number, code in enumerate("DEF"):
        dam = make_modelled_dam(code)
        make_measure(dam, "PRE", 50_000 + 9_000 * number)
        make_measure(dam, "PEP", 40_000 - 7_000 * number, kind="scale_lives", factor=0.5)
    return make_plan()


@pytest.fixture
def plan(db):
    plan = make_portfolio()
    assert recompute() == []
    return plan


@pytest.fixture
def ranked(monkeypatch):
    """The codes of the structures that are ranked from here on."""
    codes, share_of = [], parts.share_of

    def counting(settings, structure, outcomes):
        codes.append(structure.structure_code)
        return share_of(settings, structure, outcomes)

    monkeypatch.setattr(parts, "share_of", counting)
    return codes


def current(plan):
    """Its result, which must be what all its rows give when solved from nothing."""
    assert recompute() == []
    plan = Plan.objects.get(pk=plan.pk)
    stored = plan.sequence.result
    assert not plan_is_stale(plan)
    assert stored.whole_result() == riskcalc.solve_plan(plan_study(plan)[0]).document()
    assert stored.whole_result() == riskcalc.solve_plan(riskcalc.parse_study(stored.whole_study())).document()
    return stored.whole_result()


def order(result):
    return [f"{step['structure']}.{'+'.join(step['measures'])}" for step in result["steps"]]


def measure(dam, code):
    return Dam.objects.get(code=dam).measures.get(code=code)


def test_an_edit_ranks_and_stores_one_structure_again(plan, ranked):
    Dam.objects.filter(code="E").update(crest_level_m=103.5)
    assert order(current(plan))[0].startswith("E.")
    assert (ranked, StudyPart.objects.count()) == (["E"], 4)


@pytest.mark.slow
def test_another_budget_ranks_nothing_again(plan, ranked):
    Plan.objects.update(budget=60_000, yearly_budgets=[60_000, 60_000])
    small = current(plan)
    ranked.clear()
    Plan.objects.update(budget=150_000)
    assert current(plan)["optimum"]["lives"] < small["optimum"]["lives"]
    assert (ranked, len(small["schedule"]["years"])) == ([], 2)


@pytest.mark.slow
def test_every_setting_and_constraint_reaches_it(plan):
    seen = [current(plan)]
    for edit in (
        lambda: Plan.objects.update(indicator="cost_per_failure"),
        lambda: Plan.objects.update(discount_rate=0.02),
        lambda: JustificationScale.objects.create(currency="EUR", very_strong=1, strong=2, moderate=3),
        lambda: plan.constraints.create(measure=measure("F", "PEP"), at_step=1),
        lambda: plan.constraints.create(measure=measure("D", "PRE"), omit=True),
        lambda: measure("E", "PRE").constraints.create(kind="together_with", other=measure("E", "PEP")),
        lambda: Plan.objects.update(budget=40_000),
        lambda: plan.required_tolerable.create(structure=Dam.objects.get(code="D")),
    ):
        edit()
        assert plan_is_stale(plan)
        seen.append(current(plan))
        assert seen[-1] != seen[-2]
    assert order(seen[-1])[0] == "F.PEP"
    assert "E.PRE+PEP" in order(seen[-1])
    assert "D.PRE" not in order(seen[-1])


@pytest.mark.slow
def test_a_structure_edited_while_outside_the_plan_comes_back_as_it_is(plan):
    member = plan.members.create(structure=Dam.objects.get(code="D"))
    assert {step[0] for step in order(current(plan))} == {"D"}
    Dam.objects.filter(code="E").update(crest_level_m=103.5)
    recompute()
    member.delete()
    assert order(current(plan))[0].startswith("E.")


@pytest.mark.slow
def test_a_retired_plan_catches_up_when_it_returns(plan):
    Plan.objects.update(retired_on="2026-01-01")
    Dam.objects.filter(code="F").update(crest_level_m=103.5)
    recompute()
    Plan.objects.update(retired_on=None)
    assert order(current(plan))[0].startswith("F.")


def test_the_other_indicators_follow_the_sequence(plan):
    Dam.objects.filter(code="E").update(crest_level_m=103.5)
    current(plan)
    stored = IndicatorCurves.objects.get()
    expected = riskcalc.compare_indicators(plan_study(plan)[0])
    assert stored.result == plan.results.first()
    assert stored.curves == {
        name: Solved("", "", (), curves, (), ()).document()["curves"] for name, curves in expected.items()
    }


def test_contradictory_steps_fail_the_plan_by_name_until_mended(plan):
    plan.constraints.create(measure=measure("D", "PEP"), at_step=2)
    second = plan.constraints.create(measure=measure("E", "PRE"), at_step=2)
    with pytest.raises(riskcalc.StudyError, match="'PEP' at 'D' and 'PRE' at 'E' are both fixed at step 2"):
        check_plan(plan)
    [failure] = recompute()
    assert "both fixed at step 2" in failure
    assert plan_is_stale(plan)
    second.delete()
    assert order(current(plan))[1] == "D.PEP"


def test_the_working_tables_may_be_emptied(plan):
    for model in (PlanPart, CachedOutcome, IndicatorCurves):
        model.objects.all().delete()
    current(plan)
    assert (plan.results.count(), IndicatorCurves.objects.count()) == (1, 1)


def test_a_sequence_with_its_structures_inline_stays_whole_and_is_followed_by_a_new_one(plan):
    study = plan_study(plan)[0]
    result = {key: value for key, value in current(plan).items() if key not in ("indicator", "structures")}
    plan.sequence.result = old = PlanResult.objects.create(
        plan=plan,
        effective_on="2026-01-01",
        method_version=riskcalc.METHOD_VERSIONS["plan"],
        fingerprint=study.fingerprint(),
        cause=[],
        study=study.document(),
        result=result,
    )
    plan.sequence.save()
    assert riskcalc.parse_study(old.whole_study()) == study
    assert len(current(plan)["structures"]) == 3


def test_real_workers_keep_it_current(workers):
    with editing(author="engineer", via="admin"):
        plan = make_portfolio()
    first = wait_for(lambda: IndicatorCurves.objects.first(), "the plan", 180).result
    with editing(author="engineer", via="admin"):
        Dam.objects.filter(code="E").update(crest_level_m=103.5)
    second = wait_for(lambda: plan.results.filter(pk__gt=first.pk).first(), "the next sequence")
    assert second.whole_result() == riskcalc.solve_plan(plan_study(plan)[0]).document()
    assert [(entry["structure"], *entry["changes"]) for entry in second.cause] == [("E", "crest_level_m")]
