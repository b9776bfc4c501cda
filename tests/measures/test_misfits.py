"""Completing one measure may leave another that no longer fits the dam."""

import pytest

import riskcalc
from portfolio.assessments.services import recompute
from tests.exchange.studies.helpers import store
from tests.measures.life import carry_out
from tests.support.factories import make_measure, make_modelled_dam, make_plan
from tests.support.forms import errors_of, submit


@pytest.fixture
def dam(db, manager):
    dam = make_modelled_dam("D")
    lowering = {"kind": "lower_sill", "outlet": dam.outlets.get(), "height_m": 11}
    first, second, _ = (make_measure(dam, code, **lowering) for code in ("FIRST", "SECOND", "THIRD"))
    make_measure(dam, "LATER").constraints.create(kind="after", other=second)
    warning = make_measure(dam, "PEP", kind="scale_lives", factor=0.5)
    warning.constraints.create(kind="excludes", other=second)
    plan = make_plan(budget=1e6)
    plan.constraints.create(measure=first, at_step=1)
    plan.constraints.create(measure=dam.measures.get(code="LATER"), at_step=4)
    carry_out(first, manager, corrections={first.changes.get().pk: {"height_m": 10}})
    plan.constraints.create(measure=warning, at_step=1)
    return dam


def test_only_the_misfits_and_those_that_need_them_leave_the_plan(dam):
    assert recompute() == []
    sequence = dam.inventory.plans.get().results.get()
    assert sequence.omitted == []
    assert [step["measures"] for step in sequence.whole_result()["steps"]] == [["PEP"]]
    reasons = {row["measure"]: row["reason"] for row in sequence.whole_result()["left_out"]}
    assert reasons.keys() == {"SECOND", "THIRD", "LATER"}
    assert all("below the bottom of the reservoir" in reason for reason in reasons.values())
    assert "'SECOND' cannot be applied" in reasons["LATER"]


def test_importing_that_plans_study_takes_nothing_from_them(dam):
    def rows():
        return [
            (row.code, row.omit, row.changes.count(), row.constraints.count())
            for row in dam.measures.order_by("code")
        ]

    recompute()
    before = rows()
    store(riskcalc.parse_study(dam.inventory.plans.get().results.get().whole_study()), dam.inventory)
    assert rows() == before


@pytest.mark.parametrize("lowered_m", [12, 2], ids=["itself", "with a measure"])
def test_a_scenario_that_no_longer_fits_troubles_only_the_plans_that_use_it(db, manager, lowered_m):
    dam = make_modelled_dam("D")
    lowering = {"kind": "lower_sill", "outlet": dam.outlets.get()}
    dam.scenarios.create(name="2050").changes.create(**lowering, height_m=lowered_m)
    make_measure(dam, "SILL", **lowering, height_m=10)
    carry_out(make_measure(dam, "BUILT", **lowering, height_m=9), manager)
    today, future = make_plan(name="Today"), make_plan(name="Future")
    future.stages.create(scenario="2050")
    recompute()

    sequence = today.results.get()
    assert sequence.omitted == []
    assert sequence.whole_result()["curves"][0]["lives"] == pytest.approx(
        dam.assessments.get().lives_per_year
    )
    assert not any("2050" in row["reason"] for row in sequence.whole_result()["left_out"])
    sequence = future.results.get()
    [trouble] = sequence.omitted or sequence.whole_result()["left_out"]
    assert bool(sequence.omitted) == (lowered_m == 12)
    assert "below the bottom of the reservoir" in trouble["reason"]


def test_one_misfit_can_be_mended_while_another_waits(client, dam, engineer):
    client.force_login(engineer)
    url = f"/admin/measures/measure/{dam.measures.get(code='SECOND').pk}/change/"
    refusal = errors_of(submit(client, url, {"changes-0-height_m": 12}))
    assert "SECOND" in refusal
    assert "THIRD" not in refusal
    assert submit(client, url, {"changes-0-height_m": 1}).status_code == 302
