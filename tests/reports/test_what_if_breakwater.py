import pytest

import riskcalc
from portfolio.reports.what_if import breakwaters
from tests.measures.test_breakwaters import coastal
from tests.support.coastal import DESIGN_STORM, make_breakwater, make_section, make_work
from tests.support.factories import make_measure, make_user


@pytest.fixture
def ask(client, db):
    client.force_login(make_user("viewer"))
    return lambda work, query="": client.get(f"/admin/structures/{work.pk}/what-if/?{query}")


def test_each_case_is_its_variant_assessed_on_the_same_lives(ask):
    work = make_breakwater("B", failure_cost=2e7, lives_lost_on_failure=0.5, target_cov=0)
    make_section(work, "head", wall=False, part="head", nominal_diameter_m=2.9)
    make_measure(work, "ARM", kind="set_armour_mass", mass_t=70)
    work.scenarios.create(name="2050").changes.create(kind="scale_waves", factor=1.05)
    cases = ask(work, "scenario=2050&with=ARM").context["comparison"].cases

    study = coastal(work)
    for case, variant in zip(
        cases, (study, study.variant("2050"), study.variant("2050", ["ARM"])), strict=True
    ):
        shown, whole = case.result, riskcalc.assess(variant)
        assert shown.whole == (whole.life_failure_probability, whole.interval)
        assert shown[:3] == (whole.failure_probability, whole.lives, whole.economic)
        assert shown.rom == whole.verdict.rom
        assert shown.parts["head", "armour"].interval == whole.sections[1].modes["armour"].interval
    assert [case.result.rom for case in cases[1:]] == ["fails", "meets"]


def test_unknown_losses_stay_unknown(ask):
    work = make_breakwater("B")
    make_measure(work, "END", kind="decommission")
    context = ask(work, "with=END").context
    *_, lives, money = context["comparison"].headline()
    assert lives[1:] == money[1:] == (["—", "0"], "unknown")
    value = context["value"]
    assert (value.lives_saved, value.money_saved, value.justification) == (None, None, None)
    assert {rating.indicator for rating in value.ratings if rating.value is not None} == {
        "cost_per_failure",
        "two_stage",
    }


def test_the_lives_are_capped_for_a_web_request(ask, monkeypatch):
    monkeypatch.setattr(breakwaters, "MOST_STORMS", 80_000)
    assert "the same 3,000 simulated lives" in ask(make_breakwater("B", lives=100_000_000)).text


def test_with_no_probability_it_says_why(ask):
    assert "no wave climate" in ask(make_breakwater("B", climate=None, **DESIGN_STORM)).text
    assert "Only breakwaters have a model" in ask(make_work("S", work_type="seawall")).text
