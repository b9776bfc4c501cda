import pytest
from django.urls import reverse

import riskcalc
from portfolio.assessments.models import JustificationScale
from portfolio.reports import figures
from tests.exchange.studies.helpers import read_back, traces
from tests.support.factories import make_dam, make_measure, make_modelled_dam, make_user


@pytest.fixture
def dam(client, db):
    client.force_login(make_user("viewer"))
    dam = make_modelled_dam("D")
    make_measure(dam, "WALL", cost=100_000)
    make_measure(dam, "PLAN", cost=20_000, kind="scale_lives", factor=0.25)
    dam.inventory.scenarios.create(name="2050").changes.create(kind="scale_floods", flood_factors=[[1, 1.2]])
    return dam


def what_if(client, dam, *codes, **query):
    return client.get(reverse("what-if", args=[dam.pk]), {"with": codes, **query})


def test_measures_are_valued_against_their_own_scenario_and_nothing_is_stored(client, dam):
    before = traces()
    response = what_if(client, dam, "PLAN", "WALL", scenario="2050", discount_rate=0.03)
    assert traces() == before
    study = read_back("D")
    today, later, mended = map(
        riskcalc.assess, (study, study.variant("2050"), study.variant("2050", ["WALL", "PLAN"]))
    )
    comparison, value = response.context["comparison"], response.context["value"]
    assert [case.result for case in comparison.cases] == [today, later, mended]
    assert [owner for owner, _ in comparison.changes()] == ["Scenario 2050", "WALL", "PLAN"]
    saved = later.economic.incremental - mended.economic.incremental
    acsls = (0.03 * 120_000 - saved) / (later.lives.incremental - mended.lives.incremental)
    assert value.ratings[0].value == pytest.approx(acsls)
    assert figures.scientific(acsls) in response.text
    assert "at a discount rate of 3%" in response.text


def test_the_download_gives_the_same_figures_under_a_code_of_its_own(client, dam, tmp_path):
    path = tmp_path / "what-if.yaml"
    path.write_bytes(what_if(client, dam, "WALL", scenario="2050", download=1).content)
    study = riskcalc.load_study(path)
    assert (study.code, study.crest_level_m, study.measures) == ("D-what-if", 104.5, ())
    shown = what_if(client, dam, "WALL", scenario="2050").context["comparison"].cases[-1].result
    assert riskcalc.assess(study) == shown


def test_the_currencys_own_scale_grades_the_measures(client, dam):
    JustificationScale.objects.update_or_create(
        currency="EUR", defaults={"very_strong": 1, "strong": 2, "moderate": 3}
    )
    assert what_if(client, dam, "PLAN").context["value"].justification == "poor"


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"kind": "scale_damage", "factor": 0.5}, "no lives are saved"),
        ({"kind": "scale_lives", "factor": 2}, "raise the incremental risk to life"),
        ({"kind": "decommission"}, "has no point here"),
    ],
)
def test_free_measures_of_no_or_total_effect_divide_by_no_zero(client, dam, change, words):
    make_measure(dam, "ODD", cost=0, **change)
    text = what_if(client, dam, "ODD").text
    assert words in text
    assert "there is no net cost" in text


@pytest.mark.parametrize(
    ("kind", "codes", "reason"),
    [
        ("after", ["PLAN"], "'PLAN' needs 'WALL'"),
        ("together_with", ["WALL"], "'WALL' needs 'PLAN'"),
        ("excludes", ["PLAN", "WALL"], "'PLAN' and 'WALL' exclude each other"),
    ],
)
def test_a_forbidden_combination_is_explained(client, dam, kind, codes, reason):
    dam.measures.get(code="PLAN").constraints.create(kind=kind, other=dam.measures.get(code="WALL"))
    response = what_if(client, dam, *codes)
    assert reason in response.context["form"].errors["with"][0]
    assert "comparison" not in response.context


def test_a_measure_that_cannot_be_applied_is_named_and_bars_no_other(client, dam):
    make_measure(dam, "DEEP", kind="lower_sill", outlet=dam.outlets.get(), height_m=50)
    assert "'DEEP' cannot be applied" in what_if(client, dam, "DEEP").context["form"].errors["with"][0]
    assert what_if(client, dam, "WALL").context["value"].effect.lives_saved > 0


def test_a_rejected_measure_is_not_offered_as_doing_nothing(client, dam):
    dam.measures.filter(code="WALL").update(
        status="rejected", rejected_on="2026-01-01", rejected_by="manager", rejection_reason="Too ugly"
    )
    response = what_if(client, dam, "WALL")
    assert [offer.measure.code for offer in response.context["form"].offers()] == ["PLAN"]
    assert "WALL cannot be tried" in response.text
    assert "comparison" not in response.context


@pytest.mark.parametrize(
    "query", [{"scenario": "<b>"}, {"with": "<b>"}, {"discount_rate": "5"}, {"discount_rate": "nan"}]
)
def test_bad_choices_come_back_with_the_form(client, dam, query):
    response = what_if(client, dam, **query)
    assert list(response.context["form"].errors) == list(query)
    assert "<b>" not in response.text


def test_a_dam_with_no_model_says_what_it_lacks(client, dam):
    assert "It still lacks" in what_if(client, make_dam()).text


def test_another_organisations_dam_is_not_found(client, dam):
    client.force_login(make_user("manager", organisation="south"))
    assert what_if(client, dam).status_code == 404
